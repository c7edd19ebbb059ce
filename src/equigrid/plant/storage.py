"""What every store of energy has in common: its settings, its PyPSA component, and its rules.

Every study's settings of a battery extend `StorageSettings`, and every study takes a battery's equations from the
attributes that it gives to PyPSA. So a setting that is added here works in all of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from equigrid.model.parts import CYCLE_LIMIT, IN_TURNS, Part, Parts
from equigrid.model.rules import rule
from equigrid.settings import Settings, setting

if TYPE_CHECKING:
    import pypsa

# Hot sodium batteries, which heat themselves, stay well below this. More is a percentage that was typed as a share.
MAX_SELF_DISCHARGE_PER_DAY = 0.5
EACH_DAY_REPEATS = "storage.each_day_repeats"


class StorageSettings(Settings):
    self_discharge_per_day: float = setting(
        0.0,
        "The share of its content that a store loses in a day of standing, on top of any other loss. 0.001 means 0.1 "
        "%.",
        "assumed",
        ge=0,
        le=MAX_SELF_DISCHARGE_PER_DAY,
    )

    def storage_attributes(self) -> dict[str, float]:
        """What these settings mean for a PyPSA `StorageUnit` or `Store`, by the names of its attributes.

        PyPSA's loss is a share for each hour, and 24 of them compound to the day's:

            standing_loss = 1 - (1 - self_discharge_per_day)^(1 / 24)    (1/h)
        """
        kept_after_a_day = 1 - self.self_discharge_per_day
        kept_after_an_hour = kept_after_a_day ** (1 / 24)
        return {"standing_loss": 1 - kept_after_an_hour}


def storage_unit(
    name: str, at: str, power: float, energy: float, round_trip: float, settings: StorageSettings, **more: Any
) -> Parts:
    """A store that runs at any load, loses alike in both directions, and ends as it began.

    With e = sqrt(round_trip), and `standing_loss` as a share for each hour:

        level[t] = (1 - standing_loss) x level[t - 1] + e x charge[t] - discharge[t] / e

    Charge and discharge are each at most `power`, in MW. The level is at most `energy`, in MWh.
    """
    attributes = {
        "bus": at,
        "p_nom": power,
        "max_hours": energy / power if power else 0.0,
        "efficiency_store": round_trip**0.5,
        "efficiency_dispatch": round_trip**0.5,
        "cyclic_state_of_charge": True,
    }
    return [Part("StorageUnit", name, attributes | settings.storage_attributes() | more)]


class StoreBalance(NamedTuple):
    """How a store's level changes in an hour, for a method that cannot use PyPSA's own equations."""

    retention: float
    """The share of its content that is left after an hour."""
    charge_efficiency: float
    discharge_efficiency: float

    def level_after(self, level_before: Any, charge: Any, discharge: Any) -> Any:
        """retention x level before + charge efficiency x charge - discharge / discharge efficiency

        In MW and MWh, or kW and kWh. The arguments may be numbers, arrays or linopy's variables.
        """
        return self.retention * level_before + self.charge_efficiency * charge - discharge / self.discharge_efficiency

    def net_inflow(self, level_before: Any, level: Any) -> Any:
        """level - retention x level before

        For a `Store`, which converts nothing, that is what it takes from its bus.
        """
        return level - self.retention * level_before


def store_balance(network: pypsa.Network, kind: Literal["StorageUnit", "Store"], name: str) -> StoreBalance:
    """The balance that PyPSA gives this component, in steps of one hour."""
    component = network.components[kind].static.loc[name]
    retention = 1 - float(component["standing_loss"])
    if kind == "Store":
        return StoreBalance(retention, 1.0, 1.0)
    return StoreBalance(retention, float(component["efficiency_store"]), float(component["efficiency_dispatch"]))


@rule(EACH_DAY_REPEATS)
def each_day_repeats(network: pypsa.Network) -> None:
    """Each store ends its day as it began it, at whatever level suits that day.

    In PyPSA's balance of a day's first hour, the level before is that of the same day's last hour:

        level[day, -1] = level[day, 23]    (MWh)

    So nothing passes between days, which may stand for different numbers of dates. Every store must be cyclic.
    """
    close_each_period(network, [24] * (len(network.snapshots) // 24))


def close_each_period(network: pypsa.Network, lengths: list[int]) -> None:
    """Make every cyclic store start each period at the level that it has at that period's end.

    `lengths` has the number of snapshots in each period.
    """
    step_before: list[int] = []
    for length in lengths:
        first = len(step_before)
        last = first + length - 1
        step_before += [last, *range(first, last)]

    for kind, attribute in (("Store", "e"), ("StorageUnit", "state_of_charge")):
        if network.components[kind].static.empty:
            continue
        balance = network.model.constraints[f"{kind}-energy_balance"]
        level = network.model[f"{kind}-{attribute}"].labels
        is_level_before = balance.vars == level.roll(snapshot=1)
        level_before = level.isel(snapshot=step_before).assign_coords(snapshot=level["snapshot"])
        variables = balance.vars.where(~is_level_before, level_before)
        balance.update(lhs=balance.lhs.assign(vars=variables))


@rule(IN_TURNS)
def in_turns(network: pypsa.Network, names: list[str]) -> None:
    """A store's charging and discharging in one hour together stay within its power.

        charge[t] + discharge[t] <= p_nom    (MW)

    Where losing power pays, PyPSA would run both at full power. A real store can only do them in turns.
    """
    model = network.model
    stores = network.components["StorageUnit"]
    for name in names:
        use = model["StorageUnit-p_store"].sel(name=[name]) + model["StorageUnit-p_dispatch"].sel(name=[name])
        if name in stores.extendables:
            power = model["StorageUnit-p_nom"].sel(name=[name])
        else:
            power = stores.da.p_nom.sel(name=[name])
        model.add_constraints(use <= power, name=f"{name} in turns")


@rule(CYCLE_LIMIT, links_days=True)
def cycle_limit(network: pypsa.Network, name: str, per_day: float) -> None:
    """A store runs at most so many full cycles a day, as a mean over the year.

    sum of hours x discharge / its efficiency <= per_day x days x p_nom x max_hours    (MWh)
    """
    limit_cycles(network, name, per_day, slice(None), f"cycles of {name}")


def limit_cycles(network: pypsa.Network, name: str, per_day: float, snapshots: slice, label: str) -> None:
    """That limit, over the snapshots at these positions."""
    store = network.storage_units.loc[name]
    hours = network.snapshot_weightings["stores"].iloc[snapshots]
    discharge = network.model["StorageUnit-p_dispatch"].sel(name=name, drop=True).isel(snapshot=snapshots)
    taken_out = (discharge * hours.to_xarray()).sum() / store["efficiency_dispatch"]
    power = store["p_nom"]
    if store["p_nom_extendable"]:
        power = network.model["StorageUnit-p_nom"].sel(name=name, drop=True)
    full_cycles = per_day * hours.sum() / 24
    network.model.add_constraints(taken_out <= full_cycles * store["max_hours"] * power, name=label)
