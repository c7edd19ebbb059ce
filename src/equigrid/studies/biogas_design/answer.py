"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, percent, sizes
from equigrid.studies.biogas_design.indicators import UNITS
from equigrid.studies.biogas_design.settings import BiogasSettings


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    yield (
        f"With an engine of {amount(row['engine_size'])} kW and {amount(row['biogas'])} m³ of biogas a day, the yearly "
        f"cost is {_against(row['acsr'])} that of separate supply, and the exergy used {_against(row['aesr'])} it."
    )
    settings = results.settings[results.headline]
    units = {"pv": "kW of PV", "wind": "kW of wind", "battery": "kWh of battery"}
    chosen = []
    for name, unit in units.items():
        allowed = settings.plant.ranges[name]
        if allowed.low != allowed.high:
            chosen.append(f"{amount(row[f'{name}_size'])} {unit}")
    if chosen:
        yield f"The best design has {listing(chosen)}."
    if row["ulr_owner"] > 1e-4 and "typical" not in row["solved_on"]:
        yield f"It leaves {percent(row['ulr_owner'], 2)} of the load unmet, counted at the cost of separate supply."
    yield f"The whole investment {pays_back(row['payback_owner'])}."
    if "typical" in row["solved_on"]:
        yield (
            f"Replayed over every hour of the year, the cost saving is {percent(row['acsr_all_hours'])}, and load is "
            f"unmet in {row['unmet_hours']:.0f} of them."
        )
    fuels = results.varying(fuel="plant.engine.fuel").set_index("fuel")
    if len(fuels) == 2:
        yield (
            f"The saving is {percent(fuels.at['natural_gas', 'acsr'])} with natural gas, against "
            f"{percent(fuels.at['biogas', 'acsr'])} with biogas."
        )
    if row["at_size_limit"]:
        yield "One of the sizes is at the largest allowed, so a larger one might do better."


def _against(saving: float) -> str:
    return f"{percent(abs(saving))} {'below' if saving >= 0 else 'above'}"


def plant_by_owner(settings: BiogasSettings, record: xr.Dataset) -> dict[str, str]:
    built = []
    for name, size in record["size"].to_series().round(3).items():
        built += sizes({name: size}, UNITS[name])
    return {"owner": listing(built)}
