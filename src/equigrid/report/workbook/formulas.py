"""The formulas of `finance`, as a spreadsheet has them. A test recalculates them, and holds the two equal."""

import math
from collections.abc import Iterator

from equigrid.finance.cash_flows import COLUMNS, SOURCES
from equigrid.finance.project import Project
from equigrid.finance.settings import Terms
from equigrid.report.workbook.inputs import SOLVED_COSTS
from equigrid.report.workbook.sheets import Row
from equigrid.results.actors import ACTOR_INDICATORS

SIZING_PASSES = 40
"""For a loan that is sized after tax. Each pass takes the tax of the one before, so that no formula is circular."""
AT_HORIZON = "({year}={horizon_years})*{price_index}"


def _column(project: Project, name: str, formula: str, style: str = "money") -> Row:
    """A row that the cash flows have too."""
    return Row(name, COLUMNS[name]["long_name"], formula, getattr(project.flows, name), style)


def _one(name: str, meaning: str, formula: str, style: str = "money") -> Row:
    return Row(name, meaning, formula, style=style, is_one_cell=True)


def _sum_over_plants(count: int, name: str) -> str:
    return "+".join(f"{{plant{number}.{name}}}" for number in range(1, count + 1)) or "0"


def returns(project: Project, stated: dict[str, float]) -> Iterator[Row]:
    """`stated` has the owner's indicators. One that it lacks would mislead, unless it only lacks a loan."""
    guess = {name: round(stated[name], 3) if math.isfinite(stated[name]) else 0.05 for name in ("irr", "equity_irr")}
    formulas = {
        "npv": "SUMPRODUCT({project_flow:all},{discount_factor:all})",
        "irr": f'IFERROR(IRR({{project_flow:all}},{guess["irr"]}),"")',
        "equity_npv": "SUMPRODUCT({equity_flow:all},{equity_discount_factor:all})",
        "equity_irr": f'IFERROR(IRR({{equity_flow:all}},{guess["equity_irr"]}),"")',
        "min_dscr": 'IF({loan_size}>0,MIN({dscr:all}),"")',
        "min_dscr_after_tax": 'IF({loan_size}>0,MIN({dscr_after_tax:all}),"")',
        "llcr": 'IF({loan_size}>0,{present_cash}/{loan_size},"")',
    }
    if math.isnan(stated["npv"]):
        return
    yield Row("Returns")
    for name, formula in formulas.items():
        if name.endswith("npv") or project.assets:
            style = {"npv": "total", "irr": "rate"}.get(name.removeprefix("equity_"), "ratio")
            yield Row(name, ACTOR_INDICATORS[name].long_name, formula, [stated[name]], style, is_one_cell=True)


def operation(project: Project, plants: int) -> Iterator[Row]:
    yield Row("Operation")
    yield Row("price_index", "prices over those of year 0", "(1+{inflation})^{year}", style="ratio")
    rise = "(1+{inflation}+{cost_escalation_above_inflation})^({year}-1)"
    yield Row("cost_index", "costs over those of year 1", f"IF({{year}}>0,{rise},0)", style="ratio")
    yield _column(project, "revenue", "+".join(f"{{{name}}}" for name in SOURCES))
    of_plants = "".join(f"+{{plant{number}.cost}}*{{plant{number}.upkeep_share}}" for number in range(1, plants + 1))
    yield Row("upkeep", "and other fixed costs", f"({{fixed_cost}}*{{share_of_fixed_cost}}{of_plants})*{{cost_index}}")
    yield _column(project, "running_cost", "+".join(f"{{{name}}}" for name in ("upkeep", *SOLVED_COSTS)))
    yield _column(project, "ebitda", "{revenue}-{running_cost}", "total")


