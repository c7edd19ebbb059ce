"""What each result was made from. Whether it is current follows from that and from its files' contents alone.

Planning imports this, so it imports nothing heavy.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from equigrid.results.versions import versions
from equigrid.runner.digests import Code, digest, file_digest
from equigrid.runner.plans import StudyPlan

# By rule: what it writes, and its module and the parts of a study that it runs.
OF_A_STUDY = {
    "publish": (("networks", "games"), ("runner.publishing", "capital_costs")),
    "indicators": (
        ("indicators.nc", "indicators.csv", "cash_flows.nc"),
        ("results.indicator_files", "indicators", "free_sizes"),
    ),
    "validation": (("validation.csv",), ("results.validation", "validation", "source")),
    "tables": (("tables",), ("report.table_files", "tables", "title")),
    "figures": (("figures",), ("report.figure_files", "figures", "sizes")),
}
ANSWERS = ("answer", "assumptions", "title", "question", "source", "sizes")
BANNER = re.compile(rb'<p class="caution" id="out-of-date">.*?</p>\n')
MISSING = "not made yet"


@dataclass(frozen=True)
class GivenConfig:
    """For the report to show. The same settings in another file are no reason to make it again."""

    folder: Path = field(repr=False)
    files: tuple[Path, ...] = field(repr=False)


@dataclass(frozen=True)
class Product:
    """The outputs of one job of a rule that writes results."""

    rule: str
    folder: Path
    names: tuple[str, ...]
    recipe: str
    """A digest of all that decides its contents."""
    about: dict[str, Any] = field(repr=False)
    code: tuple[Code, ...] = field(repr=False)
    needs: tuple["Product", ...] = field(default=(), repr=False)

    @property
    def manifest(self) -> Path:
        return self.folder / "manifest" / f"{self.rule}.json"

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.names]

    def recorded(self) -> dict[str, Any]:
        """Its manifest, or nothing if that is lacking or damaged."""
        try:
            found = json.loads(self.manifest.read_bytes())
        except (OSError, ValueError):
            return {}
        whole = isinstance(found, dict) and all(
            isinstance(found.get(key), dict) for key in ("files", "inputs", "versions")
        )
        return found if whole else {}

    def why_not_made_so(self) -> str:
        """Why its manifest does not answer the config. Nothing if it does."""
        if not (found := self.recorded()):
            return "it has no manifest" if any(map(Path.exists, self.paths)) else MISSING
        if found.get("recipe") == self.recipe:
            return ""
        for key, words in (("inputs", "the input"), ("versions", "the version of")):
            if changed := [name for name, value in self.about[key].items() if found[key].get(name, value) != value]:
                return f"{words} {changed[0]} has changed"
        return "the settings have changed" if found.get("config") != self.about["config"] else "the code has changed"

    def why_stale(self) -> str:
        """Nothing if it is current. This reads all of its files."""
        if reason := self.why_not_made_so():
            return reason
        for name, checksum in self.recorded()["files"].items():
            if not (path := self.folder / name).is_file():
                return f"{name} is missing"
            if checksum_of(path) != checksum:
                return f"{name} has been edited"
        return next((f"{path.name} is missing" for path in self.paths if not path.exists()), "")


def checksum_of(path: Path) -> str:
    """A report is the same with or without the banner that says it is out of date."""
    return (
        hashlib.sha256(BANNER.sub(b"", path.read_bytes())).hexdigest() if path.suffix == ".html" else file_digest(path)
    )


def products_of(plans: Mapping[str, StudyPlan], results: Path) -> dict[tuple[str, str], Product]:
    """By study and rule. Those of all studies have no study."""
    found = {(name, each.rule): each for name, plan in plans.items() for each in _of_a_study(plan, results / name)}
    abouts = [found[name, "indicators"].about for name in plans]
    about = {
        "config": digest(*(each["config"] for each in abouts)),
        "studies": list(plans),
        "inputs": {file: checksum for each in abouts for file, checksum in each["inputs"].items()},
        "versions": versions(),
    }
    for rule, names, step, more in (
        ("summary", ("summary.nc", "summary.csv", "summary.txt"), "results.summary", ()),
        ("html_report", ("report.html",), "report.chapters", ("validation", "tables", "figures")),
    ):
        needs = tuple(found[name, other] for name in plans for other in ("publish", "indicators", *more))
        code = tuple(plan.code(step, *ANSWERS) for plan in plans.values())
        recipe = digest(*plans, *(each.recipe for each in needs), *(each.digest for each in code))
        found["", rule] = Product(rule, results, names, recipe, about, code, needs)
    return found


def _of_a_study(plan: StudyPlan, folder: Path) -> Iterator[Product]:
    config, solves, first = plan.config_digest(), plan.names_digest(), list[Product]()
    about = {
        "config": config,
        "settings": plan.without_folders(plan.base.model_dump(mode="json")),
        "inputs": plan.without_folders(plan.checksums),
        "versions": versions(),
    }
    for rule, (names, parts) in OF_A_STUDY.items():
        code, needs = plan.code(*parts), tuple(first) if len(first) == 2 else ()
        recipe = digest(solves, config * (rule != "publish"), code.digest, *(each.recipe for each in needs))
        product = Product(rule, folder, names, recipe, about, (code,), needs)
        first += [product] * (not needs)
        yield product
