"""The biomass study's base case, on the typical days. Its paper reports 42 s."""

from benchmarks._tools import report
from equigrid.scenarios.both_days import reported
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.biomass_trade import profiles, solve
from equigrid.studies.biomass_trade.network import build_network
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings


def main() -> None:
    settings = BiomassTradeSettings()
    before = LiveSolver.cpu_seconds
    days = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    _, record = solve.solve_days(settings, build_network(settings, days), days)
    seconds = LiveSolver.cpu_seconds - before
    gap = float(record["gap"])
    report("solver time", f"{seconds:.2f} s at a gap of {gap:.0e}", "5 s at 1e-4", seconds <= 5 and gap <= 1e-4)
