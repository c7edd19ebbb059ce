"""A solved case's numbers, apart from its network. Money and energy are for the steps' weights, not a year."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.markets.settlement import GROUPS, as_record, by_party
from equigrid.model import steps
from equigrid.model.model import Model
from equigrid.model.ownership import SIZES, owner_by_name
from equigrid.model.roles import ELECTRICITY, carriers
from equigrid.operation.coalitions import unserved_energy
from equigrid.owners.outcome import Dispatch, Play, demand
from equigrid.results.records import Entries, entry
from equigrid.studies.own_network.appraisal.emissions import avoided_co2
from equigrid.studies.own_network.method.contracts import LESSOR, settlements_of
from equigrid.studies.own_network.method.identical_units import taking_turns
from equigrid.studies.own_network.settings import Operation, times_a_year

PLANT = {"capital_cost": "money/MW", "overnight_cost": "money/MW", "fom_cost": "money/MW", "lifetime": "a"}
PLANT |= {"discount_rate": "1"}


def build_record(system: Model, play: Play, settings: Operation, contract_prices: pd.DataFrame | None) -> xr.Dataset:
    """The network must hold the solution already. Contracts are settled at `contract_prices`, or else the game's."""
    network, at, hours = system.network, play.dispatch, system.weights
    years = steps.period_weight(network) / times_a_year(steps.period_hours(network))
    values = taking_turns(system, at.values)
    if contract_prices is None:
        contract_prices = system.nodal_table(at.duals)
    settlements = settlements_of(system, settings.contracts, values, contract_prices, years)
    parties = sorted({*system.owners, *(each.seller for each in settlements)})
    paid = by_party(settlements, parties)
    entries = {
        "status": entry((), play.status, "", "how far the answer is proven"),
        "gap": entry((), play.gap, "1", "proven limit on the error of a leader's margin, or of a share"),
        "follower_regret": entry((), play.regret, "1", "what the system could still save, over its cost"),
        "weight": entry("snapshot", hours, "h", "hours represented, times probability and period's weight"),
        "years": entry((), years, "a", "what all the weights stand for"),
        "periods": entry((), len(network.investment_periods), "1", "number of investment periods"),
        "period_weight": entry((), steps.period_weight(network), "1", "sum of their weights"),
        "load": entry(("snapshot", "bus"), demand(system, values), "MW", "all demand for energy"),
        "bus_carrier": entry("bus", carriers(network).to_numpy(str), "", "its energy, or nothing if it holds none"),
        "unserved": entry((), unserved_energy(system) @ values, "MWh", "load that is not served"),
        "sizes_cost": entry((), int(system.cost[system.sizing()[0]].any()), "1", "whether priced sizes are optimised"),
        "system_cost": entry(
            (), system.truly_spent(values).sum() - system.sunk_costs().sum(), "money", "everyone's true cost"
        ),
        "margin": entry("owner", play.margins, "money", "earnings above its costs in the model"),
        "contracts": entry(("party", "contract"), paid, "money", "what its contracts add to that"),
        "co2_avoided": entry(
            "owner", avoided_co2(system, at.values, settings.solver), "t", "its part of what all avoid"
        ),
        **_prices(system, at, "nodal_price", ""),
        **_accounts(system, values, at.duals),
        **_plant(network),
        **{name: entry(*detail) for name, detail in play.details.items()},
    }
    if before := play.competitive:
        cost = system.truly_spent(before.values).sum()
        at_cost = settlements_of(system, settings.contracts, before.values, system.nodal_table(before.duals), years)
        entries |= _prices(system, before, "competitive_price", "competitive_") | {
            "competitive_margin": entry("owner", system.margins(before.values, before.duals), "money", "at cost"),
            "competitive_cost": entry((), cost, "money", "true cost with offers at cost"),
            "competitive_contracts": entry(("party", "contract"), by_party(at_cost, parties), "money", "at cost"),
        }
    names = {
        "owner": system.owners,
        "party": parties,
        "contract": GROUPS,
        "bus": list(system.buses),
    }
    return xr.Dataset(entries, names | _steps(network)).merge(as_record(settlements))


def _steps(network: pypsa.Network) -> dict[str, object]:
    """With scenarios or periods, the steps are numbered, and further coordinates say what each is."""
    times = steps.repeated(network, network.snapshots.get_level_values(-1).to_numpy())
    found: dict[str, object] = {}
    if network.has_scenarios:
        found["scenario"] = ("snapshot", np.repeat(network.scenarios.to_numpy(str), len(network.snapshots)))
    if network.has_investment_periods:
        found["period"] = ("snapshot", steps.repeated(network, network.snapshots.get_level_values(0).to_numpy()))
    return found | (
        {"snapshot": np.arange(len(times)), "timestep": ("snapshot", times)} if found else {"snapshot": times}
    )


