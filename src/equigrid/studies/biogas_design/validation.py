"""The paper's figures beside ours. A row appears only if the run holds the cases that it needs."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.results.validation import Row, holds, near
from equigrid.studies.biogas_design.equipment import Plant
from equigrid.studies.biogas_design.experiments import paper_cases
from equigrid.studies.biogas_design.system import Design, fixed_cost, sizes_of

# Tables V and VI, with costs in 10,000 CNY.
PAPER = pd.DataFrame(
    [
        (1240, 125, 222, 50, 429, 30, 36.35, 54.11, 0.1850, 6.5),
        (720, 110, 113, 200, 355, 40, 26.17, 57.19, 0.2489, 4.5),
        (640, 80, 112, 160, 362, 20, 23.44, 54.26, 0.3001, 3.7),
        (480, 60, 79, 198, 412, 90, 20.58, 65.89, 0.2209, 4.5),
        (0, 80, 132, 140, 289, 50, 10.70, 69.01, 0.2819, 5.6),
        (620, 110, 132, 140, 418, 75, 24.18, 55.27, 0.2842, 3.9),
    ],
    range(1, 7),
    ["biogas", "engine", "absorber", "chiller", "boiler", "store", "fixed", "operating", "acsr", "extra_payback"],
)
AESR = {1: 0.7921, 2: 0.5597, 3: 0.5662}
REFERENCE_COST = 111.0

UNKNOWN = "The paper gives no loads, weather, heat recovery or feedstock yield, and all of those are assumed here."
PAYBACK = "Eq. 58 on the paper's own tables gives about 3.9 years for case 4, and 1.3 for case 5."


def compare(results: Results) -> Iterator[Row]:
    yield from arithmetic()
    ours = paper_cases(results)
    if len(ours):
        separate = ours["reference_cost"].iloc[0] / 1e4
        yield near(
            "Cost of separate production, 10,000 CNY", "calibrated", REFERENCE_COST, separate, 5, "It set the loads."
        )
    for case, row in ours.iterrows():
        for name, label, within in (
            ("acsr", "ACSR", 0.03),
            ("biogas", "Biogas, m3/d", 150),
            ("extra_payback", "Payback", 1),
        ):
            why = PAYBACK if name == "extra_payback" and case in (4, 5) else UNKNOWN
            yield near(f"{label}, case {case}", "level", PAPER.at[case, name], row[name], within, why)
        if case in AESR:
            yield near(f"AESR, case {case}", "level", AESR[case], row["aesr"], 0.05, UNKNOWN)
    if len(ours) == len(PAPER):
        yield from _trends(ours)


def arithmetic() -> Iterator[Row]:
    plant, fitted = Plant(), "The digester's yield for its volume was fitted to these rows."
    for case, row in PAPER.iterrows():
        sizes = sizes_of(plant, Design(**row.iloc[:6], pv=50, wind=50))
        name, ours = f"Table VI from Table V: fixed cost of case {case}, 10,000 CNY", fixed_cost(plant, sizes) / 1e4
        yield near(name, "arithmetic", row["fixed"], ours, 0.15, fitted if row["biogas"] else "")
        implied = 1 - (ours + row["operating"]) / REFERENCE_COST
        yield near(f"ACSR of case {case}, from that and its operating cost", "arithmetic", row["acsr"], implied, 0.002)


def _trends(ours: pd.DataFrame) -> Iterator[Row]:
    others, acsr = ours.drop(3), ours["acsr"]
    yield holds("Case 3", "is the cheapest", others["acsr"] < acsr[3], "others", UNKNOWN)
    yield holds("Case 3", "pays back first", others["extra_payback"] > ours.at[3, "extra_payback"], "others", PAYBACK)
    for name, label in (("biogas", "biogas"), ("absorber_size", "absorption cooling")):
        yield holds(
            "Case 1", f"has more {label} than 2 and 3", ours.loc[[2, 3], name] < ours.at[1, name], "cases", UNKNOWN
        )
    yield holds("Case 1", "emits least", ours.drop(1)["co2"] > ours.at[1, "co2"], "others", UNKNOWN)
    yield holds("Every case", "emits less than separate production", ours["co2"] < ours["reference_co2"], "cases")
    yield near("ACSR added by demand response", "level", 0.0159, acsr[3] - acsr[6], 0.005, "Its share is assumed.")
    yield near("ACSR added by optimised operation", "level", 0.0792, acsr[3] - acsr[4], 0.02, "Its rule is assumed.")
