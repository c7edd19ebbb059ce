import time
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from equigrid.runner.execute.tasks import STEP_BEFORE, task_of
from equigrid.runner.plan.batches import MAX_BATCHES, Batches
from equigrid.runner.plan.forcing import UNFORCED, Forced
from equigrid.runner.plan.plans import plan_study


def sweep(sizes, seeds=1):
    axes = {"capacity.storage_mw": list(range(sizes)), "inputs.seed": list(range(seeds))}
    return plan_study("cross_regional", {"sweep": axes})


@given(st.integers(1, 6), st.integers(1, 4), st.integers(1, 5))
def test_each_solve_is_in_one_batch_which_waits_for_all_that_it_reads(sizes, seeds, size):
    plan = sweep(sizes, seeds)
    batches = list(Batches(plan, Path("resources"), size))
    assert [key for batch in batches if batch.step == "solve" for key in batch.keys] == plan.solves
    by_output = {batch.output: batch for batch in batches}
    for batch in (each for each in batches if each.step in STEP_BEFORE):
        made_before = {key for name in batch.inputs for key in by_output[name].keys}
        assert {task_of(plan, batch.step, key, Path("resources")).before.key for key in batch.keys} <= made_before


def test_a_large_sweep_has_few_jobs_and_does_only_what_is_not_done(tmp_path):
    batches = Batches(sweep(300), tmp_path, None)
    networks = [batch for batch in batches if batch.step == "network"]
    assert len(networks) == 100 <= MAX_BATCHES
    first, second, third = batches.tasks_of(networks[0])
    first.output.parent.mkdir(parents=True)
    first.output.touch()
    third.output.touch()
    assert batches.to_run(networks[0], UNFORCED) == [second]
    forced = Forced(steps=("network", "solve"), since_s=time.time() + 1)
    assert batches.to_run(networks[0], forced) == [first, second, third]
