"""The paper's figures beside ours. A row appears only if the run holds the cases that it needs."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from equigrid.results.finished import Results
from equigrid.results.validation import Kind, Row, holds, near
from equigrid.studies.biomass_trade.accounts import OperatorYear, StationYear
from equigrid.studies.biomass_trade.experiments import FEED_IN, RESOURCES, TERMS, varying
from equigrid.studies.biomass_trade.indicators import yearly_capital
from equigrid.studies.biomass_trade.settings import Appraisal

SERIES = "The paper gives no hourly series. Ours has no straw before August, and a summer peak of load."
YIELD = "Table 1's own waste gives 7 % less power than it reports, and we have less straw to burn."

# (quantity, column, kind, published, tolerance, why it may differ), from Table 1.
BASE: list[tuple[str, str, Kind, float, float, str]] = [
    ("Operator's ULR", "ulr_operator", "level", 0.0292, 0.01, SERIES),
    ("Operator's net profit, CNY", "net_profit_operator", "level", 135_284_087, 7e6, f"Fines. {SERIES}"),
    ("Operator's CO2 saved, t", "co2_saved_operator", "calibrated", 80_314, 4000, "Follows from the wind's level."),
    ("Energy fed in, MWh", "energy_operator", "calibrated", 526_072, 26_000, "The load was set by the agreed feed-in."),
    ("Wind's share", "wind_share", "calibrated", 0.5737, 0.04, "The wind's level was set by this."),
    ("Solar's share", "solar_share", "level", 0.1712, 0.02, SERIES),
    ("Biomass's share", "biomass_share", "level", 0.2551, 0.03, SERIES),
    ("Station's net profit, CNY", "net_profit_stations", "level", 140_710_557, 7e6, YIELD),
    ("Station's CO2 saved, t", "co2_saved_stations", "level", 16_302, 800, YIELD),
    ("Biomass power sold to the operator", "traded_share", "level", 0.5868, 0.05, SERIES),
    ("Kitchen waste used", "kitchen_used", "calibrated", 1.0, 0.01, "The supply was set by this."),
    ("Manure used", "manure_used", "calibrated", 0.2133, 0.01, "The supply was set by this."),
    ("Straw used", "straw_used", "calibrated", 0.3438, 0.04, "The supply was set by this."),
]


def compare(results: Results) -> Iterator[Row]:
    yield from _table_1()
    for case, row in varying(results).iterrows():
        yield from (
            near(name, kind, value, row[column], within, why) for name, column, kind, value, within, why in BASE
        )
        unserved = results.record(str(case))["unserved"].sum("hour")
        months = ", ".join(unserved["day"].to_numpy()[unserved > 1e-3]) or "none"
        published = "January, June, August, December"
        yield Row("Months with a shortfall", "trend", published, months, months == published, SERIES)
    yield from _resources(results)
    yield from _strategies(varying(results, **FEED_IN, **TERMS), results.base)


def _table_1() -> Iterator[Row]:
    """The objectives from Table 1's own energy and tonnage."""
    paper, fed_in, made, price = Appraisal(), 526_071.983, 228_715.916, 746.4
    counts = {name: plant.count for name, plant in vars(paper.plants).items()}
    output = {"wind_large": 0.5737 * fed_in, "wind_small": 0.0, "solar": 0.1712 * fed_in}
    operator = OperatorYear(
        paper, output, {n: 12 * c for n, c in counts.items()}, 0.2551 * fed_in, fed_in * 0.0292 / 0.9708
    )
    profit = operator.margin(price) - yearly_capital(paper, counts)
    yield near(
        "Operator's profit from Table 1, CNY", "arithmetic", 135_284_087, profit, 70_000, "Table 1 rounds its shares."
    )
    yield near("Operator's CO2 saved from Table 1, t", "arithmetic", 80_313.98, operator.co2_saved_t(), 10)
    yield near("Operator's jobs", "arithmetic", 326.3, operator.jobs(), 0.05)
    yield near("Operator's profit, CNY/kWh", "arithmetic", 0.26, profit / fed_in / 1000, 0.005)

    tons, lines = {"kitchen": 46_774.88, "manure": 146_800.0, "straw": 102_616.5}, dict.fromkeys(paper.waste.streams, 1)
    station = StationYear(
        paper, paper.stations[0], 0.5868 * made, 0.4132 * made, tons, tons, dict.fromkeys(lines, 12), 0.0
    )
    # Table 1 omits the stock. Its CO2 implies one, which its profit then tests.
    stock = (station.co2_saved_t() - 16_301.8594) * 1000 / paper.warehouse.holding_co2_kg_per_t_month.expected
    profit = replace(station, stock_t_months=stock).margin(price) - yearly_capital(paper, lines)
    why = f"With the {stock:.0f} ton-months of stock that its CO2 implies, at 750 CNY each."
    yield near("Station's profit from Table 1, CNY", "arithmetic", 140_710_557, profit, 70_000, why)
    jobs = station.site_jobs() + station.driving_jobs()
    yield near("Station's jobs", "arithmetic", 407.0, jobs, 1.5, "The paper's rule for fuzzy numbers is not given.")
    yield near("Station's profit, CNY/kWh", "arithmetic", 0.62, profit / made / 1000, 0.005)
    by_eq_16 = sum(tons[name] * stream.mwh_per_t for name, stream in paper.waste.streams.items())
    yield near(
        "Station's power from Table 1's waste, MWh",
        "level",
        228_716,
        by_eq_16,
        2000,
        "The paper contradicts its Eq. 16.",
    )