def _prices(system: Model, at: Dispatch, name: str, prefix: str) -> Entries:
    return {
        name: entry(("snapshot", "bus"), system.nodal(at.duals), "money/MWh", "the price at the bus"),
        f"{prefix}mean_price": entry((), at.mean_price, "money/MWh", "weighted by load"),
        f"{prefix}mean_price_low": entry((), at.price_range[0], "money/MWh", "the lowest that is equally valid"),
        f"{prefix}mean_price_high": entry((), at.price_range[1], "money/MWh", "the highest"),
    }


def _accounts(system: Model, values: np.ndarray, duals: np.ndarray) -> Entries:
    """What an owner's plant gives and takes. Its loads are kept apart."""
    owned, hours, carrier = system.owned, system.weights, carriers(system.network).to_numpy()
    kinds, prices = sorted(set(carrier) - {""}), np.nan_to_num(system.nodal(duals))
    sold, shown, bought = [], [], []
    for owner in range(len(system.owners)):
        flows = system.by_bus(system.program.matrix @ (values * (owned.column_owner == owner)))
        flows[np.abs(flows) < 1e-7 * np.abs(flows).max()] = 0.0
        loads = system.by_bus(owned.demands[:, [owner]].toarray().ravel())
        gives, takes = flows.clip(min=0), flows.clip(max=0)
        for kind in set(carrier[loads.any(axis=0)]):
            # What its own lines only bring to its load is neither output nor intake.
            given, taken = (np.abs(each[:, carrier == kind].sum(axis=1, keepdims=True)) for each in (gives, takes))
            for each, whole in ((gives, given), (takes, taken)):
                each[:, carrier == kind] *= 1 - np.minimum(given, taken) / whole.clip(min=1e-30)
        sold.append([hours @ gives[:, carrier == kind].sum(axis=1) for kind in kinds])
        # Putting CO2 into a bus with a negative price is a cost, like taking fuel from one with a positive price.
        bought.append(-hours @ (prices * np.where(carrier == "", flows, takes)).sum(axis=1))
        net = flows - loads
        shown.append(net[:, carrier == _main(kinds, sold[-1])].sum(axis=1))
    sizing, spent = system.sizing()[0], system.truly_spent(values)
    building = system.by_owner(spent[sizing], sizing)
    return {
        "carrier": entry("carrier", np.array(kinds, dtype=str), "", "of energy"),
        "output": entry(("owner", "carrier"), sold, "MWh", "its plant's net output, at buses and times with any"),
        "sold": entry(
            "owner",
            [dict(zip(kinds, each, strict=True)).get(_main(kinds, each), 0.0) for each in sold],
            "MWh",
            "that of its main carrier",
        ),
        "injection": entry(("owner", "snapshot"), shown, "MW", "net output of that carrier, less its loads"),
        "purchases": entry("owner", bought, "money", "its plant's net intake at nodal prices"),
        "running_cost": entry("owner", (system.by_owner(spent) - building)[:-1], "money", "cost of operation"),
        "building_cost": entry("owner", (building - system.sunk_costs())[:-1], "money", "cost of optimised sizes"),
    }


def _main(kinds: list[str], amounts: list[float]) -> str:
    """Electricity if the owner gives any, or else what it gives most of."""
    given = {kind: amount for kind, amount in zip(kinds, amounts, strict=True) if amount > 0}
    return ELECTRICITY if ELECTRICITY in given or not given else max(given, key=given.__getitem__)


def _plant(network: pypsa.Network) -> Entries:
    tables, hours = [], steps.weights(network)
    for kind, size in SIZES.items():
        if len(table := steps.static(network, kind)):
            runs = owner_by_name(network, kind)
            facts = {name: steps.expected(network, kind, name) for name in PLANT} | {
                "size": steps.expected(network, kind, f"{size}_opt"),
                "owner": table[LESSOR].where(table[LESSOR].fillna("") != "", runs) if LESSOR in table else runs,
                "grows": table[f"{size}_extendable"],
                "active": _active(network, kind).T @ hours / hours.sum(),
            }
            tables.append(pd.DataFrame(facts).assign(kind=kind).query("active > 0 and owner != ''"))
    plant = pd.concat(tables)
    return {
        "plant_name": entry("plant", plant.index.to_numpy(str), "", "name of each owned component"),
        "plant_kind": entry("plant", plant["kind"].to_numpy(str), "", "its kind"),
        "plant_owner": entry("plant", plant["owner"].to_numpy(str), "", "owner of each component"),
        "plant_grows": entry("plant", plant["grows"].astype(int), "1", "whether its size is optimised"),
        "plant_size": entry("plant", plant["size"].astype(float), "MW", "its size; MWh for a store"),
        "plant_active": entry("plant", plant["active"].astype(float), "1", "share of the weights in which it stands"),
        **{f"plant_{name}": entry("plant", plant[name].astype(float), unit, name) for name, unit in PLANT.items()},
    }


def _active(network: pypsa.Network, kind: str) -> pd.DataFrame:
    return steps.by_step(network, kind, "active").astype(float)
