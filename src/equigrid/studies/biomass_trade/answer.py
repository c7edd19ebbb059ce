"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.wording import percent, signed


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    yield (
        f"With biomass as {percent(row['biomass_share'])} of its feed-in, the operator leaves "
        f"{percent(row['ulr_operator'])} of its agreed delivery unserved, and "
        f"{signed(row['profit_operator'], 'CNY a year', 'earns')}."
    )
    if len(both := results.varying(allowed="trade.allowed")) == 2:
        without, trading = both.iloc[0], both.iloc[1]
        gain = trading["profit_operator"] - without["profit_operator"]
        yield (
            f"Against no trade it {signed(gain, 'CNY a year')}; {percent(without['ulr_operator'])} would then go "
            "unserved."
        )
    stations = results.indicators["profit"].sel(case=results.headline).drop_sel(actor="operator").sum()
    yield f"The biomass side {signed(float(stations), 'CNY a year', 'earns')}."
    if "typical" in row["solved_on"] and row["ulr_all_hours"] >= 0:
        yield f"Over every hour of the year, {percent(row['ulr_all_hours'])} goes unserved."
