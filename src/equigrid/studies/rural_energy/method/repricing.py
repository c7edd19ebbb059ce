"""The best prices at which the followers still choose given schedules."""

import numpy as np
from scipy import sparse

from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.studies.rural_energy.method.followers import Answer
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market, Settlement
from equigrid.studies.rural_energy.method.tariffs import PRICE_COUNT, TARIFF_TOTALS

# In yuan for each kWh that would move. By so much a schedule must beat the others, so that no tie is left.
MARGIN = 2e-5
# What a yuan counts by which a schedule cannot be made its follower's best.
PENALTY = 20.0
MAX_ROUNDS = 12


class Repricer:
    """An LP in the prices, with a row for each other answer that has been seen.

        prices @ (wanted load - other load) - shortfall <= other's cost - wanted cost - MARGIN x kWh that differ

    Its columns are the prices, and then a shortfall in yuan for each flexible load.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._seen: dict[str, dict[bytes, Answer]] = {name: {} for name in FLEXIBLE}
        for name, process in market.shiftable.items():
            self._seen[name] = {option.key: option for option in process.options}

    def tried_for(self, wanted: dict[str, Answer]) -> list[Settlement]:
        """The settlement at each round's prices, until the followers show nothing new."""
        tried = []
        for _ in range(MAX_ROUNDS):
            settlement = self._market.evaluate(self._prices(wanted))
            tried.append(settlement)
            saved_by_new_answers = 0.0
            for name, flexible in FLEXIBLE.items():
                answer = settlement.answers[name]
                if answer.key in self._seen[name]:
                    continue
                self._seen[name][answer.key] = answer
                saved_on_bill = (wanted[name].load - answer.load) @ settlement.prices[flexible.tariff]
                saved_by_new_answers += saved_on_bill + wanted[name].other_cost - answer.other_cost
            if saved_by_new_answers < 1e-6:
                break
        return tried

    def _prices(self, wanted: dict[str, Answer]) -> np.ndarray:
        market = self._market
        bands = market.bands
        shortfalls = len(FLEXIBLE)
        size = PRICE_COUNT + shortfalls
        fitness = np.full(size, -PENALTY)
        fitness[:PRICE_COUNT] = market.fitness_from_fixed_loads()
        rows = [np.pad(TARIFF_TOTALS, ((0, 0), (0, shortfalls)))]
        limits = [bands.max_total]
        for shortfall, (name, flexible) in enumerate(FLEXIBLE.items(), start=PRICE_COUNT):
            load, cost = wanted[name]
            fitness[flexible.tariff] += market.weights.bills[flexible.payer] * load

            others = self._seen[name].values()
            moved = load - np.reshape([other.load for other in others], (-1, 24))
            block = np.zeros((len(others), size))
            block[:, flexible.tariff] = moved
            block[:, shortfall] = -1.0
            rows.append(block)
            extra_costs = np.array([other.other_cost - cost for other in others])
            limits.append(extra_costs - MARGIN * np.abs(moved).sum(axis=1))

        row_upper = np.concatenate(limits)
        program = Program(
            matrix=sparse.csr_array(np.vstack(rows)),
            row_lower=np.full(len(row_upper), -np.inf),
            row_upper=row_upper,
            lower=np.pad(bands.lower, (0, shortfalls)),
            upper=np.pad(bands.upper, (0, shortfalls), constant_values=np.inf),
            integer=np.zeros(size, dtype=bool),
        )
        found = LiveSolver(program, market.settings.solver).minimise(-fitness)
        return bands.repaired(found.values[:PRICE_COUNT])
