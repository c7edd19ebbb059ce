"""Finding where linopy has multiplied a variable by a masked one, which leaves the first variable alone.

A term has two labels, and -1 stands both for a masked variable and for none. With the masked factor first, the term
is unmistakable. With it second, only its place among the products that it was made with gives it away.
"""

from collections.abc import Iterator

import linopy
import numpy as np
import pandas as pd

from equigrid.errors import SettingsError


def require_no_masked_factor(expression: linopy.QuadraticExpression) -> None:
    model = expression.model
    weights = expression.coeffs
    first, second = expression.vars.transpose("_factor", *weights.dims).to_numpy().reshape(2, -1)
    terms = pd.DataFrame({"first": first, "second": second, "weight": weights.to_numpy().ravel()})
    first_is_masked = terms[(terms["first"] < 0) & (terms["second"] >= 0)]
    second_may_be_masked = _among_products(terms[terms["first"] >= 0], model)
    for suspects in (first_is_masked, *second_may_be_masked):
        weighted = suspects[suspects["weight"].abs() > 0]
        if weighted.empty:
            continue
        label = max(weighted["first"].iloc[0], weighted["second"].iloc[0])
        name, place = model.variables.get_label_position(int(label))
        raise SettingsError(
            f"the objective multiplies {name}{list(map(str, place.values()))} by a masked variable, and linopy "
            f"turns that into {name} alone. Mask the product too, with `.where(mask)`, or give the other variable "
            f"an upper bound of 0 in place of its mask. If {name} alone is meant, swap the product's two factors."
        )


def _among_products(terms: pd.DataFrame, model: linopy.Model) -> Iterator[pd.DataFrame]:
    """The terms with one factor that continue a run of products."""
    variables = [variable for _, variable in model.variables.items()]
    starts = np.sort([variable.range[0] for variable in variables])
    label_count = max(variable.range[1] for variable in variables)
    labels = np.concatenate([variable.labels.to_numpy().ravel() for variable in variables])
    masked_labels = np.setdiff1d(np.arange(label_count), labels)
    masked = pd.DataFrame({"label": masked_labels, "variable": starts.searchsorted(masked_labels, "right")})
    terms = terms.assign(
        # The numbers of the variables that the first and the second factor are entries of.
        variable=starts.searchsorted(terms["first"], "right"),
        partner=starts.searchsorted(terms["second"], "right"),
        # How often the first factor has come before.
        turn=terms.groupby("first").cumcount(),
        # It stays the same while the second factors count up from term to term.
        shift=terms["second"] - terms.index,
    )
    if not masked.empty:
        yield from _gaps_in_second_factors(terms, masked)
    yield from _gaps_along_first_factors(terms, masked, model)


def _gaps_in_second_factors(terms: pd.DataFrame, masked: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The second factors count up, and the label that is due at a term without one is a masked one."""
    alone = terms[terms["second"] < 0]
    products = terms[terms["second"] >= 0]
    for (variable, partner, shift), run in products.groupby(["variable", "partner", "shift"]):
        due_at = masked.loc[masked["variable"] == partner, "label"].to_numpy() - shift
        gaps = alone[alone.index.isin(due_at) & (alone["variable"] == variable)]
        places = run.index.union(gaps.index)
        is_unbroken = places[-1] - places[0] == len(places) - 1
        if is_unbroken:
            yield _with_fitting_weights(gaps, run, may_vary=True)


def _gaps_along_first_factors(terms: pd.DataFrame, masked: pd.DataFrame, model: linopy.Model) -> Iterator[pd.DataFrame]:
    """Each entry of the first factor comes once, at even steps, and only some have a second."""
    for _, run in terms.groupby(["variable", "turn"]):
        products = run[run["second"] >= 0]
        has_one_partner = products["partner"].nunique() == 1
        has_even_steps = len(set(np.diff(run.index))) == 1
        if has_one_partner and has_even_steps and _in_order(run["first"], model):
            partner_has_mask = (masked["variable"] == products["partner"].iloc[0]).any()
            yield _with_fitting_weights(run[run["second"] < 0], products, may_vary=bool(partner_has_mask))


def _with_fitting_weights(alone: pd.DataFrame, products: pd.DataFrame, may_vary: bool) -> pd.DataFrame:
    """Beside products of one weight, a term of another weight is a term of its own."""
    weights = products["weight"].unique()
    if may_vary and (len(weights) > 1 or len(products) == 1):
        return alone
    return alone[alone["weight"].isin(weights)]


def _in_order(labels: pd.Series, model: linopy.Model) -> bool:
    """Whether these entries of a variable come in the order of its coordinates, whichever dimension leads."""
    name, _ = model.variables.get_label_position(int(labels.iloc[0]))
    variable = model.variables[name]
    places = np.array(np.unravel_index(labels.to_numpy() - variable.range[0], variable.shape or (1,)))
    fastest_first = np.argsort([-np.count_nonzero(np.diff(axis)) for axis in places], kind="stable")
    order = np.lexsort(places[fastest_first])
    return bool((order == np.arange(len(labels))).all())
