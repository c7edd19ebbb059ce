"""Ten owners' 1,024 coalitions on a week of the example, against one PyPSA solve for each."""

from time import perf_counter

import numpy as np

from benchmarks._tools import report
from equigrid import share_profit
from equigrid.model.networks import quietly
from equigrid.studies.own_network.project.example import example_network

SAMPLED = 8


def main() -> None:
    with quietly():
        network = example_network(1)
        network.set_snapshots(network.snapshots[:168])
        for i in range(7):
            shifted = np.roll(network.generators_t.p_max_pu["wind"].to_numpy(), 9 * i)
            network.add("Generator", f"park {i}", bus="site", p_nom=5 + i, p_max_pu=shifted, owner=f"park {i}")
        began = perf_counter()
        values = share_profit(network).attrs["values"]
        ours, began, costs = perf_counter() - began, perf_counter(), {}
        for members in [(), *list(values)[:: len(values) // SAMPLED + 1]]:
            part = network.copy()
            for c in (part.components["Generator"], part.components["StorageUnit"]):
                part.remove(c.name, c.static.index[~c.static["owner"].fillna("").isin(["", *members])])
            part.optimize(include_objective_constant=False, output_flag=False, progress=False)
            costs[members] = part.objective
    plain = (perf_counter() - began) / len(costs) * 1024
    error = max(abs(costs[()] - cost - values.get(members, 0.0)) for members, cost in costs.items())
    report("1,024 coalitions", f"{ours:.1f} s", f"{plain:.0f} s by PyPSA, from {len(costs)} of them", ours < plain)
    report("largest difference", f"{error:.2g} EUR", "under 0.01", error < 0.01)
