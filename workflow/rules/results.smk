# One job for each study, over all of its cases. `cases` is a digest of what the rule reads of them.


def plan_of(wildcards):
    return PLANS[wildcards.study]


def code_of(step, *parts):
    return lambda wildcards: PLANS[wildcards.study].code(step, *parts)


def shown(path, subcategory, **more):
    """For `snakemake --report`."""
    return report(path, category="{study}", subcategory=subcategory, **more)


def solved(kind):
    return lambda wildcards: [f"resources/{wildcards.study}/{kind}/{key}.nc" for key in plan_of(wildcards).solves]


rule publish:
    input:
        networks=solved("networks"),
        games=solved("games"),
    output:
        networks=directory(RESULTS + "/{study}/networks"),
        games=directory(RESULTS + "/{study}/games"),
    log:
        "logs/{study}/publish.log",
    benchmark:
        "logs/{study}/publish.tsv"
    threads: 1
    resources:
        **needs("publish"),
    params:
        plan=plan_of,
        cases=lambda wildcards: plan_of(wildcards).names_digest(),
        code=code_of("runner.publishing", "capital_costs"),
    script:
        "../../scripts/publish.py"


rule indicators:
    input:
        solved("games"),
    output:
        netcdf=RESULTS + "/{study}/indicators.nc",
        csv=shown(RESULTS + "/{study}/indicators.csv", "Indicators"),
        cash_flows=RESULTS + "/{study}/cash_flows.nc",
    log:
        "logs/{study}/indicators.log",
    benchmark:
        "logs/{study}/indicators.tsv"
    threads: 1
    resources:
        **needs("indicators"),
    params:
        plan=plan_of,
        cases=lambda wildcards: plan_of(wildcards).settings_digest(),
        code=code_of("results.indicator_files", "indicators", "free_sizes"),
    script:
        "../../scripts/indicators.py"


rule validation:
    input:
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        shown(RESULTS + "/{study}/validation.csv", "Validation"),
    log:
        "logs/{study}/validation.log",
    benchmark:
        "logs/{study}/validation.tsv"
    threads: 1
    resources:
        **needs("validation"),
    params:
        plan=plan_of,
        code=code_of("results.validation", "validation", "source"),
    script:
        "../../scripts/validation.py"


rule tables:
    input:
        cash_flows=rules.indicators.output.cash_flows,
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        shown(directory(RESULTS + "/{study}/tables"), "Tables", patterns=["{name}.csv"]),
    log:
        "logs/{study}/tables.log",
    benchmark:
        "logs/{study}/tables.tsv"
    threads: 1
    resources:
        **needs("tables"),
    params:
        plan=plan_of,
        code=code_of("report.table_files", "tables"),
    script:
        "../../scripts/tables.py"


rule figures:
    input:
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        shown(directory(RESULTS + "/{study}/figures"), "Figures", patterns=["{name}.png"]),
    log:
        "logs/{study}/figures.log",
    benchmark:
        "logs/{study}/figures.tsv"
    threads: 1
    resources:
        **needs("figures"),
    params:
        plan=plan_of,
        code=code_of("report.figure_files", "figures"),
    script:
        "../../scripts/figures.py"


# Without an output it runs whenever it is asked for, on whatever is solved by then.
rule partial:
    log:
        "logs/partial.log",
    localrule: True
    params:
        plans=PLANS,
        results=RESULTS,
    script:
        "../../scripts/partial.py"
