# One job for each distinct set of settings.
#
# `key` is a digest of the settings, input files and code that the stage reads, so those need no rerun trigger.
# Snakemake does not compare `job` between runs, because it is a dataclass.

from snakemake.exceptions import WorkflowError

from equigrid.runner.workers import run_in_worker


rule profiles:
    output:
        "resources/{study}/profiles/{key}.nc",
    log:
        "logs/{study}/profiles/{key}.log",
    benchmark:
        "logs/{study}/profiles/{key}.tsv"
    # Reading every input first means that a bad file shows before any solve.
    priority: 2
    threads: 1
    resources:
        **needs("profiles"),
    params:
        job=job_of,
    script:
        "../../scripts/profiles.py"


rule scenarios:
    input:
        made_before("profiles", "scenarios"),
    output:
        "resources/{study}/scenarios/{key}.nc",
    log:
        "logs/{study}/scenarios/{key}.log",
    benchmark:
        "logs/{study}/scenarios/{key}.tsv"
    priority: 1
    threads: 1
    resources:
        **needs("scenarios"),
    params:
        job=job_of,
    script:
        "../../scripts/scenarios.py"


rule network:
    input:
        made_before("scenarios", "unsolved"),
    output:
        "resources/{study}/unsolved/{key}.nc",
    log:
        "logs/{study}/network/{key}.log",
    threads: 1
    resources:
        **needs("network"),
    params:
        job=job_of,
    run:
        if failure := run_in_worker(params.job, "network", input[0], list(output), log[0]):
            raise WorkflowError(failure)


# Snakemake's benchmark would add up all the workers, so the log ends with this one's time and memory.
rule solve:
    input:
        made_before("unsolved", "games", lambda wildcards: wildcards.key),
    output:
        network="resources/{study}/networks/{key}.nc",
        game="resources/{study}/games/{key}.nc",
    log:
        "logs/{study}/solve/{key}.log",
    threads: 1
    resources:
        **needs("solve"),
    params:
        job=job_of,
    message:
        "Solving {params.job.label}"
    run:
        if failure := run_in_worker(params.job, "solve", input[0], list(output), log[0], workflow.remote_exec):
            raise WorkflowError(failure)
