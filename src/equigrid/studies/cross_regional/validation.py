"""The paper's figures beside ours. A row appears only if the run holds the cases that it needs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from equigrid.results.finished import Results
from equigrid.results.validation import Row, holds, near
from equigrid.studies.cross_regional import hydraulics
from equigrid.studies.cross_regional.experiments import curves
from equigrid.studies.cross_regional.market import capacities_mw
from equigrid.studies.cross_regional.settings import Appraisal

SCENARIOS = {(5200, 7800): 1, (6500, 6500): 2, (7800, 5200): 3}

HOURLY = "The paper gives no hourly series. On our windiest days the line is full, and storage cannot help."
UNSOLD = "The receiver declines part of the plan: its units ramp slowly, and the cheaper ones cost less than the price."
SOLD_ONLY = "Ours is per MWh sold, so declined energy raises it. The discount and tax rates are assumed."
FLOOR = "More storage raises the floor of Eq. 24 past the cost of the receiver's cheaper units, and sales fall."
IDLE_STORAGE = (
    "Our storage runs only when that pays. A 78 % round trip allows at most 43.8 %, so the paper's 45 % "
    "needs the printed 128 %, or storage that never rests."
)

# (quantity, column, model, scenario, storage in MW, published, tolerance, why it may differ), from section 4.
LEVELS = [
    ("Curtailment", "curtailment", None, 2, 1500, 0.02, 0.01, HOURLY),
    ("SCF", "scf", None, 1, 250, 0.45, 0.05, IDLE_STORAGE),
    ("SCF", "scf", 1, 1, 2000, 0.32, 0.05, IDLE_STORAGE),
    ("SCF", "scf", 2, 1, 2000, 0.38, 0.05, IDLE_STORAGE),
    ("SCF", "scf", 3, 1, 2000, 0.24, 0.05, IDLE_STORAGE),
    ("REU", "reu", None, 1, 1250, 0.975, 0.015, HOURLY),
    ("REP", "rep", None, 2, 0, 0.30, 0.02, UNSOLD),
    ("REP", "rep", None, 2, 250, 0.31, 0.02, UNSOLD),
    ("LCOE after tax relief", "lcoe_sender", 1, 1, 0, 201.1, 10, SOLD_ONLY),
    ("LCOE after tax relief", "lcoe_sender", 1, 2, 0, 198.5, 10, SOLD_ONLY),
    ("LCOE after tax relief", "lcoe_sender", 1, 3, 0, 196.3, 10, SOLD_ONLY),
    ("LCOE after tax relief", "lcoe_sender", 1, 1, 2000, 219.8, 10, f"{SOLD_ONLY} {FLOOR}"),
    ("LCOE after tax relief", "lcoe_sender", 1, 2, 2000, 220.3, 10, f"{SOLD_ONLY} {FLOOR}"),
    ("LCOE after tax relief", "lcoe_sender", 1, 3, 2000, 211.3, 10, f"{SOLD_ONLY} {FLOOR}"),
    ("LCCM", "lccm_sender", 3, 1, 500, 222.7, 10, SOLD_ONLY),
    ("Sender's ROI (profit over cost)", "roi_sender", 1, 1, 1250, 0.23, 0.03, UNSOLD),
    ("Sender's ROI (profit over cost)", "roi_sender", 1, 2, 1000, 0.24, 0.03, UNSOLD),
    ("Sender's ROI (profit over cost)", "roi_sender", 1, 3, 750, 0.24, 0.03, UNSOLD),
    ("Sender's ROI (profit over cost)", "roi_sender", 2, 3, 500, 0.23, 0.03, UNSOLD),
    ("Sender's ROI (profit over cost)", "roi_sender", 3, 3, 750, 0.25, 0.03, UNSOLD),
    (
        "Receiver's ROI (profit over cost)",
        "roi_receiver",
        1,
        3,
        750,
        0.27,
        0.03,
        "The paper's Table 3 has 7.6 % for a similar case.",
    ),
    (
        "Receiver's ROI (profit over cost)",
        "roi_receiver",
        3,
        3,
        750,
        0.40,
        0.03,
        "It follows the coal price, which is calibrated.",
    ),
]
CALIBRATED = [
    ("Price", "price", 3, 1, 0, 321.8, 6, "Follows from the calibrated coal price."),
    ("Price", "price", 3, 2, 0, 319.5, 6, "The coal price was calibrated to this."),
    ("Price", "price", 2, 3, 0, 315.8, 6, "Follows from the calibrated coal price."),
    ("TLU", "tlu", None, 1, 0, 0.64, 0.03, "The wind's 20 % capacity factor is a rough reading of this."),
    ("TLU", "tlu", None, 3, 500, 0.68, 0.03, "The wind's 20 % capacity factor is a rough reading of this."),
]


def compare(results: Results) -> Iterator[Row]:
    yield from _arithmetic()
    table = curves(results)
    table["scenario"] = [SCENARIOS.get(mix) for mix in zip(table["wind_mw"], table["solar_mw"], strict=True)]
    table = table.dropna(subset="scenario")
    yield from _levels(table)
    yield from _peak_to_valley(results, table)
    if table["storage_mw"].nunique() > 2:
        yield from _against_storage(table)
    if len(table):
        yield from _between_cases(table)
    if "varied" in results.table:
        yield from _sensitivity(results.table)


def _arithmetic() -> Iterator[Row]:
    paper = Appraisal()
    yield near("Hydro capacity, MW (Table 2)", "arithmetic", 1560, capacities_mw(paper)["hydro"], 0)
    for name, published in (("upper", 1.96), ("lower", 239)):
        usable = hydraulics.usable_water(paper.hydro.stations[name]) * hydraulics.M3_PER_FLOW_HOUR / 1e6
        yield near(f"Regulating volume, {name} reservoir, million m3", "arithmetic", published, usable, 0.005)
    for (name, unit), published in zip(paper.receiver.clusters.items(), (1100, 3000, 4200, 2000), strict=True):
        yield near(f"Thermal capacity, {name} units, MW", "arithmetic", published, unit.count * unit.max_mw, 0)


def _levels(table: pd.DataFrame) -> Iterator[Row]:
    for row in (*LEVELS, *CALIBRATED):
        name, column, model, scenario, storage_mw, published, within, why = row
        cases = table[(table["scenario"] == scenario) & (table["storage_mw"] == storage_mw)]
        cases = cases if model is None else cases[cases["model"] == model]
        if len(cases):
            models = "mean of the models" if model is None else f"Model {model}"
            quantity = f"{name}, {models}, scenario {scenario}, {storage_mw} MW"
            if name == "REP":
                why = f"The mean load is a rough reading of this. {why}"
            kind = "calibrated" if row in CALIBRATED or name == "REP" else "level"
            yield near(quantity, kind, published, cases[column].mean(), within, why)  # type: ignore[arg-type]


def _peak_to_valley(results: Results, table: pd.DataFrame) -> Iterator[Row]:
    cases, rates = (
        table[(table["scenario"] == 2) & (table["storage_mw"] == 1500)].drop_duplicates("model"),
        {},
    )
    for case, model in cases["model"].items():
        record = results.record(case)
        winter = record.isel(day=(record["season"] == "winter").to_numpy())
        load = winter["residual_load"]
        rates[model] = float((1 - load.min("hour") / load.max("hour")).weighted(winter["weight"]).mean())
        published = {1: 0.56, 2: 0.64, 3: 0.48}[model]
        why = "The paper shows one day, of a load that it does not give. Ours is the mean of winter."
        yield near(f"Winter peak-valley rate, Model {model}", "level", published, rates[model], 0.05, why)
    if len(rates) == 3:
        name = "Winter peak-valley rate"
        yield holds(name, "lowest under Model 3", [rates[3] < min(rates[1], rates[2])], "cases")
        why = "The paper's time-of-use hours are not given. Under ours, Model 1 empties the line at night."
        yield holds(name, "lower under Model 1 than under Model 2", [rates[1] < rates[2]], "cases", why)


def _against_storage(table: pd.DataFrame) -> Iterator[Row]:
    each = [curve.set_index("storage_mw") for _, curve in table.groupby(["panel", "model"])]

    def trend(name: str, column: str, sign: int, why: str = "") -> Row:
        """No step goes the other way by more than 0.2 % of the value, and the ends differ."""
        values = [curve[column].dropna().to_numpy() for curve in each]
        outcomes = [
            len(v) > 1 and sign * (v[-1] - v[0]) > 0 and all(sign * np.diff(v) > -0.002 * v[1:]) for v in values
        ]
        return holds(name, f"{'rises' if sign > 0 else 'falls'} with storage", outcomes, "curves", why)

    yield trend("SCF", "scf", -1)
    yield trend("REU", "reu", 1, "Model 3 gives up a little energy to smooth the residual load.")
    yield trend("TLU", "tlu", 1, "Once little is curtailed, more storage only adds round-trip losses.")
    yield trend("LCOE after tax relief", "lcoe_sender", 1, "The first units of storage add more to sales than to cost.")
    yield trend("Price", "price", 1, "The best price jumps between the cost levels of the receiver's units.")
    least = [curve["lccm_sender"].fillna(np.inf).idxmin() for curve in each]
    why = f"Ours is least at {_span(least)} MW."
    yield holds("LCCM", "least at 500 MW, give or take a step", [250 <= mw <= 750 for mw in least], "curves", why)
    best = [curve["roi_sender"].fillna(-1).idxmax() for curve in each]
    why = f"Ours is highest at {_span(best)} MW. {FLOOR}"
    yield holds(
        "Sender's ROI (profit over cost)",
        "highest at 750 to 1250 MW",
        [750 <= mw <= 1250 for mw in best],
        "curves",
        why,
    )


def _span(values: list[float]) -> str:
    return f"{min(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"


def _between_cases(table: pd.DataFrame) -> Iterator[Row]:
    if len(tde := table.loc[table["model"] == 3, "tde"]):
        yield holds(
            "TDE under Model 3",
            "within 5 %",
            tde <= 0.05,
            "cases",
            f"Ours is {tde.min():.1%} to {tde.max():.1%}. {UNSOLD}",
        )
    same_plant = [cases.set_index("model") for _, cases in table.groupby(["panel", "storage_mw"]) if len(cases) == 3]
    why = "With little storage, the models have little room to differ."
    for name, column, sign in (
        (("TDE", "tde", -1), ("Sender's ROI (profit over cost)", "roi_sender", 1)) if same_plant else ()
    ):
        outcomes = [(sign * cases[column]).fillna(-np.inf).idxmax() == 3 for cases in same_plant]
        yield holds(name, f"{'highest' if sign > 0 else 'lowest'} under Model 3", outcomes, "plants", why)
    by_mix = [
        c.sort_values("scenario") for _, c in table.groupby(["model", "storage_mw"]) if c["scenario"].nunique() > 1
    ]
    for name in ("reu", "tlu") if by_mix else ():
        outcomes = [cases[name].is_monotonic_increasing for cases in by_mix]
        why = "On windy typical days the line is full, so more wind is curtailed too."
        yield holds(name.upper(), "rises with the wind share", outcomes, "pairs of model and size", why)


def _sensitivity(table: pd.DataFrame) -> Iterator[Row]:
    tested, benchmark = table[table["group"] == "sensitivity"], "market.benchmark_price_yuan_per_mwh"
    if benchmark not in set(tested["varied"]):
        return
    whys = {
        "sender": "Our price is set by the receiver's fuel cost, and seldom reaches the benchmark.",
        "receiver": "",
    }
    for actor, published in (("sender", 0.218), ("receiver", 0.076)):
        why = UNSOLD if actor == "sender" else "It follows the coal price, which is calibrated."
        yield near(
            f"Base ROI of the {actor} (Table 3)",
            "level",
            published,
            table.at["base", f"roi_{actor}"],
            0.03,
            why,
        )
        swing = tested.groupby("varied")[f"roi_{actor}"].agg(np.ptp).fillna(0)
        why = f"Ours moves most with {swing.idxmax()}. {whys[actor]}"
        claim = "moves most with the benchmark price"
        yield holds(f"ROI of the {actor} (Table 3)", claim, [swing.idxmax() == benchmark], "rankings", why)
