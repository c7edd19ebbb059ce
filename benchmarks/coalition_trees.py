"""The grand coalition's day, on the paper's usual and largest trees. It reports under 10 s, and 5,945 s."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

from benchmarks._tools import report
from equigrid.operation.unsolved import Unsolved
from equigrid.runner.execute.worker_loop import peak_memory_gb
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.coalition import profiles, solve
from equigrid.studies.coalition.network import build_network
from equigrid.studies.coalition.settings import CoalitionSettings


def measure(shape: tuple[int, ...]) -> tuple[float, float, float, float]:
    tree = dict(zip(("day_ahead", "adjustment", "balancing", "generation"), shape, strict=True), test_scenarios=0)
    settings = CoalitionSettings(days={"method": "period", "period": "date"}, game={"coalitions": "grand"}, tree=tree)
    scenarios = profiles.scenarios(settings, profiles.hourly_year(settings))
    began = perf_counter()
    _, record = solve.solve(settings, Unsolved.built(build_network, settings, scenarios))
    gap = (record["value_bound"] / record["value"] - 1).item()
    return LiveSolver.cpu_seconds, perf_counter() - began, peak_memory_gb(), gap


def main() -> None:
    # Each in a new process, so that the memory is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        small, large = pool.map(measure, [(8, 5, 5, 8), (25, 25, 25, 25)])
    report("1,600 scenarios", f"{small[0]:.1f} s in the solver, gap {small[3]:.3%}", "5 s", small[0] <= 5)
    _, wall, memory, gap = large
    measured = f"{wall:.0f} s in all, {memory:.2f} GB, gap {gap:.3%}"
    report("390,625 scenarios", measured, "120 s, 2 GB, 0.1 %", wall <= 120 and memory <= 2 and gap <= 1e-3)
