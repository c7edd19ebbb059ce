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
    model, weights = expression.model, expression.coeffs
    first, second = expression.vars.transpose("_factor", *weights.dims).to_numpy().reshape(2, -1)
    terms = pd.DataFrame({"first": first, "second": second, "weight": weights.to_numpy().ravel()})
    terms = terms[(terms["first"] >= 0) | (terms["second"] >= 0)]
    for suspects in (terms[terms["first"] < 0], *_among_products(terms[terms["first"] >= 0], model)):
        for label in suspects[suspects["weight"].abs() > 0][["first", "second"]].max(axis=1)[:1]:
            name, place = model.variables.get_label_position(int(label))
            raise SettingsError(
                f"the objective multiplies {name}{list(map(str, place.values()))} by a masked variable, and linopy "
                f"turns that into {name} alone. Mask the product too, with `.where(mask)`, or give the other variable "
                f"an upper bound of 0 in place of its mask. If {name} alone is meant, swap the product's two factors."
            )


def _among_products(terms: pd.DataFrame, model: linopy.Model) -> Iterator[pd.DataFrame]:
    """The terms with one factor that continue a run of products."""
    labels = np.concatenate([variable.labels.to_numpy().ravel() for _, variable in model.variables.items()])
    starts = np.sort([variable.range[0] for _, variable in model.variables.items()])
    terms = terms.assign(
        variable=starts.searchsorted(terms["first"], "right"),
        partner=starts.searchsorted(terms["second"], "right"),
        turn=terms.groupby("first").cumcount(),
        shift=terms["second"] - terms.index,
    )
    masked = np.setdiff1d(np.arange(max(v.range[1] for _, v in model.variables.items())), labels)
    alone, products = terms[terms["second"] < 0], terms[terms["second"] >= 0]
    # The second factors count up, and the label that is due here is a masked one.
    for (variable, partner, shift), run in products.groupby(["variable", "partner", "shift"]) if len(masked) else ():
        due = masked[starts.searchsorted(masked, "right") == partner] - shift
        near = alone[alone.index.isin(due) & (alone["variable"] == variable)]
        places = run.index.union(near.index)
        if places[-1] - places[0] == len(places) - 1:
            yield _with_fitting_weights(near, run, True)
    # Each entry of the first factor comes once, at even steps, and only some have a second.
    for _, run in terms.groupby(["variable", "turn"]):
        paired = run[run["second"] >= 0]
        if paired["partner"].nunique() == 1 and len(set(np.diff(run.index))) == 1 and _in_order(run["first"], model):
            has_mask = (starts.searchsorted(masked, "right") == paired["partner"].iloc[0]).any()
            yield _with_fitting_weights(run[run["second"] < 0], paired, bool(has_mask))


def _with_fitting_weights(alone: pd.DataFrame, products: pd.DataFrame, may_vary: bool) -> pd.DataFrame:
    """Beside products of one weight, a term of another weight is a term of its own."""
    weights = products["weight"].unique()
    return alone if may_vary and (len(weights) > 1 or len(products) == 1) else alone[alone["weight"].isin(weights)]


def _in_order(labels: pd.Series, model: linopy.Model) -> bool:
    """Whether these entries of a variable come in the order of its coordinates, whichever dimension leads."""
    variable = model.variables[model.variables.get_name_by_label(int(labels.iloc[0]))]
    places = np.array(np.unravel_index(labels.to_numpy() - variable.range[0], variable.shape or (1,)))
    leading = np.argsort([-np.count_nonzero(np.diff(axis)) for axis in places], kind="stable")
    return bool((np.lexsort(places[leading]) == np.arange(len(labels))).all())
