# inputs -> profiles -> scenarios -> network -> solve -> indicators -> figures -> report.
# The Snakefile that includes this sets CONFIG_DIR, and asks for EVERYTHING. Users keep copies of it, so both names stay.

import os
import sys
import time
from pathlib import Path

from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake.utils import min_version

from equigrid.config.loading import results_dir_of
from equigrid.errors import EquigridError
from equigrid.runner.announcements import announce_failures, announce_results
from equigrid.runner.interpreter import give_python_a_plain_path
from equigrid.runner.plans import plan_run
from equigrid.runner.progress import SolveProgress, unsolved
from equigrid.runner.snakemake_config import layers_of
from equigrid.runner.status import mark_unplanned
from equigrid.runner.steering import Steering

min_version("9.27")
give_python_a_plain_path()
# A user's study may open a network, and PyPSA would then ask the internet for its latest version.
os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")

try:
    RUN, PLANS = plan_run(CONFIG_DIR, *layers_of(config, workflow.config_settings))
except EquigridError as error:
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        mark_unplanned(results_dir_of(CONFIG_DIR, config), str(error))
    sys.exit(f"equigrid: {error}")

BEGAN = time.time()
RESULTS = Path(RUN.results_dir).as_posix()
PRODUCTS = ["indicators.nc", "indicators.csv", "validation.csv", "networks", "games", "tables", "figures"]
EVERYTHING = [f"{RESULTS}/{study}/{product}" for study in PLANS for product in PRODUCTS]
EVERYTHING += [f"{RESULTS}/{name}" for name in ("summary.nc", "summary.csv", "report.html")]


wildcard_constraints:
    study="|".join(PLANS),
    key="[0-9a-f]{16}",


TERSE = Quietness.RULES in (workflow.output_settings.quiet or ())
logger.addFilter(SolveProgress(TERSE, kinds=lambda: unsolved(PLANS.values())))


include: "rules/common.smk"
include: "rules/resources.smk"


for study in PLANS:

    rule:
        name:
            study
        input:
            [result(study, product) for product in PRODUCTS],


include: "rules/solve.smk"
include: "rules/results.smk"
include: "rules/report.smk"


try:
    STEERING = Steering(
        workflow, PLANS, Path(str(rules.summary.output.csv)).parent, Path(str(rules.solve.output.game)).parents[2]
    )
except EquigridError as error:
    sys.exit(f"equigrid: {error}")


onstart:
    STEERING.mark_stale()
    # After each job, Snakemake's limit on jobs a second starts one more timer that wakes its scheduler for good.
    # Some hundred jobs on, that takes a whole core. One machine has no use for the default limit.
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    announce_results(Path(RESULTS), BEGAN)


onerror:
    STEERING.settle_spares()
    announce_failures(PLANS, Path(RESULTS))
