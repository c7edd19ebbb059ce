# equigrid's pipeline: inputs -> profiles -> scenarios -> network and game -> indicators -> figures.

import sys
from pathlib import Path

from snakemake.logging import logger
from snakemake.utils import min_version

from equigrid.errors import EquigridError
from equigrid.pipeline.plan import plan_run
from equigrid.pipeline.progress import SolveProgress

min_version("9.27")

try:
    RUN, PLANS = plan_run(Path(str(workflow.current_basedir)) / "config", config, workflow.overwrite_configfiles)
except EquigridError as error:
    sys.exit(f"equigrid: {error}")

RESULTS = Path(RUN.results_dir).as_posix()
PRODUCTS = ["indicators.nc", "indicators.csv", "validation.csv", "networks", "games", "tables", "figures"]


wildcard_constraints:
    study="|".join(PLANS),
    key="[0-9a-f]{16}",


logger.addHandler(SolveProgress())


rule all:
    default_target: True
    input:
        expand(RESULTS + "/{study}/{product}", study=PLANS, product=PRODUCTS),


for study in PLANS:

    rule:
        name:
            study
        input:
            expand(RESULTS + "/{study}/{product}", study=study, product=PRODUCTS),


include: "workflow/rules/solve.smk"
include: "workflow/rules/results.smk"