def capital(project: Project, plants: int) -> Iterator[Row]:
    yield Row("Investment")
    first = "+".join(f"{{plant{each}.cost}}*({{plant{each}.bought_in}}=0)" for each in range(1, plants + 1))
    yield _one("invested", "the cost of the first plant", first or "0")
    granted = "IF({invested}>0,MIN({grant.share}+{grant.amount}/{invested},1),0)"
    yield _one("granted", "the share of that which a grant pays", granted, "ratio")
    yield _column(project, "investment", "{invested}*{construction_shares}")
    yield _column(project, "grant", "{granted}*{investment}")
    yield _column(project, "replacements", _sum_over_plants(plants, "bought"))
    yield _column(project, "residual_value", f"{AT_HORIZON}*({_sum_over_plants(plants, 'left_at_horizon')})")
    removal = "({invested}*{decommissioning.share}+({invested}>0)*{decommissioning.amount})"
    yield _column(project, "decommissioning", f"{AT_HORIZON}*{removal}")

    yield Row("Depreciation")
    has_schedule = "1*(SUM({depreciation_schedule:all})+{depreciation_years}+{declining_balance}>0)"
    yield _one("has_schedule", "0 if each plant is written off over its life", has_schedule, "ratio")
    straight = "IF({depreciation_years}>={year},1/({depreciation_years}-{year}+1),0)"
    of_the_rest = f"(1-{{write_offs_so_far:before}})*MAX({{declining_balance}}+0,{straight})"
    write_off = f"IF({{year}}>0,{{depreciation_schedule}}+{of_the_rest},0)"
    yield Row("write_off", "the share for a plant's year of this number", write_off, style="ratio")
    yield Row("write_offs_so_far", "the sum of those", "{write_offs_so_far:before}+{write_off}", style="ratio")
    yield _column(project, "depreciation", _sum_over_plants(plants, "written_off"))


def one_plant(number: int) -> Iterator[Row]:
    """Its formulas name that plant's inputs."""
    yield Row(f"Plant {number}")
    last = "IF({bought_in}>0,MIN({horizon_years},{bought_in}+{life}),{horizon_years})"
    yield _one("last_year", "of its use. Only the first plant is bought again", last, "ratio")
    life_left = "PV({annuity_rate},MOD({bought_in}-{last_year},{life}),-1)/PV({annuity_rate},{life},-1)"
    yield _one("residual_share", "what it is still worth then", f"{{salvage}}+(1-{{salvage}})*{life_left}", "ratio")
    yield _one("left_at_horizon", "that, in money of year 0", "{cost}*{residual_share}")
    age = "IF(AND({year}>{bought_in},{year}<={last_year}),MOD({year}-{bought_in}-1,{life})+1,0)"
    yield Row("age", "its year of use, counted from its latest purchase", age, style="ratio")
    share_paid = "IF(AND({bought_in}>0,{year}={bought_in}),1,IF(AND({age}={life},{year}<{last_year}),1-{salvage},0))"
    yield Row("bought", "after year 0, less any salvage", f"{{cost}}*{{price_index}}*{share_paid}")

    rate = "IF({write_off_rate}>0,{write_off_rate},(1-{salvage})/{life})"
    over_its_life = f"MEDIAN(0,{rate},1-{{salvage}}-{rate}*({{age}}-1))"
    scheduled = "(1-{salvage})*SUMIF({year:all},{age},{write_off:all})"
    so_far = '(1-{salvage})*SUMIF({year:all},"<"&{age},{write_off:all})'
    settled = f"1-IF({{age}}={{life}},{{salvage}},{{residual_share}})-{so_far}"
    by_schedule = f"IF(OR({{age}}={{life}},{{year}}={{last_year}}),{settled},{scheduled})"
    share = f"IF({{age}}=0,0,IF({{has_schedule}}=1,{by_schedule},{over_its_life}))"
    yield Row("share_written_off", "Its last year settles a schedule with the value lost", share, style="ratio")
    price_paid = "IF({year}={age},1-{granted},(1+{inflation})^({year}-{age}))"
    yield Row("written_off", "of what was paid for it", f"{{cost}}*{{share_written_off}}*{price_paid}")


