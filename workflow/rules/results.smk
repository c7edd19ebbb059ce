# One job for each study, over all of its cases. Its manifest decides whether it runs: see runner/steering.py.


rule publish:
    input:
        networks=inputs_of("publish", solved("networks")),
        games=inputs_of("publish", solved("games")),
    output:
        networks=directory(result("{study}/networks")),
        games=directory(result("{study}/games")),
    log:
        "logs/{study}/publish.log",
    benchmark:
        "logs/{study}/publish.tsv"
    threads: 1
    resources:
        **needs("publish"),
    params:
        plan=plan_of,
        product=product_of("publish"),
    script:
        "../../scripts/publish.py"


rule indicator_chunk:
    input:
        lambda wildcards: [
            f"resources/{wildcards.study}/games/{key}.nc" for key in chunks(wildcards.study)[wildcards.key].solves
        ],
    output:
        temp("resources/{study}/indicators/{key}.pickle"),
    log:
        "logs/{study}/indicators/{key}.log",
    threads: 1
    resources:
        **needs("indicator_chunk"),
    params:
        part=lambda wildcards: chunks(wildcards.study)[wildcards.key],
    script:
        "../../scripts/indicator_chunk.py"


rule indicators:
    input:
        inputs_of("indicators", chunks_or_solves),
    output:
        netcdf=result("{study}/indicators.nc"),
        csv=shown(result("{study}/indicators.csv"), "Indicators"),
        cash_flows=result("{study}/cash_flows.nc"),
    log:
        "logs/{study}/indicators.log",
    benchmark:
        "logs/{study}/indicators.tsv"
    threads: 1
    resources:
        **needs("indicators"),
    params:
        plan=plan_of,
        product=product_of("indicators"),
    script:
        "../../scripts/indicators.py"


rule validation:
    input:
        finished("validation"),
    output:
        shown(result("{study}/validation.csv"), "Validation"),
    log:
        "logs/{study}/validation.log",
    benchmark:
        "logs/{study}/validation.tsv"
    threads: 1
    resources:
        **needs("validation"),
    params:
        plan=plan_of,
        product=product_of("validation"),
    script:
        "../../scripts/validation.py"


rule tables:
    input:
        finished("tables"),
    output:
        shown(directory(result("{study}/tables")), "Tables", patterns=["{name}.csv"]),
    log:
        "logs/{study}/tables.log",
    benchmark:
        "logs/{study}/tables.tsv"
    threads: 1
    resources:
        **needs("tables"),
    params:
        plan=plan_of,
        product=product_of("tables"),
    script:
        "../../scripts/tables.py"


rule figures:
    input:
        finished("figures"),
    output:
        shown(directory(result("{study}/figures")), "Figures", patterns=["{name}.png"]),
    log:
        "logs/{study}/figures.log",
    benchmark:
        "logs/{study}/figures.tsv"
    threads: 1
    resources:
        **needs("figures"),
    params:
        plan=plan_of,
        product=product_of("figures"),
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
