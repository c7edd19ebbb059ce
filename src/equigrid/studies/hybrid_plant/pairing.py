"""Which year of weather meets which year of prices."""

from collections.abc import Mapping
from typing import NamedTuple

from equigrid.errors import InputError
from equigrid.results.wording import listing

MAX_YEARS = 120


class Pair(NamedTuple):
    """None stands for series of no certain year, such as a typical year or a tariff."""

    weather: int | None
    price: int | None

    @property
    def label(self) -> str:
        if self.weather and self.price and self.weather != self.price:
            return f"weather {self.weather}, prices {self.price}"
        return str(self.weather or self.price or "the year")


def paired(weather: Mapping[str, list[int]], prices: list[int], independent: bool) -> tuple[list[Pair], list[str]]:
    """The pairs to solve, and notes on them. `weather` has the years of each file of weather or output, by its key.

    `independent` says that one side holds nothing that the other could be correlated with, as with a tariff.
    """
    years, notes = _of_all(weather)
    if shared := sorted(set(years) & set(prices)):
        if left := sorted({*years, *prices} - set(shared)):
            notes.append(
                f"Only the years that have both weather and prices are solved, so not {listing(list(map(str, left)))}."
            )
        return [Pair(year, year) for year in shared], notes
    pairs = [Pair(one, other) for one in years or [None] for other in prices or [None]]  # type: ignore[list-item]
    if len(pairs) > MAX_YEARS:
        raise InputError(
            f"{len(years)} years of weather and {len(prices)} of prices make over {MAX_YEARS} pairs. Shorten a file, "
            "or choose one of its years with `year`."
        )
    if not independent:
        notes.append(
            "The weather and the prices are not of the same real years, so each year of one is paired with each of the "
            "other, and their correlation is lost. "
            "Real prices fall in windy and sunny hours, so wind and PV may earn less than shown."
        )
    return pairs, notes


def _of_all(files: Mapping[str, list[int]]) -> tuple[list[int], list[str]]:
    """The years that all files hold. Failing that, a file of one year, or of none, stands for any."""
    dated = [set(years) for years in files.values() if years]
    several = [years for years in dated if len(years) > 1]
    years = sorted((set.intersection(*dated) if dated else set()) or set.intersection(*several or dated[:1] or [set()]))
    if several and not years:
        raise InputError(f"the files of {listing(list(files))} share no year. Choose one of each with `year`.")
    notes = [
        f"The file of {key} is of another year than the other plants' output, so their correlation is lost."
        for key, own in files.items()
        if years and not set(years) <= set(own)
    ]
    if left := sorted(set().union(*several) - set(years)):
        notes.append(f"Only the years that all plants have are solved, so not {listing(list(map(str, left)))}.")
    return years, notes
