"""Each actor's money: on each solved day, and in the ledger over the years."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.ledger import Books, Ledger
from equigrid.finance.statement import Item
from equigrid.plant.costs import KindAndName
from equigrid.results.records import yearly
from equigrid.studies.rural_energy.settings import Cost, RuralEnergySettings, VillageSettings

DEMAND = ("industrial", "residential", "process heat", "user heat")
UNSERVED = ("power unserved", "heat unserved")


class DailyAccount(NamedTuple):
    """In yuan on each day, before investment."""

    revenue: xr.DataArray
    cost: xr.DataArray


class GasUse(NamedTuple):
    """In m3 of biogas, over all the days that the record stands for."""

    made: float
    cooking: float
    boiler: float
    chp: float

    @property
    def in_village(self) -> float:
        return self.cooking + self.boiler + self.chp


def days_of(record: xr.Dataset) -> float:
    """How many days the record stands for."""
    return float(record["weight"].sum())


def total_kwh(record: xr.Dataset, *components: str) -> float:
    """Of these flows together, over all those days."""
    return yearly(record, record["flow"].sel(component=list(components)))


def gas_use(settings: VillageSettings, record: xr.Dataset) -> GasUse:
    kwh_per_m3 = settings.prices.gas_kwh_per_m3
    return GasUse(
        made=days_of(record) * settings.plant.gas_m3_per_day,
        cooking=days_of(record) * settings.user.gas_m3_per_day,
        boiler=total_kwh(record, "boiler") / settings.plant.boiler.efficiency / kwh_per_m3,
        chp=total_kwh(record, "biogas") / kwh_per_m3,
    )


def daily_accounts(settings: VillageSettings, record: xr.Dataset) -> dict[str, DailyAccount]:
    return {
        "supplier": _suppliers_account(settings, record),
        "plant": _plants_account(settings, record),
        "user": _users_account(settings, record),
    }


def _flow(record: xr.Dataset, component: str) -> xr.DataArray:
    return record["flow"].sel(component=component, drop=True)


def _daily_chp_gas_m3(settings: VillageSettings, record: xr.Dataset) -> xr.DataArray:
    return _flow(record, "biogas").sum("hour") / settings.prices.gas_kwh_per_m3


def _suppliers_account(settings: VillageSettings, record: xr.Dataset) -> DailyAccount:
    """Eq. 3."""
    # A planner dispatches at the gas's worth outside, but the supplier still pays the village's price.
    uncounted_yuan_per_m3 = settings.prices.gas_yuan_per_m3 - settings.chp_gas_yuan_per_m3
    net_cost = record["supply_cost"] + _daily_chp_gas_m3(settings, record) * uncounted_yuan_per_m3
    bills = record["plant_bill"] + record["user_bill"]
    return DailyAccount(revenue=bills + record["exports"], cost=net_cost + record["exports"])


def _plants_account(settings: VillageSettings, record: xr.Dataset) -> DailyAccount:
    """Eq. 26. All biogas counts as sold outside, and the village pays more.

    The boiler's gas is bought back in `heating_cost`.
    """
    plant = settings.plant
    outside_price = settings.prices.outside_gas_yuan_per_m3
    sold_in_village = _daily_chp_gas_m3(settings, record) + settings.user.gas_m3_per_day
    premium = sold_in_village * (settings.prices.gas_yuan_per_m3 - outside_price)
    fertiliser = plant.fertiliser_kg_per_day * plant.fertiliser_yuan_per_kg

    heat_drawn_kwh = _flow(record, "digester").sum("hour")
    upkeep = plant.gas_m3_per_day * plant.digester_om_yuan_per_m3 + plant.tank.om_yuan_per_kwh * heat_drawn_kwh
    feedstock = plant.biomass_kg_per_day * plant.biomass_yuan_per_kg
    return DailyAccount(
        revenue=premium + plant.gas_m3_per_day * outside_price + fertiliser,
        cost=record["plant_bill"] + record["heating_cost"] + upkeep + feedstock,
    )


def _users_account(settings: VillageSettings, record: xr.Dataset) -> DailyAccount:
    """Eq. 51. Its revenue is its satisfaction, from the fixed load and from the transferable one."""
    user = settings.user
    fixed_kw = _flow(record, "fixed load")
    mean_worth = np.array(user.preference_yuan_per_kwh) + user.satiation_yuan_per_kwh_per_kw / 2 * fixed_kw
    return DailyAccount(
        revenue=(fixed_kw * mean_worth).sum("hour") - record["discomfort"],
        cost=record["user_bill"] + user.gas_m3_per_day * settings.prices.gas_yuan_per_m3,
    )


def assets(settings: RuralEnergySettings) -> dict[str, dict[KindAndName, Asset]]:
    """Of each actor that invests, by the component that bears the cost in the saved network."""
    supplier = settings.supplier
    finance = settings.finance

    def asset(cost: Cost, size: float) -> Asset:
        return Asset.lasting(cost.investment_yuan * size, cost.life_years, finance.salvage_rate)

    return {
        "supplier": {
            ("Generator", "wind"): asset(finance.wind, supplier.wind.capacity_kw),
            ("Generator", "pv"): asset(finance.pv, supplier.pv.capacity_kw),
            ("Link", "chp"): asset(finance.chp, supplier.chp.capacity_kw),
            ("Store", "battery"): asset(finance.battery, supplier.battery.capacity_kwh),
        },
        "plant": {("Generator", "feedstock"): asset(finance.plant, settings.plant.biomass_kg_per_day)},
    }


def open_ledger(settings: RuralEnergySettings, record: xr.Dataset) -> Ledger:
    """The books of all three, from a record of a whole year. The seller's terms set how a price changes."""
    finance = settings.finance
    owned = assets(settings)
    ledger = Ledger()
    supplier = ledger.open("supplier", finance.of("supplier"), list(owned["supplier"].values()), serves_load=True)
    plant = ledger.open("plant", finance.of("plant"), list(owned["plant"].values()))
    # The user has no plant that ages, and its revenue is satisfaction, which is not taxed.
    user = ledger.open("user", finance.of("user").model_copy(update={"tax_rate": 0.0, "degradation": 0.0}))

    plant.pay(supplier, yearly(record, record["plant_bill"]), paid_as=Item.BILLS, received_as=Item.SALES)
    user.pay(supplier, yearly(record, record["user_bill"]), paid_as=Item.BILLS, received_as=Item.SALES)
    _book_biogas(plant, supplier, user, settings, record)
    _book_suppliers_rest(supplier, settings, record)
    _book_plants_rest(plant, settings, record)
    user.earn(Item.SALES, yearly(record, _users_account(settings, record).revenue))
    return ledger