def tax_rows(terms: Terms, name: str, profit: str) -> Iterator[Row]:
    """They end with the row of this `name`."""
    yield Row(f"{name}_profit", "before any losses of earlier years", profit)
    own = f"{{{name}_profit}}"
    if not terms.carry_losses_forward:
        yield Row(name, "the tax on it", f"{{tax_rate}}*{own}")
        return
    losses = f'-SUMIFS({{{name}_profit:all}},{{{name}_profit:all}},"<0",{{year:all}},"<"&'
    expired = f'IF({{losses_expire_years}}="",0,{losses}({{year}}-{{losses_expire_years}})))'
    gone = f"MAX({{{name}_losses_gone:before}}+{{{name}_losses_used:before}},{expired})"
    yield Row(f"{name}_losses_gone", "earlier losses that are used or have expired", gone)
    used = f"MIN(MAX({own},0),{losses}{{year}})-{{{name}_losses_gone}})"
    yield Row(f"{name}_losses_used", "set against this year's profit", used)
    yield Row(name, "the tax on the rest", f"{{tax_rate}}*(MAX({own},0)-{{{name}_losses_used}})")


def without_debt(project: Project) -> Iterator[Row]:
    yield Row("Without debt")
    *steps, tax = tax_rows(project.terms, "project_tax", "{ebitda}-{decommissioning}-{depreciation}")
    yield from steps
    yield _column(project, "project_tax", tax.formula)
    flow = "{ebitda}-{investment}+{grant}-{replacements}+{residual_value}-{decommissioning}-{project_tax}"
    yield _column(project, "project_flow", flow, "total")
    yield _column(project, "discount_factor", "1/(1+{discount_rate})^{year}/{price_index}", "ratio")

    yield Row("Terms of the loan")
    yield Row("in_term", "1 in the years of repayment", "({year}>0)*({year}<={debt.years})", style="ratio")
    yield Row("loan_discount_factor", "at the loan's rate", "1/(1+{debt.rate})^{year}", style="ratio")
    contracted = "IF({revenue}>0,MEDIAN(0,1,({contracts}+{fees})/{revenue}),0)"
    yield Row("contracted", "the share of the revenue that is under contract", contracted, style="ratio")
    target = "MAX({debt.target_dscr}+0,1)"
    merchant = f"IF({{debt.merchant_dscr}}>0,{{debt.merchant_dscr}},{target})"
    share = f"{{in_term}}*({{contracted}}/{target}+(1-{{contracted}})/{merchant})"
    yield Row("share_for_service", "of the cash, by the covers that are asked", share, style="ratio")


def sizing(tax: str) -> Iterator[Row]:
    """The loan that the cash serves, if `tax` is paid out of that."""
    cash = f"MAX({{ebitda}}-{{bad_year_shortfall}}{tax},0)"
    yield Row("most_service", "the interest and principal that the cash covers", f"{{share_for_service}}*{cash}")
    profile = 'IF(AND({debt.repayment}="sculpted",SUM({most_service:all})>0),{most_service},{in_term})'
    yield Row("profile", "of the payments", profile, style="ratio")
    per_unit = "{profile}/SUMPRODUCT({profile:all},{loan_discount_factor:all})"
    yield Row("service_per_unit", "for each unit that is lent", per_unit, style="ratio")
    yield Row(
        "loan_covered", "the loan that this year's cash covers", 'IF({profile}>0,{most_service}/{service_per_unit},"")'
    )
    share = 'IF({debt.share}="",1*({debt.target_dscr}>0),{debt.share})'
    own_costs = "({debt.fee_share}+{debt.reserve_months}/12*SUMIF({year:all},1,{service_per_unit:all}))"
    needed = "{invested}*(1-{granted})"
    by_share = f"IF({needed}>0,{share}*({needed}+{{debt.closing_cost}})/MAX(1-{share}*{own_costs},1E-9),0)"
    yield _one("most_by_share", "of the investment less the grant, with the loan's fees and reserve", by_share)
    size = "IF({debt.target_dscr}>0,MIN({most_by_share},{loan_covered:all}),{most_by_share})"
    yield _one("loan_size", "the loan", size, "total")
    yield Row("service", "interest and principal in the years of repayment", "{loan_size}*{service_per_unit}")
    yield Row("loan", COLUMNS["loan"]["long_name"], "IF({loan_size}>0,{loan_size}*{construction_shares},0)")
    owed = "IF({year}>0,({owed:after}+{service:after})/(1+{debt.rate}),0)"
    so_far = 'IF({year}>0,0,SUMIF({year:all},"<="&{year},{loan:all}))'
    yield Row("owed", "at the end of the year", f"{so_far}+{owed}")
    yield Row("interest", COLUMNS["interest"]["long_name"], "{debt.rate}*{owed:before}")
    yield Row("reserve", "held at the end of the year", "({year}>=0)*{debt.reserve_months}/12*{service:after}")
    yield Row("reserve_interest", COLUMNS["reserve_interest"]["long_name"], "{debt.reserve_rate}*{reserve:before}")


