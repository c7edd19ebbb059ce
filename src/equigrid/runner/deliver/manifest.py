"""What each result was made from. Whether it is current follows from that and from its files' contents alone.

Planning imports this, so it imports nothing heavy.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from equigrid.results.versions import versions
from equigrid.runner.deliver.solutions import revision_of
from equigrid.runner.execute.reads import by_name, changed_file, saved_reads
from equigrid.runner.plan.digests import Code, digest, file_digest
from equigrid.runner.plan.plans import StudyPlan

ANSWERS = ("answer", "assumptions", "title", "question", "source", "sizes")
OF_OWNERS = ("sizes", "contracts", "assumptions")


class RuleOutputs(NamedTuple):
    """What a rule writes, and the code that does it."""

    names: tuple[str, ...]
    code: tuple[str, ...]
    """A module of equigrid, and then the parts of a study that it runs."""


OF_A_STUDY = {
    "publish": RuleOutputs(("networks", "games"), ("runner.deliver.publishing", "capital_costs")),
    "indicators": RuleOutputs(
        ("indicators.nc", "indicators.csv", "errors.nc", "cash_flows.nc"),
        ("results.indicator_files", "indicators", "free_sizes", "sizes"),
    ),
    "validation": RuleOutputs(("validation.csv",), ("results.validation", "validation", "source")),
    "tables": RuleOutputs(("tables", "owners"), ("report.table_files", "tables", "title", "site", *OF_OWNERS)),
    "figures": RuleOutputs(("figures",), ("report.figures.files", "figures", "sizes")),
}
OF_ALL_STUDIES = {
    "summary": RuleOutputs(("summary.nc", "summary.csv", "summary.txt"), ("results.summary", *ANSWERS)),
    "html_report": RuleOutputs(("report.html",), ("report.page.chapters", "findings", "contracts", *ANSWERS)),
}
UNCERTAINTY = "uncertainty.nc"
"""The rule `indicators` writes it too, for a study with samples."""
FROM_SOLVES = ("publish", "indicators")
"""The other rules start from what these two write."""
BANNER = re.compile(rb'<p class="caution" id="out-of-date">.*?</p>\n')
MISSING = "not made yet"


@dataclass(frozen=True)
class Product:
    """The outputs of one job of a rule that writes results."""

    study: str
    """Empty for those of all studies."""
    rule: str
    folder: Path
    resources: Path
    names: tuple[str, ...]
    recipe: str
    """A digest of all that decides its contents."""
    about: dict[str, Any] = field(repr=False)
    """For the manifest: the config's digest, the inputs' checksums and the libraries' versions."""
    code: tuple[Code, ...] = field(repr=False)
    needs: tuple["Product", ...] = field(default=(), repr=False)

    @property
    def manifest(self) -> Path:
        return self.folder / "manifest" / f"{self.rule}.json"

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.names]

    @property
    def possible_paths(self) -> list[Path]:
        """With what it may have written under another config."""
        return [*self.paths, self.folder / UNCERTAINTY] if self.rule == "indicators" else self.paths

    @property
    def studies(self) -> list[str]:
        """Those that it rests on."""
        return [self.study] if self.study else self.about["studies"]

    def revisions(self) -> dict[str, str]:
        """Of their solves, for those that have one."""
        found = {study: revision_of(self.resources / study) for study in self.studies}
        return {study: revision for study, revision in found.items() if revision}

    @property
    def record_of_reads(self) -> Path:
        """It holds paths, so it does not lie among the results."""
        return self.resources / self.study / self.rule / f"{self.recipe}.read.json"

    def recorded(self) -> dict[str, Any]:
        """Its manifest, or nothing if that is lacking or damaged."""
        try:
            found = json.loads(self.manifest.read_bytes())
        except (OSError, ValueError):
            return {}
        if not isinstance(found, dict):
            return {}
        is_whole = all(isinstance(found.get(key), dict) for key in ("files", "inputs", "versions"))
        return found if is_whole else {}

    def why_not_made_so(self) -> str:
        """Why its manifest does not answer the config. Nothing if it does."""
        found = self.recorded()
        if not found:
            return "it has no manifest" if any(map(Path.exists, self.paths)) else MISSING
        if found.get("recipe") == self.recipe:
            if not self.revisions().items() <= found.get("revisions", {}).items():
                return "a case has been solved again, with another result"
            return self._why_read_otherwise(found.get("also_read", []))
        for key, words in (("inputs", "the input"), ("versions", "the version of")):
            for name, value in self.about[key].items():
                if name in found[key] and found[key][name] != value:
                    return f"{words} {name} has changed"
        return "the settings have changed" if found.get("config") != self.about["config"] else "the code has changed"

    def _why_read_otherwise(self, also_read: list[list[str]]) -> str:
        """`also_read` has the name and checksum of each file that a user's code opened for it."""
        if not also_read:
            return ""
        reads = saved_reads(self.record_of_reads)
        if reads is None or by_name(reads) != also_read:
            return f"it is not known whether {also_read[0][0]} has changed"
        changed = changed_file(reads)
        return f"the input {changed} has changed" if changed else ""

    def why_stale(self) -> str:
        """Nothing if it is current. This reads all of its files."""
        if reason := self.why_not_made_so():
            return reason
        for name, checksum in self.recorded()["files"].items():
            path = self.folder / name
            if not path.is_file():
                return f"{name} is missing"
            if checksum_of(path) != checksum:
                return f"{name} has been edited"
        for path in self.paths:
            if not path.exists():
                return f"{path.name} is missing"
        return ""


