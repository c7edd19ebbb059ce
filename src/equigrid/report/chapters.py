"""What the report says of each study."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from equigrid.config.reference import origins, shown
from equigrid.inputs.settings import input_files
from equigrid.report.page import Chapter, Column, Table, page
from equigrid.results.actors import ACTOR_INDICATORS, of_actors
from equigrid.results.answers import answer_of
from equigrid.results.case_indicators import SOLVED_ON, doubt
from equigrid.results.files import write_text
from equigrid.results.finished import Results
from equigrid.results.indicators import UNCHECKED
from equigrid.results.wording import percent
from equigrid.settings import Settings

MAX_ROWS = 2000
DEBT = ("equity_irr", "equity_npv", "min_dscr")
RETURNS = ("irr", "lcoe_before_tax", "npv", "investment", "payback", "discounted_payback", *DEBT)
OF_CASES = ("irr", "lcoe_before_tax", "npv", "payback", "equity_irr", "min_dscr", "profit", "roi", "lccm", "ulr")
STATUSES = {
    "optimal": "This case is proven to be the best, within the tolerance.",
    "bounded": "This case is checked, but a better decision may exist, by up to the gap.",
    "cycle": "This case is no equilibrium: the bidders' answers to each other go round in a circle.",
    "unsettled": "This case is no equilibrium: the players were still changing their answers when the search ended.",
    "heuristic": "This case is checked, but without a proof that none is better.",
    "no_trade": "Nothing is traded.",
    UNCHECKED: "The study states no check of its answers.",
}


def write_report(studies: list[Results], path: str) -> None:
    chapters = [_chapter(results, results.games.parent) for results in studies]
    terms = {about.label: about.long_name for about in ACTOR_INDICATORS.values()}
    write_text(page(chapters, terms), path)


def _chapter(results: Results, folder: Path) -> Chapter:
    study, row = results.study, results.table.loc[results.headline]
    paper = pd.read_csv(folder / "validation.csv", dtype=str, keep_default_na=False, encoding="utf-8-sig")
    return Chapter(
        name=results.name,
        title=study.title or results.name,
        question=study.question,
        source=study.source,
        answer=answer_of(results),
        case=results.headline,
        status=row["status"],
        doubt=doubt(row["solved_on"], row["year_error"]),
        doubt_tag=_tag(row["solved_on"]),
        notes=row["notes"].splitlines(),
        synthetic=row["synthetic_inputs"],
        returns=_actors(results, RETURNS),
        actors=_actors(results, [name for name in ACTOR_INDICATORS if name not in RETURNS]),
        charts=json.loads((folder / "figures" / "interactive.json").read_text(encoding="utf-8")),
        cases=_cases(results),
        case_count=len(results.table),
        checks=Table(
            [Column("Check"), Column("This case"), Column("All cases"), Column("Meaning")], list(_checks(results))
        ),
        paper=Table(
            [Column(name.capitalize()) for name in paper],
            paper.replace({"True": "yes", "False": "no"}).to_numpy().tolist(),
        ),
        agreement={str(kind): ((rows["agrees"] == "True").sum(), len(rows)) for kind, rows in paper.groupby("kind")},
        files=_files(results),
        assumed=_assumed(results),
    )


def _columns(common: xr.Dataset, names: Sequence[str]) -> dict[str, Column]:
    """Without debt, the equity's figures are the project's, and are left out."""
    spelt = {"1": "%", "a": "years"}
    units = {name: common[name].attrs["units"].replace("/a", "/year") for name in names} | {"min_dscr": "times"}
    return {
        name: Column(ACTOR_INDICATORS[name].label, spelt.get(units[name], units[name]))
        for name in names
        if name not in DEBT or common["min_dscr"].notnull().any()
    }


def _actors(results: Results, names: Sequence[str]) -> Table:
    columns = _columns(of_actors(results.indicators.sel(case=results.headline)), names)
    table = results.by_actor(results.headline, *columns)
    return Table([Column("Actor"), *columns.values()], table.reset_index().to_numpy().tolist())


def _cases(results: Results) -> Table:
    shown = results.indicators.isel(case=slice(MAX_ROWS))
    columns, of_case = _columns(common := of_actors(shown), OF_CASES), ["status", "gap", "solved_on", "year_error"]
    cases = common[list(columns)].merge(shown[of_case]).to_dataframe(["case", "actor"])
    appraised = cases[list(columns)].notna().any(axis=1)
    table = cases.loc[appraised | (not appraised.any()), [*columns, *of_case]].reset_index()
    doubtful = [bool(doubt(*each)) for each in zip(table["solved_on"], table["year_error"], strict=True)]
    table.loc[doubtful, "status"] = table["solved_on"].map(_tag)
    checks = [Column("Status"), Column("Gap", "%"), Column("Solved on"), Column("Year error", "%")]
    return Table([Column("Case"), Column("Actor"), *columns.values(), *checks], table.to_numpy().tolist())


def _checks(results: Results) -> Iterator[list[object]]:
    table, row = results.table, results.table.loc[results.headline]
    counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    yield ["Status", row["status"], counts, STATUSES[row["status"]]]
    unknown = int(table["year_error"].isna().sum())
    yield [
        "Year error",
        f"{_points(row['year_error'])}, on {row['solved_on']}",
        "; ".join(
            [f"up to {_points(table['year_error'].max())}"] * (unknown < len(table))
            + [f"unknown in {unknown}"] * (unknown > 0)
        ),
        "How far profit over cost (ROI) may be from that of solving every day, for the worst actor, at 95 %.",
    ]
    errors = table.filter(like="typical_day_error").max(axis=1)
    for label, values, meaning in (
        ("Gap", table["gap"], "A proven limit on how much better the best decision could be."),
        ("Regret", table["follower_regret"], "The most that a follower could gain by acting otherwise."),
        (
            "Error of the days",
            errors,
            "How far the series of the solved days are from those of the full year, for the worst series.",
        ),
    ):
        worst = f"up to {percent(values.max(), 2)}" if values.notna().any() else "none"
        yield [
            label,
            "none" if pd.isna(values[results.headline]) else percent(values[results.headline], 2),
            worst,
            meaning,
        ]


def _tag(solved_on: str) -> str:
    """What stands for the status of a case whose yearly figures are in doubt."""
    return "wide year error" if solved_on == SOLVED_ON["every"] else "not the real year"


def _points(error: float) -> str:
    return "unknown" if pd.isna(error) else f"{100 * error:.2f} points"


def _files(results: Results) -> Table:
    names = {
        "file": "File",
        "column": "Series",
        "first": "From",
        "last": "To",
        "unit": "Unit",
        "mean": "Mean before scaling",
    }
    rows = [[*(each[key] for key in names), "; ".join(each["notes"])] for each in results.readings]
    return Table([*map(Column, names.values()), Column("Notes")], rows)


def _assumed(results: Results) -> Table:
    """The settings that no source gives, and that the user has left as they are."""
    settings = results.settings[results.headline]
    usual = {key: value for key, value, _, _ in origins(settings.model_construct(**_required(settings)))}
    measured = tuple(f"{key}.synthetic." for key, source in input_files(settings).items() if source.file)
    rows: list[list[object]] = [
        [key, shown(value), origin, field.description]
        for key, value, field, origin in origins(settings)
        if origin in ("assumed", "calibrated")
        and usual.get(key, field.default) == value
        and not key.startswith(measured)
    ]
    return Table([Column(name) for name in ("Setting", "Value", "Origin", "Meaning")], rows)


def _required(settings: Settings) -> dict[str, Any]:
    return {name: vars(settings)[name] for name, field in type(settings).model_fields.items() if field.is_required()}
