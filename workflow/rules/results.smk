# One job for each study, over all of its cases. `cases` is a digest of what the rule reads of them.


def plan_of(wildcards):
    return PLANS[wildcards.study]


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
    params:
        plan=plan_of,
        cases=lambda wildcards: plan_of(wildcards).names_digest(),
    script:
        "../../scripts/publish.py"


rule indicators:
    input:
        solved("games"),
    output:
        netcdf=RESULTS + "/{study}/indicators.nc",
        csv=RESULTS + "/{study}/indicators.csv",
    log:
        "logs/{study}/indicators.log",
    benchmark:
        "logs/{study}/indicators.tsv"
    params:
        plan=plan_of,
        cases=lambda wildcards: plan_of(wildcards).settings_digest(),
        code=code_of("indicator_files", "indicators"),
    script:
        "../../scripts/indicators.py"


rule validation:
    input:
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        RESULTS + "/{study}/validation.csv",
    log:
        "logs/{study}/validation.log",
    benchmark:
        "logs/{study}/validation.tsv"
    params:
        plan=plan_of,
        code=code_of("comparison", "validation"),
    script:
        "../../scripts/validation.py"


rule tables:
    input:
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        directory(RESULTS + "/{study}/tables"),
    log:
        "logs/{study}/tables.log",
    benchmark:
        "logs/{study}/tables.tsv"
    params:
        plan=plan_of,
        code=code_of("exhibits", "tables"),
    script:
        "../../scripts/tables.py"


rule figures:
    input:
        indicators=rules.indicators.output.netcdf,
        games=rules.publish.output.games,
    output:
        directory(RESULTS + "/{study}/figures"),
    log:
        "logs/{study}/figures.log",
    benchmark:
        "logs/{study}/figures.tsv"
    params:
        plan=plan_of,
        code=code_of("exhibits", "figures"),
    script:
        "../../scripts/figures.py"
