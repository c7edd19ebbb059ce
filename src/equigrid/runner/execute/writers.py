"""In a worker: what each rule that writes results does. Each imports only what it needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from equigrid.runner.deliver.manifest import Product, partial_table
from equigrid.runner.deliver.replacement import clear, making
from equigrid.runner.deliver.solutions import KINDS
from equigrid.runner.execute.chunks import appraised_cases, appraised_solutions
from equigrid.runner.execute.reads import Reads, files_read, saved_reads
from equigrid.runner.execute.tasks import Solutions, reads_behind, require_solved, solutions_of
from equigrid.runner.plan.plans import StudyPlan

if TYPE_CHECKING:
    from equigrid.results.finished import Results


@dataclass(frozen=True)
class Order:
    """One product, with all that it is made from."""

    product: Product
    plans: Mapping[str, StudyPlan]
    """Its own study's, or those of all studies."""
    config_folder: Path
    config_files: tuple[Path, ...]
    cores: int = 1

    @property
    def plan(self) -> StudyPlan:
        return self.plans[self.product.study]

    def folder_of(self, study: str) -> Path:
        return self.product.folder if self.product.study else self.product.folder / study

    def results_of(self, study: str) -> "Results":
        from equigrid.results.finished import Results

        return Results.open(self.plans[study].with_networks, self.folder_of(study))


def write(order: Order) -> None:
    product = order.product
    reads = Reads()
    with making(product, reads) as scratch:
        reads |= WRITERS[product.rule](order, scratch) or set()
        for needed in product.needs:
            if needed.recorded().get("also_read"):
                reads |= saved_reads(needed.record_of_reads) or set()
        reads |= files_read([scratch, *_tracked_otherwise(order)])
    if product.rule == "indicators":
        clear(partial_table(product))


def _tracked_otherwise(order: Order) -> list[str | Path]:
    known: list[str | Path] = [file for code in order.product.code for file in code.files]
    for name, plan in order.plans.items():
        known += [order.folder_of(name), order.product.resources / name, *plan.checksums]
    return known


def _publish(order: Order, scratch: Path) -> Reads:
    from equigrid.runner.deliver.publishing import publish

    plan = order.plan.with_networks
    solved, _ = require_solved(plan, order.product.resources, KINDS)
    publish(plan, {case: task.output for case, task in solved.items()}, scratch)
    return reads_behind(solved.values())


def _indicators(order: Order, scratch: Path) -> Reads:
    from equigrid.results.indicator_files import write_indicators

    cases, reads = appraised_cases(order.plan, order.product.resources)
    write_indicators(order.plan, cases, scratch)
    return reads


def _partial(order: Order, scratch: Path) -> None:
    from equigrid.results.indicator_files import write_partial

    solved, unsolved = solutions_of(order.plan, order.product.resources)
    cases = appraised_solutions(order.plan, Solutions(solved, {}))
    write_partial(order.plan, cases, unsolved, scratch / "partial.csv")


def _validation(order: Order, scratch: Path) -> None:
    from equigrid.results.validation import write_validation

    write_validation(order.results_of(order.product.study), str(scratch / "validation.csv"))


def _tables(order: Order, scratch: Path) -> None:
    from equigrid.report.table_files import write_tables

    write_tables(order.results_of(order.product.study), scratch)


def _figures(order: Order, scratch: Path) -> None:
    from equigrid.report.figures.files import write_figures

    write_figures(order.results_of(order.product.study), scratch / "figures", order.cores)


def _summary(order: Order, scratch: Path) -> None:
    from equigrid.results.summary import write_summary

    studies = [order.results_of(name) for name in order.plans]
    write_summary(studies, *(str(scratch / name) for name in order.product.names))


def _html_report(order: Order, scratch: Path) -> None:
    from equigrid.report.page.chapters import write_report
    from equigrid.report.page.origin import origin_of

    studies = [order.results_of(name) for name in order.plans]
    sections = {name: plan.section for name, plan in order.plans.items()}
    origin = origin_of(studies, order.config_folder, order.config_files, sections)
    write_report(studies, origin, str(scratch / "report.html"))


WRITERS: dict[str, Callable[[Order, Path], Reads | None]] = {
    "publish": _publish,
    "indicators": _indicators,
    "partial": _partial,
    "validation": _validation,
    "tables": _tables,
    "figures": _figures,
    "summary": _summary,
    "html_report": _html_report,
}
"""By rule. Those that start from the solves return what a user's code has read for those."""