def _resources(results: Results) -> Iterator[Row]:
    tables = {label: varying(results, factor=key).set_index("factor") for label, key in RESOURCES.items()}
    for factor, published in ((0.8, 112.9e6), (1.2, 150.3e6)):
        if factor in (wind := tables["Wind speed"]).index:
            name, computed = (
                f"Operator's net profit at {factor:.0%} wind speed, CNY",
                wind.at[factor, "net_profit_operator"],
            )
            yield near(name, "level", published, computed, 7e6, f"Fines. {SERIES}")
    for label, table in tables.items():
        if len(table) > 1:
            operator, stations = (
                table[f"net_profit_{side}"].iloc[[0, -1]].to_numpy() for side in ("operator", "stations")
            )
            if label == "Waste":
                yield holds("Station's profit", "rises with waste", [stations[1] > stations[0]], "curves")
            else:
                yield holds("Operator's profit", f"rises with {label.lower()}", [operator[1] > operator[0]], "curves")
                yield holds("Station's profit", f"falls with {label.lower()}", [stations[1] < stations[0]], "curves")


def _strategies(table: pd.DataFrame, base: object) -> Iterator[Row]:
    grid_price = vars(base)["trade"].grid_price_yuan_per_mwh
    pairs = [cases.set_index("pattern") for _, cases in table.groupby(["share", "offer", "fine"]) if len(cases) == 2]
    if pairs:
        better = [p.at["constant", "net_profit_operator"] > p.at["load", "net_profit_operator"] for p in pairs]
        yield holds("Operator's profit", "higher with a constant feed-in", better, "pairs", SERIES)
    if pairs := [pair for pair in pairs if pair["offer"].iloc[0] > grid_price]:
        better = [p.at["load", "net_profit_stations"] > p.at["constant", "net_profit_stations"] for p in pairs]
        yield holds("Station's profit", "higher with a feed-in that follows the load", better, "pairs", SERIES)
    if (low := table["offer"] < grid_price).any():
        yield holds("Trade", "stops below the grid's price", table.loc[low, "status"] == "no_trade", "cases")
    if curves := [cases["ulr_operator"] for _, cases in table.groupby(["pattern", "offer", "fine"]) if len(cases) > 1]:
        yield holds("Operator's ULR", "rises with the feed-in", [c.iloc[-1] > c.iloc[0] for c in curves], "pairs")
