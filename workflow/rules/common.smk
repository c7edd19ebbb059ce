# What the rules share.

from functools import cache

from equigrid.runner.chunks import chunks_of


def result(*names):
    return "/".join([RESULTS, *names])


def job_of(wildcards):
    return PLANS[wildcards.study].job(wildcards.key)


def made_before(kind, own, key=lambda wildcards: job_of(wildcards).upstream):
    return lambda wildcards: STEERING.before_stage(
        f"resources/{wildcards.study}/{kind}/{key(wildcards)}.nc", f"{wildcards.study}/{own}/{wildcards.key}.nc"
    )


def plan_of(wildcards):
    return PLANS[wildcards.study]


def product_of(rule):
    return lambda wildcards: STEERING.products[wildcards.get("study", ""), rule]


def inputs_of(rule, find):
    return lambda wildcards: STEERING.before_product(wildcards.get("study", ""), rule, find(wildcards))


def finished(rule):
    names = ("indicators.nc", "cash_flows.nc", "games")
    return inputs_of(rule, lambda wildcards: [f"{RESULTS}/{wildcards.study}/{name}" for name in names])


@cache
def chunks(study):
    return chunks_of(PLANS[study])


def chunks_or_solves(wildcards):
    parts = [f"resources/{wildcards.study}/indicators/{key}.pickle" for key in chunks(wildcards.study)]
    return parts or solved("games")(wildcards)


def shown(path, subcategory, **more):
    """For `snakemake --report`."""
    return report(path, category="{study}", subcategory=subcategory, **more)


def solved(kind):
    return lambda wildcards: [f"resources/{wildcards.study}/{kind}/{key}.nc" for key in plan_of(wildcards).solves]


def of_every_study(rule, *names):
    return inputs_of(rule, lambda wildcards: [f"{RESULTS}/{study}/{name}" for study in PLANS for name in names])
