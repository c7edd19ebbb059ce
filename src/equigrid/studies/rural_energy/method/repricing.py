"""The best prices at which the followers still choose given schedules."""

import numpy as np
from scipy import sparse

from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.studies.rural_energy.method.followers import Answer
from equigrid.studies.rural_energy.method.market import FLEXIBLE, Market, Outcome

# In yuan for each kWh that would move. By so much a schedule must beat the others, so that no tie is left.
MARGIN = 2e-5
# What a yuan counts by which a schedule cannot be made its follower's best.
PENALTY = 20.0
MAX_ROUNDS = 12


class Repricer:
    """An LP in the prices, with a row for each other answer that has been seen."""

    def __init__(self, market: Market) -> None:
        self._market, self._seen = market, {name: dict[bytes, Answer]() for name in FLEXIBLE}
        for name, process in market.shiftable.items():
            self._seen[name] = {option.round(6).tobytes(): (option, 0.0) for option in process.options}

    def tried_for(self, wanted: dict[str, Answer]) -> list[Outcome]:
        """The outcome at each round's prices, until the followers show nothing new."""
        tried: list[Outcome] = []
        for _ in range(MAX_ROUNDS):
            tried.append(outcome := self._market.evaluate(self._prices(wanted)))
            gains = 0.0
            for name in FLEXIBLE:
                load, cost = outcome.answers[name]
                if (key := load.round(6).tobytes()) not in self._seen[name]:
                    self._seen[name][key] = load, cost
                    gains += (wanted[name][0] - load) @ outcome.prices[FLEXIBLE[name][0]] + wanted[name][1] - cost
            if gains < 1e-6:
                break
        return tried

    def _prices(self, wanted: dict[str, Answer]) -> np.ndarray:
        market, bands, size = self._market, self._market.bands, 72 + len(FLEXIBLE)
        gain, rows, sides = (
            np.full(size, -PENALTY),
            [np.pad(np.kron(np.eye(3), np.ones(24)), ((0, 0), (0, size - 72)))],
            [],
        )
        gain[:72] = sum(market.bill_weight[payer] * load for payer, load in market.fixed.items())
        for column, (name, (tariff, payer, _)) in enumerate(FLEXIBLE.items(), start=72):
            (load, cost), others = wanted[name], self._seen[name].values()
            gain[tariff] += market.bill_weight[payer] * load
            rows.append(block := np.zeros((len(others), size)))
            block[:, tariff], block[:, column] = load - np.reshape([each for each, _ in others], (-1, 24)), -1.0
            sides.append([each - cost for _, each in others] - MARGIN * np.abs(block[:, tariff]).sum(axis=1))
        upper = np.concatenate([bands.max_total, *sides])
        program = Program(
            sparse.csr_array(np.vstack(rows)),
            np.full(len(upper), -np.inf),
            upper,
            np.pad(bands.lower, (0, size - 72)),
            np.pad(bands.upper, (0, size - 72), constant_values=np.inf),
            np.zeros(size, dtype=bool),
        )
        return bands.repaired(LiveSolver(program, market.settings.solver).minimise(-gain).values[:72])
