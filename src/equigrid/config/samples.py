"""The section `samples`: each uncertain setting's distribution. Planning imports this, so it imports nothing heavy."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import NonNegativeFloat, field_validator, model_validator

from equigrid.errors import unknown
from equigrid.settings import Settings, setting

KINDS = ("uniform", "normal", "lognormal", "triangular", "choice", "same_as")
PARAMETERS = {
    "uniform": ("lowest", "highest"),
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mean", "standard deviation"),
    "triangular": ("lowest", "most likely", "highest"),
    "between": ("lowest", "highest"),
}
Numbers = tuple[float, ...] | None


class Distribution(Settings):
    uniform: Numbers = setting(None, "A uniform distribution, given as [lowest, highest].")
    normal: Numbers = setting(None, "A normal distribution, given as [mean, standard deviation].")
    lognormal: Numbers = setting(
        None, "A lognormal distribution, given as [mean, standard deviation] of the value itself, not of its logarithm."
    )
    triangular: Numbers = setting(None, "A triangular distribution, given as [lowest, most likely, highest].")
    choice: tuple[Any, ...] | None = setting(
        None, "A list of values of any kind, such as years or files, of which each draw takes one.", min_length=1
    )
    same_as: str | None = setting(
        None, "The dotted key of another drawn setting, whose value this one takes in each draw."
    )
    weights: tuple[NonNegativeFloat, ...] | None = setting(
        None, "How likely each value of `choice` is. If null, all are equally likely."
    )
    between: Numbers = setting(
        None, "The limits at which a `normal` or `lognormal` distribution is cut off, given as [lowest, highest]."
    )

    @model_validator(mode="after")
    def _is_one_distribution(self) -> Self:
        given = [kind for kind in KINDS if getattr(self, kind) is not None]
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(KINDS)}, as in {{uniform: [500, 800]}}")
        for name, parameters in PARAMETERS.items():
            numbers = getattr(self, name)
            if numbers is not None and len(numbers) != len(parameters):
                raise ValueError(f"`{name}` has {len(numbers)} numbers; write it as [{', '.join(parameters)}]")
        if self.between and not (self.normal or self.lognormal):
            raise ValueError("`between` only cuts off a normal or lognormal distribution; remove it")
        if self.weights is not None and (len(self.weights) != len(self.choice or ()) or not sum(self.weights)):
            raise ValueError("`weights` needs a number for each value of `choice`, and one of them above 0")
        return self

    @model_validator(mode="after")
    def _has_a_spread(self) -> Self:
        for name in ("uniform", "triangular", "between"):
            numbers = getattr(self, name)
            if numbers and (list(numbers) != sorted(numbers) or numbers[0] == numbers[-1]):
                raise ValueError(f"the numbers of `{name}` must rise; write it as [{', '.join(PARAMETERS[name])}]")
        mean, deviation = self.normal or self.lognormal or (None, 1.0)
        if deviation <= 0:
            raise ValueError("the second number is the standard deviation; give one above 0")
        if self.lognormal and self.lognormal[0] <= 0:
            raise ValueError("`lognormal` takes the mean of the value itself, not of its logarithm; give one above 0")
        if self.between and mean is not None and not self.between[0] <= mean <= self.between[1]:
            raise ValueError(f"`between` leaves out the mean of {mean:g}; widen it")
        return self


class Samples(Settings):
    settings: dict[str, Distribution] = setting(
        ..., "The distribution of each uncertain setting, by its dotted key.", min_length=1
    )
    count: int = setting(
        256, "The number of draws. With the method `sobol` there are count x (number of drawn settings + 2).", ge=2
    )
    method: Literal["latin_hypercube", "sobol", "random"] = setting(
        "latin_hypercube", "How the draws are spread. `sobol` is Saltelli's design, which the Sobol indices need."
    )
    seed: int = setting(1, "The random seed of the draws. Another seed gives other draws.", ge=0)
    correlations: tuple[tuple[str, str, float], ...] = setting(
        (), "Rank correlations from -1 to 1 between drawn settings, such as [[first.setting, second.setting, 0.6]]."
    )

    @field_validator("settings", mode="before")
    @classmethod
    def _by_dotted_key(cls, given: object) -> object:
        """In order, so that the order in a config changes no draw."""
        return dict(sorted(_flattened(given).items())) if isinstance(given, Mapping) else given

    @field_validator("correlations", mode="before")
    @classmethod
    def _are_triples(cls, given: object) -> object:
        entries = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(each, list | tuple) and len(each) == 3 for each in entries):
            raise ValueError("it should be a list such as [[first.setting, second.setting, 0.6]]")
        return given

    @model_validator(mode="after")
    def _names_drawn_settings(self) -> Self:
        named = {f"settings.{key}.same_as": [each.same_as] for key, each in self.settings.items() if each.same_as}
        named["correlations"] = [key for first, second, _ in self.correlations for key in (first, second)]
        for place, keys in named.items():
            for key in keys:
                if key not in self.drawn:
                    remedy = unknown(key, self.drawn).removesuffix(".")
                    raise ValueError(f"{place} names {key}, which has no distribution of its own. {remedy}")
        pairs = [frozenset((first, second)) for first, second, _ in self.correlations]
        for (first, second, correlation), pair in zip(self.correlations, pairs, strict=True):
            if first == second or pairs.count(pair) > 1 or not -1 <= correlation <= 1:
                raise ValueError(f"correlations: give {first} and {second} one correlation from -1 to 1, once")
        return self

    @property
    def drawn(self) -> list[str]:
        """The settings that have a distribution of their own."""
        return [key for key, distribution in self.settings.items() if not distribution.same_as]

    @property
    def groups(self) -> list[list[str]]:
        """The drawn settings, with those together that are correlated. The groups are independent of each other."""
        group_of = {key: {key} for key in self.drawn}
        for first, second, correlation in self.correlations:
            if correlation:
                joined = group_of[first] | group_of[second]
                group_of |= dict.fromkeys(joined, joined)
        return [sorted(group) for key, group in group_of.items() if key == min(group)]

    @property
    def block(self) -> int:
        """How many draws in a row belong together. Only Saltelli's design has more than one."""
        return len(self.groups) + 2 if self.method == "sobol" else 1


def _flattened(nested: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Keys may be nested like any others, down to the distribution."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        holds_sections = isinstance(value, Mapping) and any(isinstance(each, Mapping) for each in value.values())
        if holds_sections and set(value).isdisjoint(Distribution.model_fields):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