def checksum_of(path: Path) -> str:
    """A report is the same with or without the banner that says it is out of date."""
    if path.suffix != ".html":
        return file_digest(path)
    without_banner = BANNER.sub(b"", path.read_bytes())
    return hashlib.sha256(without_banner).hexdigest()


def products_of(plans: Mapping[str, StudyPlan], results: Path, resources: Path) -> dict[tuple[str, str], Product]:
    """By study and rule. Those of all studies have no study."""
    found = {}
    for name, plan in plans.items():
        for product in _of_a_study(plan, results, resources):
            found[name, product.rule] = product
    abouts = [found[name, "indicators"].about for name in plans]
    about = {
        "config": digest(*(each["config"] for each in abouts)),
        "studies": list(plans),
        "inputs": {file: checksum for each in abouts for file, checksum in each["inputs"].items()},
        "versions": versions(),
    }
    for rule, (names, parts) in OF_ALL_STUDIES.items():
        read = FROM_SOLVES if rule == "summary" else OF_A_STUDY
        needs = tuple(found[name, other] for name in plans for other in read)
        code = tuple(plan.code(*parts) for plan in plans.values())
        recipe = digest(*plans, *(each.recipe for each in needs), *(each.digest for each in code))
        found["", rule] = Product("", rule, results, resources, names, recipe, about, code, needs)
    return found


def _of_a_study(plan: StudyPlan, results: Path, resources: Path) -> list[Product]:
    config = plan.config_digest()
    solves = plan.names_digest()
    about = {
        "config": config,
        "settings": plan.without_folders(plan.base.model_dump(mode="json")),
        "inputs": plan.without_folders(plan.checksums),
        "versions": versions(),
    }
    products: dict[str, Product] = {}
    for rule, (names, parts) in OF_A_STUDY.items():
        code = plan.code(*parts)
        needs = () if rule in FROM_SOLVES else tuple(products[each] for each in FROM_SOLVES)
        # Without capital costs to put in, a published network is as it was solved.
        settings = config if rule != "publish" or plan.study.capital_costs else ""
        recipe = digest(solves, settings, code.digest, *(each.recipe for each in needs))
        if rule == "indicators" and plan.samples:
            names = (*names, UNCERTAINTY)
        products[rule] = Product(plan.name, rule, results / plan.name, resources, names, recipe, about, (code,), needs)
    return list(products.values())


def partial_table(indicators: Product) -> Product:
    """It stands in for the indicators while some cases have no answer."""
    return replace(indicators, rule="partial", names=("partial.csv",))
