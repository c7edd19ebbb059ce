# One job each, over all studies.

from equigrid.runner.manifest import GivenConfig


rule summary:
    input:
        of_every_study("summary", "indicators.nc", "games"),
    output:
        netcdf=result("summary.nc"),
        csv=report(result("summary.csv"), category="All studies"),
        text=result("summary.txt"),
    log:
        "logs/summary.log",
    benchmark:
        "logs/summary.tsv"
    threads: 1
    resources:
        **needs("summary"),
    params:
        plans=lambda wildcards: PLANS,
        product=product_of("summary"),
    script:
        "../../scripts/summary.py"


rule html_report:
    input:
        of_every_study("html_report", "indicators.nc", "cash_flows.nc", "games", "validation.csv", "tables", "figures"),
    output:
        report(result("report.html"), category="All studies"),
    log:
        "logs/html_report.log",
    benchmark:
        "logs/html_report.tsv"
    threads: 1
    resources:
        **needs("html_report"),
    params:
        plans=lambda wildcards: PLANS,
        product=product_of("html_report"),
        given=GivenConfig(CONFIG_DIR, tuple(workflow.overwrite_configfiles)),
    script:
        "../../scripts/html_report.py"
