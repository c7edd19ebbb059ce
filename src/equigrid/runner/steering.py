"""Has Snakemake follow the manifests, instead of file times and its own records. All that relies on its inner parts."""

import atexit
import os
from collections.abc import Mapping, Sequence
from contextlib import chdir, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import snakemake.io

from equigrid.errors import EquigridError
from equigrid.runner.manifest import Product, products_of
from equigrid.runner.orphans import RUN_PID
from equigrid.runner.plans import StudyPlan
from equigrid.runner.replacement import clear, require_inputs_elsewhere
from equigrid.runner.solutions import is_intact, settle_spares
from equigrid.runner.status import mark_stale


class Steering:
    """The folders are where Snakemake has put them, which in another workflow's module is under its prefix."""

    def __init__(self, workflow: Any, plans: Mapping[str, StudyPlan], results: Path, resources: Path) -> None:
        self._workflow, self._plans, self._results, self._resources = workflow, plans, results, resources
        self._stale: dict[tuple[str, str], bool] = {}
        self._checked: set[str] = set()
        self._spare_others_files()
        if not workflow.subprocess_exec:
            os.environ[RUN_PID] = str(os.getpid())
        if workflow.is_main_process:
            for product in self.products.values():
                require_inputs_elsewhere(product, [file for plan in plans.values() for file in plan.checksums])
            atexit.register(self._at_the_end, Path.cwd())

    @cached_property
    def products(self) -> dict[tuple[str, str], Product]:
        return products_of(self._plans, self._results)

    def before_stage(self, path: str, output: str) -> Any:
        """The input of a job whose name is its digest. If its output exists, no newer file can change it."""
        if self._workflow.remote_exec and (settings := self._workflow.execution_settings):
            # A cluster's job reads no profile, and has its settings only once it looks for its inputs.
            settings.keep_going = settings.use_threads = True
        return path if self._is_forced or not (self._resources / output).exists() else snakemake.io.ancient(path)

    def before_product(self, study: str, rule: str, paths: Sequence[str]) -> list[Any]:
        """The inputs of a job that writes results. It runs if its product is stale, and otherwise only on request."""
        if not self._workflow.is_main_process:
            return list(paths)
        product = self.products[study, rule]
        if (study, rule) not in self._stale:
            self._stale[study, rule] = bool(product.why_stale())
        if not (self._stale[study, rule] or self._is_forced):
            return [snakemake.io.ancient(path) for path in paths]
        if self._stale[study, rule]:
            self._workflow.dag.forcefiles.update(map(str, product.paths))
        if study and not product.needs and study not in self._checked:
            self._checked.add(study)
            games = (self._resources / study / "games" / f"{key}.nc" for key in self._plans[study].solves)
            self._workflow.dag.forcefiles.update(str(game) for game in games if game.exists() and not is_intact(game))
        return list(paths)

    @property
    def _is_forced(self) -> bool:
        """What follows from a forced job must run too, which ancient inputs would prevent."""
        settings = self._workflow.dag_settings
        return bool(settings and (settings.forcerun or settings.forceall or settings.forcetargets))

    def _spare_others_files(self) -> None:
        """Snakemake removes a job's outputs before it, and a folder with all that is in it."""
        usual = snakemake.io.remove

        async def remove(file: Any, *arguments: Any, **options: Any) -> None:
            path = Path(str(file))
            ours = (
                self.products.values()
                if path.is_relative_to(self._results) and path.parent.parent.parent != self._resources
                else ()
            )
            if product := next((each for each in ours if path in each.paths), None):
                clear(product)
            else:
                await usual(file, *arguments, **options)

        snakemake.io.remove = remove

    def mark_stale(self) -> None:
        mark_stale(self.products.values(), self._results)

    def settle_spares(self) -> None:
        settle_spares(self._resources)

    def _at_the_end(self, folder: Path) -> None:
        """Also after a run that had nothing to do, for which Snakemake calls no handler."""
        if self._workflow.executor_plugin is not None and not self._workflow.dryrun:
            with suppress(OSError, EquigridError), chdir(folder):
                self.settle_spares()
                self.mark_stale()