def sizing_pass(terms: Terms, number: int) -> Iterator[Row]:
    """`earlier_tax` is the last row of the pass before."""
    yield Row(f"Pass {number}")
    yield from sizing("-MAX({earlier_tax},0)" if number > 1 else "")
    profit = "{project_tax_profit}-{bad_year_shortfall}-{interest}+{reserve_interest}"
    yield from tax_rows(terms, "sizing_tax", profit)


def with_debt(project: Project) -> Iterator[Row]:
    """A loan that is sized after tax takes `earlier_tax` and `earlier_size` from its last pass."""
    is_after_tax = project.terms.debt.cover_on == "after_tax"
    yield Row("The loan")
    for row in sizing("-MAX({earlier_tax},0)" if is_after_tax else ""):
        yield _column(project, row.name, row.formula) if row.name in COLUMNS else row
    if is_after_tax:
        yield _one("last_change", "of the loan in the last pass. It should be 0", "{loan_size}-{earlier_size}")
    yield _column(project, "principal", "{in_term}*({service}-{interest})")
    yield _column(project, "loan_fees", "({year}=0)*({debt.fee_share}*{loan_size}+({loan_size}>0)*{debt.closing_cost})")
    yield _column(project, "into_reserve", "{reserve}-{reserve:before}")

    yield Row("With debt")
    *steps, tax = tax_rows(project.terms, "tax", "{project_tax_profit}-{interest}+{reserve_interest}")
    yield from steps
    yield _column(project, "tax", tax.formula)
    of_debt = "{loan}-{interest}-{principal}-{loan_fees}-{into_reserve}+{reserve_interest}"
    yield _column(project, "equity_flow", f"{{project_flow}}+{{project_tax}}-{{tax}}+{of_debt}", "total")
    rate = 'IF({equity_discount_rate}="",{discount_rate},{equity_discount_rate})'
    yield Row("equity_discount_factor", "for the equity NPV", f"1/(1+{rate})^{{year}}/{{price_index}}", style="ratio")
    yield Row("cash_after_tax", "EBITDA less the tax that is paid", "{ebitda}-MAX({tax},0)")
    yield Row("cash_for_cover", "that on which the loan is sized", "{cash_after_tax}" if is_after_tax else "{ebitda}")
    present_cash = "SUMPRODUCT({cash_for_cover:all},{in_term:all},{loan_discount_factor:all})"
    yield _one("present_cash", "of the years of repayment, at the loan's rate", present_cash)
    yield _column(project, "dscr", 'IF({service}>0,{ebitda}/{service},"")', "ratio")
    yield _column(project, "dscr_after_tax", 'IF({service}>0,{cash_after_tax}/{service},"")', "ratio")
