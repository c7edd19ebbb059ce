"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, percent, signed, sizes
from equigrid.studies.rural_energy.settings import Appraisal

CNY = "CNY"
ACTORS = {"supplier": "the supplier", "plant": "the biogas plant", "user": "the village"}


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    earned = [f"{ACTORS[actor]} {signed(row[f'daily_gain_{actor}'], CNY, 'earns')}" for actor in ("supplier", "plant")]
    yield (
        f"On a mean day and before investment, {listing(earned)}, and the village pays "
        f"{amount(row['daily_cost_user'])} CNY for its energy."
    )
    settings = results.settings[results.headline]
    spare = settings.plant.gas_m3_per_day * (1 - row["biogas_used"])
    if spare > 0.5 and (price := settings.prices.outside_gas_yuan_per_m3):
        yield (
            f"The plant's figure rests on a buyer for the {percent(1 - row['biogas_used'])} of its gas that the "
            f"village does not burn, who pays it {amount(spare * price)} CNY a day."
        )
    buyers = results.varying(price="prices.spare_gas_yuan_per_m3").query("price == 0")
    if (
        len(buyers)
        and settings.prices.spare_gas_yuan_per_m3 != 0
        and "npv_plant" in (without := buyers.iloc[0].dropna())
    ):
        profits = [signed(each["profit_plant"], "CNY a year", "earns") for each in (row, without)]
        yield f"After investment, it {profits[0]} with that buyer, and {profits[1]} without."
    by_method = results.varying(method="game.method").set_index("method")
    if {"bounded", "fixed_tariff"} <= set(by_method.index):
        change = {
            a: by_method.at["bounded", f"daily_gain_{a}"] - by_method.at["fixed_tariff", f"daily_gain_{a}"]
            for a in ACTORS
        }
        yield (
            "Against a fixed tariff, "
            f"{listing([f'{ACTORS[a]} {signed(value, CNY)}' for a, value in change.items()])} a day, counting "
            "the village's comfort as money."
        )
    if {"bounded", "central"} <= set(by_method.index):
        more = by_method.at["central", "welfare"] - by_method.at["bounded", "welfare"]
        yield f"One planner for all three would add {amount(more)} CNY a day to their total."
    if "npv_supplier" in row.dropna():
        yield f"The supplier's investment {pays_back(row['payback_supplier'])}."


def plant_by_owner(settings: Appraisal, record: xr.Dataset) -> dict[str, str]:
    """The village's gain is comfort, which is no cash flow."""
    own = settings.supplier
    plants = {"wind": own.wind.capacity_kw, "PV": own.pv.capacity_kw, "combined heat and power": own.chp.capacity_kw}
    return {
        "supplier": listing(sizes(plants, "kW") + sizes({"battery": own.battery.capacity_kwh}, "kWh")),
        "plant": f"a digester for {amount(settings.plant.biomass_kg_per_day)} kg of biomass a day",
    }
