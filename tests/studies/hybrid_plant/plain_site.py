"""One year of a site as a single LP, written from the manual alone. It shares no code with equigrid."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr


class PlainSite:
    """Add its parts, then `solve`. Series are by step, and `times` are on the site's own clocks."""

    def __init__(self, times, step_h, export_mw, import_mw, export_price, import_price):
        self.times = pd.DatetimeIndex(times)
        self.step_h = step_h
        self.model = linopy.Model()
        self.steps = pd.RangeIndex(len(times), name="step")
        self.limits = export_mw, import_mw
        self.exports = self.variable(export_mw)
        self.imports = self.variable(import_mw)
        self.import_price = self.series(import_price)
        self.earned = step_h * (self.series(export_price) * self.exports - self.import_price * self.imports).sum()
        self.supply = self.imports - self.exports
        self.demand = self.series(0.0)
        self.charge_per_mw = 0.0

    def series(self, values):
        return xr.DataArray(np.full(len(self.steps), values, dtype=float), [self.steps])

    def variable(self, upper=np.inf):
        return self.model.add_variables(0, self.series(upper))

    def by_group(self, labels):
        """A variable for each run of equal labels, and its value in each step."""
        labels = np.asarray(labels)
        number = np.append(0, np.cumsum(labels[1:] != labels[:-1]))
        each = self.model.add_variables(
            0, coords=[pd.RangeIndex(number[-1] + 1, name=f"group{len(self.model.variables)}")]
        )
        in_steps = each.labels.to_numpy()[number]
        return each, linopy.LinearExpression(
            xr.Dataset(
                {
                    "vars": (("step", "_term"), in_steps[:, None]),
                    "coeffs": (("step", "_term"), np.ones((len(number), 1))),
                },
                {"step": self.steps},
            ),
            self.model,
        )

    def size(self, top, yearly_cost):
        chosen = self.model.add_variables(0, top)
        self.earned -= yearly_cost * chosen
        return chosen

    def generator(self, mw, available):
        output = self.variable()
        self.model.add_constraints(output <= self.series(available) * mw)
        self.supply += output

    def load(self, mw):
        self.demand += self.series(mw)

    def demand_charge(self, per_kw_month):
        peaks, peak = self.by_group(self.times.month)
        self.model.add_constraints(self.imports <= peak)
        self.earned -= 1000 * per_kw_month * peaks.sum()
        self.charge_per_mw = 1000 * per_kw_month

    def battery(self, mw, mwh, round_trip, reserves=(), wear=0.0):
        """Each reserve has a `direction`, `price`, `block_h`, `hold_h` and `called_share`."""
        require = self.model.add_constraints
        loss = round_trip**0.5
        nothing = 0 * self.variable(0)
        offered = {"up": nothing, "down": nothing}
        called = dict(offered)
        held = dict(offered)
        for each in reserves:
            minutes = 60 * (24 * self.times.dayofyear + self.times.hour) + self.times.minute
            _, power = self.by_group(minutes // (60 * each["block_h"]))
            self.earned += self.step_h * (self.series(each["price"]) * power).sum()
            for way in ("up", "down") if each["direction"] == "both" else [each["direction"]]:
                offered[way] = offered[way] + power
                called[way] = called[way] + each["called_share"] * power
                held[way] = held[way] + each["hold_h"] * power
        sold = self.variable()
        bought = self.variable()
        level = self.variable()
        given = sold + called["up"]
        drawn = bought + called["down"]
        before = level.roll(step=1)
        require(level == before + self.step_h * (loss * drawn - given / loss))
        require(given + drawn <= mw)
        require(sold + offered["up"] <= mw)
        require(bought + offered["down"] <= mw)
        for moment in (before, level):
            require(moment - held["up"] / loss >= 0)
            require(moment + held["down"] * loss <= mwh)
        scheduled = self.exports - self.imports - called["up"] + called["down"]
        require(scheduled + offered["up"] <= self.limits[0])
        require(offered["down"] - scheduled <= self.limits[1])
        self.supply += given - drawn
        self.earned -= self.step_h * wear * given.sum()

    def electrolyser(self, mw, kwh_per_kg, price_per_kg, min_load=0.0, kg_per_h=None, tank_kg=0.0, shortfall=1e3):
        require = self.model.add_constraints
        drawn = self.variable()
        require(drawn <= mw)
        if min_load:
            is_on = self.model.add_variables(coords=[self.steps], binary=True)
            require(drawn <= mw * is_on)
            require(drawn >= min_load * mw * is_on)
        self.supply -= drawn
        made = 1000 / kwh_per_kg * drawn
        if kg_per_h is None:
            self.earned += self.step_h * price_per_kg * made.sum()
            return
        bought = self.variable(kg_per_h)
        in_tank = self.variable()
        require(in_tank <= tank_kg)
        require(in_tank - in_tank.roll(step=1) - self.step_h * (made + bought) <= -self.step_h * kg_per_h)
        delivered = self.model.add_variables(kg_per_h, self.series(kg_per_h))
        self.earned += self.step_h * (price_per_kg * delivered - shortfall * bought).sum()

    def match(self, share):
        self.model.add_constraints(self.imports.sum() <= (1 - share) * float(self.demand.sum()))

    def solve(self):
        """What the site earns, against buying all that its loads need."""
        self.model.add_constraints(self.supply == self.demand)
        self.model.add_objective(self.earned, sense="max")
        assert self.model.solve("highs", output_flag=False, mip_rel_gap=1e-9, progress=False)[1] == "optimal"
        peaks = pd.Series(self.demand).groupby(self.times.month).max()
        bill = self.step_h * float((self.import_price * self.demand).sum()) + np.sum(self.charge_per_mw * peaks)
        return self.model.objective.value + bill
