"""The three-stage bidding problem of one coalition (Eq. 2-41), on the collapsed tree.

Commitment holds for all scenarios. Offers and adjustments depend on the day-ahead prices (`da`). Boiler,
field, storage and imbalance depend on the weather too (`gen`). The later prices enter only the profit,
and linearly, so a mean over `adj` and `bal` stands for them exactly. Each day repeats.
"""

from typing import Any

import linopy
import numpy as np
import xarray as xr

from equigrid.model.days import strict_arithmetic
from equigrid.scenarios.trees import expectation, probability
from equigrid.solver.arrays import Arrays
from equigrid.studies.coalition.network import Plants
from equigrid.studies.coalition.settings import Operation

# In EUR/MWh, and never counted as money. In a test, the block leaves its schedule only when it must.
LAST_RESORT = 1e4
RESORTS = {"overrun": 1, "underrun": 1, "missing_heat": 1, "planned_deficit": 0.1, "planned_surplus": 0.1}
# The share of its charge that a battery holds then, whatever the scenario.
AT_MIDNIGHT = 0.5


class Bidding:
    """With `testing`, the offers are given from outside, so the block may have to miss its schedule.

    With `delivering`, the adjustments are given too.
    """

    def __init__(
        self, plants: Plants, tree: xr.Dataset, settings: Operation, testing: bool = False, delivering: bool = False
    ) -> None:
        self._plants, self._settings, self._tree, self._testing = plants, settings, tree, testing
        self.model = linopy.Model()
        with strict_arithmetic():
            self._trade()
            if plants.block_mw:
                self._run_block()
            self._settle_imbalance()
            if settings.inputs.one_imbalance_price and plants.farm and not delivering:
                self._plan_no_imbalance()
            objective = self._expected_profit()
            if settings.market.risk_weight and not testing:
                objective = (1 - settings.market.risk_weight) * objective + settings.market.risk_weight * self._cvar()
        self.arrays = Arrays(self.model)
        self.cost = -self.arrays.coefficients(objective)

    def _variable(self, name: str, dims: str, lower: Any = 0.0, upper: Any = np.inf, **kind: bool) -> linopy.Variable:
        coords = [self._tree.indexes[dim] for dim in ("day", *dims.split())]
        return self.model.add_variables(lower, upper, coords, name=name, **kind)

    def _trade(self) -> None:
        """Eq. 24, 31, 33, 36 and 37-41. Only the wind park buys in the adjustment market."""
        plants, add = self._plants, self.model.add_constraints
        limit, wind_mw = self._settings.market.adjustment_limit * plants.capacity_mw, plants.farm_mw
        offers = [
            self._variable("offer_wind", "da hour", -plants.battery_mw, wind_mw),
            self._variable("offer_block", "da hour", 0, plants.block_mw),
        ]
        # Buying and selling at one price cancel, so the park has one net position.
        wind = self._variable("adjust_wind", "da hour", -limit * bool(wind_mw), limit * bool(wind_mw))
        block = self._variable("adjust_block", "da hour", 0, limit * bool(plants.block_mw))
        self.on = self._variable("on", "hour", 0, float(bool(plants.block_mw)), integer=True)
        self._sold, self._adjusted = offers[0] + offers[1], wind + block
        self._block_schedule, self._wind_schedule = offers[1] + block, offers[0] + wind
        add(self._adjusted <= limit, name="adjustment limit")
        schedule = self._sold + self._adjusted
        add(schedule >= -plants.battery_mw, name="only batteries buy")
        add(schedule <= plants.block_mw * self.on + wind_mw, name="schedule within capacity")
        for offer in offers if self._tree.sizes["da"] > 1 and not self._testing else ():
            self._offers_rise_with_price(offer)

    def _offers_rise_with_price(self, offer: linopy.Variable) -> None:
        """Only neighbours in price order need comparing. Equal prices get equal offers."""
        price = self._tree["day_ahead"].transpose(*offer.dims)
        order = price.to_numpy().argsort(axis=1, kind="stable")
        ranked = linopy.Variable(
            offer.data.assign(labels=offer.labels.copy(data=np.take_along_axis(offer.labels.to_numpy(), order, 1))),
            self.model,
            offer.name,
        )
        rise = price.copy(data=np.take_along_axis(price.to_numpy(), order, 1)).diff("da")
        step = (ranked - ranked.roll(da=1)).isel(da=slice(1, None))
        self.model.add_constraints(step >= 0, name=f"{offer.name} rises with price")
        if (rise == 0).any():
            self.model.add_constraints(step <= 0, name=f"{offer.name} at equal prices", mask=rise == 0)

    def _run_block(self) -> None:
        """Eq. 25-30. The heat for a start comes from the same sources as all other heat."""
        plants, block, add = self._plants, self._settings.block, self.model.add_constraints
        start, was_on = self._variable("start", "hour", 0, 1), self.on.roll(hour=1)
        add(start >= self.on - was_on, name="start")
        # Otherwise a false start would be a way to dump heat, and so to run below the minimum load.
        add(start <= self.on, name="start only if on")
        add(start + was_on <= 1, name="start only if off before")
        power = self._block_schedule
        if self._testing:
            power = power + self._variable("overrun", "da hour") - self._variable("underrun", "da hour")
            add(power >= 0, name="block output is not negative")
        full = plants.block_mw / plants.efficiency
        heat = power / plants.efficiency + block.start_heat * full * start
        add(heat <= full * self.on, name="block size")
        add(heat >= block.min_load * full * self.on, name="block min load")
        change, ramp = power - power.roll(hour=1), block.ramp_per_h * plants.block_mw
        add(change <= ramp * self.on, name="block ramp up")
        add(change >= -ramp * was_on, name="block ramp down")
        self._supply(heat)

    def _supply(self, heat: linopy.LinearExpression) -> None:
        """Eq. 8-14. Without the field, the weather changes nothing on this side."""
        size, biomass, add = self._plants.size_mw, self._settings.biomass, self.model.add_constraints
        dims = "da gen hour" if size["solar"] else "da hour"
        sources: dict[str, tuple[linopy.Variable, Any]] = {}
        if size["solar"]:
            available = size["solar"] * self._tree["solar"]
            sources["solar"] = (self._variable("solar", dims, 0, available), available)
        if size["biomass"]:
            boiler = self._variable("biomass", dims, 0, size["biomass"])
            sources["biomass"] = (boiler, size["biomass"])
            add(boiler.sum("hour") <= biomass.fuel_t_per_day * biomass.heat_mwh_per_t, name="daily fuel")
            if biomass.boiler_min_load:
                lit = self._variable("boiler_on", "hour", 0, 1, integer=True)
                add(boiler <= size["biomass"] * lit, name="boiler size")
                add(boiler >= biomass.boiler_min_load * size["biomass"] * lit, name="boiler min load")
        supply = sum((flow.to_linexpr() for flow, _ in sources.values()), start=-heat)
        if self._testing:
            supply += self._variable("missing_heat", dims)
            add(self.model["missing_heat"] <= heat, name="missing heat")
        add(supply - self._store(dims, sources) == 0 if self._plants.storage_mwh else supply == 0, name="heat balance")

    def _store(self, dims: str, sources: dict[str, tuple[linopy.Variable, Any]]) -> linopy.LinearExpression:
        """Eq. 16-23, on the net charge. The heat balance already keeps it from discharging into a cold block."""
        storage, add = self._settings.storage, self.model.add_constraints
        least, start, most = self._plants.storage_mwh or (0, 0, 0)
        midnight = self._tree["hour"] == 23
        level = self._variable("level", dims, xr.where(midnight, start, least), xr.where(midnight, start, most))
        charging, charge = self._variable("charging", "hour", 0, 1, integer=True), level - level.roll(hour=1)
        reach = {name: np.minimum(storage.charge_mw, most) for name, (_, most) in sources.items()}
        add(charge <= charging * sum(reach.values()), name="storage charge")
        add(charge + storage.discharge_mw >= storage.discharge_mw * charging, name="storage discharge")
        for name, (_, most) in sources.items():
            if len(sources) == 2 and np.max(np.asarray(most)) > storage.charge_mw:
                (other,) = (flow for key, (flow, _) in sources.items() if key != name)
                add(charge <= charging * reach[name] + other, name=f"storage charge from {name}")
        return charge

    def _settle_imbalance(self) -> None:
        """Eq. 32. As in the paper the block keeps its schedule, so the imbalance is that of the others."""
        model = self.model
        if not self._plants.farm and not self._testing:
            return
        outputs = [
            self._battery(key) if key in self._plants.batteries else self._weather_driven(key)
            for key in self._plants.farm
        ]
        error = sum(outputs, start=-self._wind_schedule)
        if self._testing and self._plants.block_mw:
            error = error + model["overrun"] - model["underrun"] - self._plants.efficiency * model["missing_heat"]
        # Eq. 34 and 35 follow from the limits on the schedule.
        model.add_constraints(
            self._variable("surplus", "da gen hour") - self._variable("deficit", "da gen hour") == error,
            name="imbalance",
        )

    def _weather_driven(self, key: str) -> linopy.LinearExpression:
        available = self._plants.size_mw[key] * self._tree[key]
        must_run = key == "wind" and not self._settings.wind.may_curtail
        return self._variable(key, "da gen hour", available * must_run, available).to_linexpr()

    def _battery(self, key: str) -> linopy.LinearExpression:
        """It may spend a part of an hour in each direction, and ends the day as it began it."""
        power, (energy, kept) = self._plants.size_mw[key], self._plants.batteries[key]
        given, taken = (self._variable(name, "da gen hour", 0, power) for name in (key, f"{key}_charge"))
        midnight = self._tree["hour"] == 23
        level = self._variable(
            f"{key}_level",
            "da gen hour",
            xr.where(midnight, energy * AT_MIDNIGHT, 0),
            xr.where(midnight, energy * AT_MIDNIGHT, energy),
        )
        self.model.add_constraints(level - level.roll(hour=1) == kept * taken - given / kept, name=f"{key} balance")
        self.model.add_constraints(given + taken <= power, name=f"{key} power")
        return given - taken

    def _plan_no_imbalance(self) -> None:
        """One price punishes no imbalance, so offers would bet on it. Markets require the expected output."""
        expected = ((self.model["surplus"] - self.model["deficit"]) * self._tree["p_gen"]).sum("gen")
        if self._testing:
            expected += self._variable("planned_deficit", "da hour") - self._variable("planned_surplus", "da hour")
        self.model.add_constraints(expected == 0, name="no imbalance is planned")

    def _profit_parts(self, prices: xr.Dataset) -> list[linopy.LinearExpression]:
        """Eq. 3-7 for each hour, in parts that depend on different branchings."""
        model, costs = self.model, self._plants.cost_eur_per_mwh
        parts = [self._sold * prices["day_ahead"], self._adjusted * prices["adjustment"]]
        parts += [-cost * model[name] for name, cost in costs.items() if name in model.variables]
        if "surplus" in model.variables:
            parts.append(model["surplus"] * prices["surplus"] - model["deficit"] * prices["deficit"])
        return parts

    def _expected_profit(self) -> linopy.LinearExpression:
        tree, model = self._tree, self.model
        later = {"adjustment": "adj", "surplus": "bal", "deficit": "bal"}
        parts = self._profit_parts(
            tree.assign({name: expectation(tree, tree[name], dim) for name, dim in later.items()})
        )
        parts += [-LAST_RESORT * share * model[name] for name, share in RESORTS.items() if name in model.variables]
        weights = (probability(tree, *(dim for dim in ("da", "gen") if dim in part.dims)) for part in parts)
        return linopy.merge([(part * weight).sum() for part, weight in zip(parts, weights, strict=True)])

    def _cvar(self) -> linopy.LinearExpression:
        """Rockafellar and Uryasev's form. It needs every leaf, so each leaf's row sums a few daily totals."""
        tree, leaf = self._tree, []
        for number, part in enumerate(self._profit_parts(tree)):
            daily = part.sum("hour")
            total = self._variable(
                f"part {number}", " ".join(d for d in ("da", "adj", "bal", "gen") if d in daily.dims), -np.inf
            )
            self.model.add_constraints(total == daily, name=f"part {number} of the profit")
            leaf.append(total.to_linexpr())
        profit = sum(leaf[1:], start=leaf[0])
        dims = [dim for dim in ("da", "adj", "bal", "gen") if dim in profit.dims]
        threshold, below = self._variable("value at risk", "", -np.inf), self._variable("below", " ".join(dims))
        self.model.add_constraints(below >= threshold - profit, name="tail of the profit")
        return threshold.sum() - (below * probability(tree, *dims)).sum() / self._settings.market.risk_share

    def plan(self, values: np.ndarray) -> xr.Dataset:
        """The decisions as arrays. What the coalition lacks is zero."""
        found = self.arrays.labelled(values)
        zero = 0 * found["on"]
        plants = self._plants
        cells = [key + suffix for key in plants.batteries for suffix in ("_charge", "_level")]
        get = {
            name: found.get(name, zero) for name in (*plants.size_mw, *cells, "level", "surplus", "deficit", "charging")
        }
        get["farm"] = sum((get[key] - get.get(f"{key}_charge", 0) for key in plants.farm), start=zero)
        plan = xr.Dataset(
            get | {name: found[name] for name in ("on", "offer_wind", "offer_block", "adjust_wind", "adjust_block")}
        )
        start_heat = (
            found.get("start", zero) * self._settings.block.start_heat * self._plants.block_mw / self._plants.efficiency
        )
        overrun, underrun, missing_heat = (found.get(name, zero) for name in ("overrun", "underrun", "missing_heat"))
        missed = underrun - overrun + self._plants.efficiency * missing_heat if self._testing else zero
        return plan.assign(
            block=plan["offer_block"] + plan["adjust_block"] - missed,
            start_heat=start_heat,
            boiler_on=found.get("boiler_on", zero + 1),
        )


def leaf_profits(plants: Plants, tree: xr.Dataset, plan: xr.Dataset) -> xr.DataArray:
    """Each day's profit in every leaf of the tree, by plain arithmetic."""
    flows = [
        (tree["day_ahead"], plan["offer_wind"] + plan["offer_block"]),
        (tree["adjustment"], plan["adjust_wind"] + plan["adjust_block"]),
        (tree["surplus"], plan["surplus"]),
        (tree["deficit"], -plan["deficit"]),
    ]
    costs = sum(cost * plan[name].sum("hour") for name, cost in plants.cost_eur_per_mwh.items())
    return sum(xr.dot(price, energy, dim="hour") for price, energy in flows) - xr.DataArray(costs)