def _book_biogas(plant: Books, supplier: Books, user: Books, settings: RuralEnergySettings, record: xr.Dataset) -> None:
    """All gas is entered as sold outside, and each buyer in the village then takes its share of that.

    Cooking needs the same in every year, and the CHP unit's need falls with the supplier's output. So an ageing
    digester first has less to sell outside. Once it makes less than the village needs, each gets less in proportion.
    """
    gas = gas_use(settings, record)
    price = settings.prices.gas_yuan_per_m3
    outside_price = settings.prices.outside_gas_yuan_per_m3
    plant.earn(Item.SALES, gas.made * outside_price)

    made = gas.made * plant.trends.output
    needed = gas.cooking + gas.boiler + gas.chp * supplier.trends.output
    supplied_share = np.divide(made, needed, out=np.ones_like(made), where=needed > made)
    for buyer, m3, item in ((supplier, gas.chp, Item.VARIABLE_COST), (user, gas.cooking, Item.BILLS)):
        trend = buyer.trends.output * supplied_share * plant.trends.market_prices
        buyer.pay(plant, m3 * price, paid_as=item, received_as=Item.SALES, trend=trend)
        plant.earn(Item.SALES, -m3 * outside_price, trend)


def _book_suppliers_rest(supplier: Books, settings: RuralEnergySettings, record: xr.Dataset) -> None:
    """Its `PURCHASES` are only what it resells, and the compensation for what it fails to supply.

    That compensation makes good a loss which no account holds, so it is nobody's income.
    """
    unserved_kwh = total_kwh(record, *UNSERVED)
    purchases = yearly(record, record["imports"]) + unserved_kwh * settings.supplier.unserved_yuan_per_kwh
    fuel = gas_use(settings, record).chp * settings.prices.gas_yuan_per_m3
    upkeep = yearly(record, _suppliers_account(settings, record).cost) - purchases - fuel
    supplier.earn(Item.SALES, yearly(record, record["exports"]))
    supplier.spend(Item.PURCHASES, purchases)
    supplier.spend(Item.VARIABLE_COST, upkeep)

    # The plant is credited with the biogas that the CHP unit burns, so here that counts as natural gas.
    finance = settings.finance
    power_kwh = total_kwh(record, "wind", "pv", "chp")
    gas_saved_kwh = total_kwh(record, "chp heat") - total_kwh(record, "biogas")
    avoided_co2_t = (power_kwh * finance.power_co2_t_per_mwh + gas_saved_kwh * finance.heat_co2_t_per_mwh) / 1000
    sold_kwh = total_kwh(record, *DEMAND, "power export", "heat export") - unserved_kwh
    supplier.deliver(sold_kwh / 1000, avoided_co2_t)


def _book_plants_rest(plant: Books, settings: RuralEnergySettings, record: xr.Dataset) -> None:
    """The biogas that its own boiler burns replaces no other fuel, and nor does any that goes unsold."""
    fertiliser_kg = days_of(record) * settings.plant.fertiliser_kg_per_day
    plant.earn(Item.FEES, fertiliser_kg * settings.plant.fertiliser_yuan_per_kg)
    plant.spend(Item.FIXED_COST, yearly(record, _plants_account(settings, record).cost - record["plant_bill"]))

    gas = gas_use(settings, record)
    used_m3 = gas.in_village if settings.prices.spare_gas_yuan_per_m3 == 0 else gas.made
    mwh_per_m3 = settings.prices.gas_kwh_per_m3 / 1000
    avoided_co2_t = (used_m3 - gas.boiler) * mwh_per_m3 * settings.finance.heat_co2_t_per_mwh
    plant.deliver(used_m3 * mwh_per_m3, avoided_co2_t)
