"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

from equigrid.pipeline.results import Results
from equigrid.report.wording import amount, listing, pays_back, percent

TITLE = "Bidding as a coalition"
QUESTION = "What do wind, biomass and solar plants gain by bidding together, and how should they share it?"
SOURCE = (
    "Khaloie, Toubeau, Vallée, Lai and Lai, An Innovative Coalitional Trading Model for a Biomass Power Plant "
    "Paired with Green Energy Resources"
)


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    known = row.dropna()
    gain = f", which is {percent(row['gain'])} more than they earn apart" if "gain" in known else ""
    yield (
        f"Together the three plants expect an operating profit of {amount(row['daily_profit_coalition'])} EUR a "
        f"day{gain}."
    )
    if "daily_profit_wind" in known:
        shares = [f"{name} {amount(row[f'daily_profit_{name}'])}" for name in ("wind", "biomass", "solar")]
        stable = "no group would do better alone" if row["in_core"] else "some group would do better alone"
        yield f"The shares are {listing(shares)} EUR a day, and {stable}."
    if "npv_biomass" in known:
        yield (
            f"The biomass plant's NPV is {amount(row['npv_biomass'])} EUR in the coalition, and "
            f"{amount(row['npv_biomass_alone'])} EUR alone. In the coalition it {pays_back(row['payback_biomass'])}."
        )
        yield "No investment is known for wind and solar, so their profits, and the coalition's, are before any."
