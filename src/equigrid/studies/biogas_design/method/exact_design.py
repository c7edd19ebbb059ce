"""A design and its schedule on the exact curves: every flow, and what they cost. All methods are judged here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from equigrid.finance.formulas import annuity
from equigrid.plant.digester import area_m2, heat_rates, volume_m3
from equigrid.results.records import by_day
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.paper.equipment import Plant
from equigrid.studies.biogas_design.settings import Operation

if TYPE_CHECKING:
    import pypsa

Flows = dict[str, np.ndarray]
"""In kW, on (day, hour)."""

MEASURES = ("cost", "exergy", "primary", "co2")
TRADED = ("purchase", "sale", "gas", "biogas")
UNMET = ("unmet power", "unmet heat", "unmet cooling")


class Design(NamedTuple):
    """Eq. 37 and more: m3 of biogas a day, kWh of the two stores, and kW of all else.

    The boiler and the absorber are as large as the operator's peaks. Their fields are only the most that it may use.
    """

    biogas: float
    engine: float
    chiller: float
    store: float
    pv: float = 0.0
    wind: float = 0.0
    battery: float = 0.0
    boiler: float = np.inf
    absorber: float = np.inf

    @property
    def chosen(self) -> np.ndarray:
        return np.array(self[: len(CHOSEN)])

    def with_chosen(self, sizes: np.ndarray) -> "Design":
        return self._replace(**dict(zip(CHOSEN, (np.round(sizes, 6) + 0.0).tolist(), strict=True)))


PEAKS = ("boiler", "absorber")
CHOSEN = tuple(name for name in Design._fields if name not in PEAKS)


class Schedule(NamedTuple):
    """Eq. 48, with the heat store's level for its flow. `cells` is the battery's level."""

    engine: np.ndarray
    chiller: np.ndarray
    level: np.ndarray
    shift: np.ndarray
    charge: np.ndarray | float = 0.0
    discharge: np.ndarray | float = 0.0
    cells: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Outcome:
    design: Design
    flows: Flows
    sizes: dict[str, float]
    daily: dict[str, np.ndarray]
    """Of each measure."""
    objective: float
    """1 less Eq. 28, so lower is better. It includes the penalty on unmet load."""
    total_cost: float
    """Of a year, with the annuities."""


def yearly_rate(plant: Plant, name: str) -> float:
    """Annuity and upkeep of one unit of size (Eq. 31-33)."""
    part = getattr(plant, name)
    return part.investment_yuan * annuity(plant.interest_rate, part.life_years) + part.upkeep_yuan


def fixed_cost(plant: Plant, sizes: Mapping[str, float]) -> float:
    return sum(yearly_rate(plant, name) * size for name, size in sizes.items())


def sizes_of(plant: Plant, design: Design) -> dict[str, float]:
    sizes = design._asdict()
    return {"pv": design.pv, "wind": design.wind, "digester": volume_m3(plant.digester, sizes.pop("biogas"))} | sizes


class Model:
    def __init__(self, network: "pypsa.Network", days: xr.Dataset, settings: Operation) -> None:
        self.settings, self.names, self.weight = settings, days["day"].to_numpy(), days["weight"].to_numpy()
        plant, self.air = settings.plant, days["air"].transpose("day", "hour").to_numpy()
        self.given = {name: by_day(values) for name, values in network.loads_t.p_set.items()}
        self.output = {name: by_day(network.generators_t.p_max_pu[name]) for name in ("pv", "wind")}
        self.shiftable = self.given["load"] * plant.shiftable_share * (settings.game.operation == "optimised")
        self.burns_biogas = plant.engine.fuel == "biogas"
        self.smallest, self.largest = (Design(*map(float, end)) for end in zip(*plant.ranges.values(), strict=True))
        limits = settings.supply.import_kw, settings.supply.export_kw
        self.import_kw, self.export_kw = (np.inf if limit is None else limit for limit in limits)
        costs = network.get_switchable_as_dense("Generator", "marginal_cost")
        self.rates = self._rates({name: by_day(costs[name]) for name in TRADED})
        self.reference_sizes = {"boiler": self.given["heat"].max(), "chiller": self.given["cooling"].max()}
        self.reference = self.separately(self.given["load"], self.given["heat"], self.given["cooling"])

    @property
    def is_given(self) -> bool:
        """Whether the owner has nothing to choose."""
        return self.smallest == self.largest

    def cover_for_unmet(self, flows: Flows) -> float:
        """The yearly cost of the boiler and the chiller that separate production would need for the load left unmet."""
        peaks = {"boiler": flows["unmet heat"].max(), "chiller": flows["unmet cooling"].max()}
        return fixed_cost(self.settings.plant, {name: round(float(kw), 4) for name, kw in peaks.items()})

    def always_met(self, design: Design) -> list[str]:
        """Those of `UNMET` that some unlimited supply keeps at zero."""
        limits = self.import_kw, design.boiler, min(design.boiler, design.absorber)
        return [name for name, limit in zip(UNMET, limits, strict=True) if limit == np.inf]

    def net_load(self, design: Design) -> np.ndarray:
        return self.given["load"] - design.pv * self.output["pv"] - design.wind * self.output["wind"]

    def separately(self, power: np.ndarray, heat: np.ndarray, cooling: np.ndarray) -> dict[str, np.ndarray]:
        """Each day's measures, if the grid, a boiler and an electric chiller serve these loads."""
        plant = self.settings.plant
        return self._measured(
            {"purchase": power + cooling / plant.chiller.efficiency, "gas": heat / plant.boiler.efficiency}
        )

    def _rates(self, cost: Flows) -> dict[str, Flows]:
        """What a kWh of each traded flow adds to each measure (Eq. 43 and 47). Renewables have no exergy."""
        supply = self.settings.supply
        # Eq. 44 knows only a day's total of gas, so its quality is that at the day's mean temperature.
        quality = physics.gas_quality(supply, self.air.mean(axis=1, keepdims=True))
        rates = {
            "exergy": (1.0, 0.0, quality, 0.0),
            "primary": (1 / supply.grid_efficiency, 0.0, 1.0, 1.0),
            "co2": (supply.grid_co2_kg_per_kwh, 0.0, supply.gas.co2_kg_per_kwh, supply.biogas.co2_kg_per_kwh),
        }
        return {"cost": cost} | {
            measure: {name: rate + 0 * self.air for name, rate in zip(TRADED, row, strict=True)}
            for measure, row in rates.items()
        }

    def _measured(self, flows: Flows) -> dict[str, np.ndarray]:
        return {
            measure: np.sum([rates[name] * flows[name] for name in TRADED if name in flows], axis=(0, 2))
            for measure, rates in self.rates.items()
        }

    def operator_weights(self) -> dict[str, np.ndarray]:
        """Of each measure on each day: Eq. 40 times the day's reference cost, and so in yuan."""
        game, cost = self.settings.game, self.reference["cost"]
        other = (1 - game.cost_weight) * cost / self.reference[game.saving]
        return {"cost": np.full(len(cost), game.cost_weight), game.saving: other}

    def owner_weights(self) -> dict[str, float]:
        """Of each measure's yearly total (Eq. 28-30)."""
        game, total = self.settings.game, {name: self.weight @ daily for name, daily in self.reference.items()}
        cost = total["cost"] + fixed_cost(self.settings.plant, self.reference_sizes)
        return {"cost": game.cost_weight / cost, game.saving: (1 - game.cost_weight) / total[game.saving]}

    def blended(self, weights: Mapping[str, np.ndarray]) -> Flows:
        """What a kWh of each traded flow adds to a sum of measures, with these weights for each day."""
        return {name: np.sum([w[:, None] * self.rates[m][name] for m, w in weights.items()], axis=0) for name in TRADED}

    def biogas_kwh(self, design: Design) -> float:
        return design.biogas * self.settings.supply.biogas.heating_value_kwh_per_m3

    def engine_budget_kwh(self, design: Design) -> float:
        """Of fuel in a day (Eq. 55)."""
        return self.biogas_kwh(design) if self.burns_biogas else np.inf

    def digester_kw(self, design: Design) -> np.ndarray:
        digester = self.settings.plant.digester
        feed, loss = heat_rates(digester, self.air)
        return feed * design.biogas + loss * area_m2(digester, design.biogas)

    def flows(self, design: Design, schedule: Schedule) -> Flows:
        """The hub's balances (Eq. 18). Grid, absorber and boiler make up the rest, and spare heat is vented."""
        plant, given = self.settings.plant, self.given
        fuel = physics.engine_fuel(self.settings, design.engine, schedule.engine)
        recovered, digester = plant.engine.heat_recovery * (fuel - schedule.engine), self.digester_kw(design)
        stored = schedule.level - plant.store.retention_per_h * np.roll(schedule.level, 1, axis=1)
        lacking = given["heat"] + digester + stored - recovered
        absorber = (given["cooling"] - schedule.chiller).clip(0, design.absorber)
        if plant.absorber.efficiency <= 1:
            # Scarce heat serves more load as it is than as cold.
            absorber = absorber.clip(max=(design.boiler - lacking).clip(0) * plant.absorber.efficiency)
        lacking = lacking + absorber / plant.absorber.efficiency
        boiler = lacking.clip(0, design.boiler)
        boiler_fuel = boiler / plant.boiler.efficiency
        # The engine has first call on the day's biogas, and the boiler takes what is left (Eq. 44-46).
        own = fuel * self.burns_biogas
        spare = (self.biogas_kwh(design) - own.sum(axis=1)).clip(0)
        biogas = own + boiler_fuel * (spare / boiler_fuel.sum(axis=1).clip(1e-9)).clip(max=1)[:, None]
        return {
            **given,
            **{name: values + 0 * fuel for name, values in schedule._asdict().items()},
            **self._power(design, schedule),
            **{"engine fuel": fuel, "recovered": recovered, "digester": digester, "stored": stored},
            **{"absorber": absorber, "boiler": boiler, "vent": (-lacking).clip(0)},
            **{"biogas": biogas, "gas": fuel + boiler_fuel - biogas},
            "unmet heat": lacking.clip(0) - boiler,
            "unmet cooling": (given["cooling"] - schedule.chiller - absorber).clip(0),
        }

    def _power(self, design: Design, schedule: Schedule) -> Flows:
        """What the grid cannot give goes unmet. What it cannot take is curtailed, of PV and wind alike."""
        drawn = schedule.shift + schedule.chiller / self.settings.plant.chiller.efficiency + schedule.charge
        grid = self.net_load(design) + drawn - schedule.engine - schedule.discharge
        available = {name: getattr(design, name) * output for name, output in self.output.items()}
        curtailed = (-grid - self.export_kw).clip(0)
        used = 1 - curtailed / (available["pv"] + available["wind"]).clip(1e-9)
        return {name: power * used.clip(0) for name, power in available.items()} | {
            "curtailed": curtailed,
            "purchase": grid.clip(0, self.import_kw),
            "sale": (-grid).clip(0, self.export_kw),
            "unmet power": (grid - self.import_kw).clip(0),
        }

    def outcome(self, design: Design, schedule: Schedule) -> Outcome:
        plant, flows, weights = self.settings.plant, self.flows(design, schedule), self.owner_weights()
        peaks = {name: max(flows[name].max(), getattr(self.smallest, name)) for name in PEAKS}
        sizes, served = sizes_of(plant, design._replace(**peaks)), self._measured(flows)
        # Load left unmet counts as under separate production, or too small a plant would look the cheaper.
        daily = {name: served[name] + unmet for name, unmet in self.separately(*map(flows.__getitem__, UNMET)).items()}
        daily["cost"] += design.biogas * physics.feedstock_yuan_per_m3(plant.digester)
        daily["cost"] += self.cover_for_unmet(flows) / self.weight.sum()
        running = sum(weight * self.weight @ daily[measure] for measure, weight in weights.items())
        penalty = self.settings.supply.unmet_yuan_per_kwh * sum(self.weight @ flows[name].sum(axis=1) for name in UNMET)
        fixed = fixed_cost(plant, sizes)
        total = fixed + float(self.weight @ daily["cost"])
        return Outcome(design, flows, sizes, daily, float(running + weights["cost"] * (fixed + penalty)), total)
