# One job each, over all studies.


def of_every_study(product):
    return expand(RESULTS + "/{study}/" + product, study=PLANS)


def code_of_answers(step):
    return " ".join(plan.code(step, "answer", "title", "question", "source") for plan in PLANS.values())


rule summary:
    input:
        indicators=of_every_study("indicators.nc"),
        games=of_every_study("games"),
    output:
        netcdf=RESULTS + "/summary.nc",
        csv=report(RESULTS + "/summary.csv", category="All studies"),
        text=RESULTS + "/summary.txt",
    log:
        "logs/summary.log",
    benchmark:
        "logs/summary.tsv"
    threads: 1
    resources:
        **needs("summary"),
    params:
        plans=lambda wildcards: list(PLANS.values()),
        code=lambda wildcards: code_of_answers("results.summary"),
    script:
        "../../scripts/summary.py"


rule html_report:
    input:
        indicators=of_every_study("indicators.nc"),
        games=of_every_study("games"),
        validation=of_every_study("validation.csv"),
        figures=of_every_study("figures"),
    output:
        report(RESULTS + "/report.html", category="All studies"),
    log:
        "logs/html_report.log",
    benchmark:
        "logs/html_report.tsv"
    threads: 1
    resources:
        **needs("html_report"),
    params:
        plans=lambda wildcards: list(PLANS.values()),
        code=lambda wildcards: code_of_answers("report.chapters"),
    script:
        "../../scripts/html_report.py"
