"""The paper's figures beside ours. A row appears only if the run holds the cases that it needs."""

from collections.abc import Iterator

import numpy as np

from equigrid.finance.cash_flows import FirstYear
from equigrid.games.cooperative import METHODS, is_convex
from equigrid.results.finished import Results
from equigrid.results.validation import Row, holds, near
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.experiments import FUEL_COST, SIZE, UPKEEP, WAYS, one_date, yearly
from equigrid.studies.coalition.indicators import biomass_project
from equigrid.studies.coalition.settings import Appraisal

# Table III, at the index whose bits are wind, biomass and solar. Then Table IV.
VALUES = np.array([0, 61_809, 7_321, 69_202, 13_769, 75_808, 24_536, 86_674], dtype=float)
SHARES = {"shapley": (61_969, 9_089, 15_616), "nucleolus": (61_974, 9_093, 15_607), "tau": (61_973, 9_087, 15_614)}
# Table V, and section V-B: by how much payback falls with fuel that is 10, 30 and 50 % cheaper.
PAYBACK = {("biomass_alone", 3.18): 24.77, ("biomass", 3.18): 20.32, ("biomass_alone", 0): 17.73, ("biomass", 0): 15.20}
FALLS = {"biomass_alone": {0.9: 0.32, 0.7: 0.59, 0.5: 0.71}, "biomass": {0.9: 0.28, 0.7: 0.55, 0.5: 0.67}}

SERIES = "The paper gives no series, and ours is the mean of a month round its date."
YEAR = "A season's mean day has fewer price peaks than its real days, and the margin over fuel is thin."


def compare(results: Results) -> Iterator[Row]:
    yield from _arithmetic()
    yield from _day(results)
    yield from _year(results)


def _arithmetic() -> Iterator[Row]:
    for method, published in SHARES.items():
        for member, share, computed in zip(MEMBERS, published, METHODS[method](VALUES), strict=True):
            yield near(f"Table IV from Table III: {method}, {member}, EUR", "arithmetic", share, computed, 0.51)
    yield Row("Table III's game is convex", "arithmetic", "True", str(is_convex(VALUES)), is_convex(VALUES), "")
    yield near(
        "Gain from cooperation in Table III", "arithmetic", 0.0455, VALUES[7] / VALUES[[1, 2, 4]].sum() - 1, 5e-5
    )
    investment = biomass_project(Appraisal(), FirstYear()).investment
    yield near("Investment, million EUR", "arithmetic", 78.865, investment / 1e6, 1e-6)
    # Section V-B: only cooperation at half the fuel cost passes 14 %.
    rates = [
        biomass_project(Appraisal(), FirstYear(revenue=investment / (PAYBACK[way, 3.18] * (1 - FALLS[way][0.5])))).irr
        for way in WAYS
    ]
    passes = bool(rates[0] < 0.14 < rates[1])
    computed = f"{rates[0]:.1%} alone, {rates[1]:.1%} together"
    yield Row(
        "IRR from the paper's paybacks at half the fuel cost", "arithmetic", "14 % lies between", computed, passes, ""
    )


def _day(results: Results) -> Iterator[Row]:
    trees = one_date(results)
    for case, row in trees[trees["gain"].notna() & (trees["scenarios"] == 1600)].iloc[:1].iterrows():
        profit = results.record(str(case))["profit"].isel(day=0).to_series()
        for (name, computed), published in zip(profit.items(), VALUES[1:], strict=True):
            yield near(
                f"Profit of {name} on 13 March, EUR", "level", published, computed, round(0.1 * published), SERIES
            )
        yield near(
            "Gain from cooperation", "level", 0.0455, row["gain"], 0.015, f"The forecast's error is assumed. {SERIES}"
        )
        yield holds("The game", "is convex", [row["convex"] == 1], "games", "It is not required for a stable share.")
    if trees["scenarios"].nunique() > 1:
        profit = trees["daily_profit_coalition"]
        away = (profit / profit.iloc[-1] - 1).abs().iloc[:-1]
        why = f"Ours differs by up to {away.max():.1%}: the block must keep its schedule in the darkest scenario."
        yield holds("Profit against the largest tree's", "within 2 %", away < 0.02, "trees", why)


def _year(results: Results) -> Iterator[Row]:
    upkeep, fuel = yearly(results, **UPKEEP).set_index("om"), yearly(results, **FUEL_COST).set_index("fuel_factor")
    for (actor, om), published in PAYBACK.items():
        if om in upkeep.index:
            name = f"Payback, {WAYS[actor].lower()}, O&M of {om:g} EUR/MWh"
            yield near(name, "level", published, upkeep.at[om, f"simple_payback_{actor}"], 2.5, YEAR)
    for actor, falls in FALLS.items():
        for factor in sorted(set(falls) & set(fuel.index) if 1 in fuel.index else ()):
            fall = 1 - fuel.at[factor, f"simple_payback_{actor}"] / fuel.at[1, f"simple_payback_{actor}"]
            yield near(
                f"Fall in payback, {WAYS[actor].lower()}, fuel at {factor:.0%}",
                "level",
                falls[factor],
                fall,
                0.05,
                YEAR,
            )
    if 0.5 in fuel.index:
        passing = [
            f"{WAYS[actor].lower()} at {f:.0%}" for actor in WAYS for f in fuel.index[fuel[f"irr_{actor}"] > 0.14]
        ]
        claim, ours = "in the coalition at 50%", ", ".join(passing) or "none"
        yield Row(
            "Fuel costs at which the IRR passes 14 %",
            "trend",
            claim,
            ours,
            ours == claim,
            "" if ours == claim else YEAR,
        )
    if len(sizes := yearly(results, **SIZE)) > 1:
        shorter = sizes["simple_payback_biomass"] < sizes["simple_payback_biomass_alone"]
        yield holds("Payback", "shorter in the coalition", shorter, "cases")
        curves = [
            curve[f"simple_payback_{actor}"] for _, curve in sizes.groupby("fuel_t") for actor in WAYS if len(curve) > 1
        ]
        why = "With fuel to spare, a plant alone scales exactly, so its payback is level."
        yield holds(
            "Payback", "does not fall with capacity", [(c.diff().dropna() > -0.01).all() for c in curves], "curves", why
        )
