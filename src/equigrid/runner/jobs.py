"""One job of the pipeline: what it is given, and how it logs and fails."""

import gc
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from equigrid.errors import EquigridError
from equigrid.results.study import Stage, Study
from equigrid.runner.digests import Code
from equigrid.runner.orphans import end_with_the_run
from equigrid.settings import Settings


@dataclass(frozen=True)
class Job:
    """One stage for one set of settings, which any number of cases may share."""

    study_name: str
    study: Study[Any] = field(repr=False)
    stage: Stage
    settings: Settings
    checksums: dict[str, str]
    """Of each input file, by its path."""
    upstream: str
    """The key of the job before this one."""
    first_case: str
    code: Code = field(repr=False)

    @property
    def label(self) -> str:
        return f"{self.study_name}, case {self.first_case}"


@contextmanager
def reported(label: str, log: str) -> Iterator[None]:
    """Send libraries' chatter to the log, and end a failed job with one plain message."""
    Path(log).parent.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(filename=log, filemode="w", level=logging.INFO, format="%(name)s: %(message)s", force=True)
    logging.captureWarnings(True)
    # Importing PyPSA makes a million objects that live for good. Scanning them again and again is slow.
    gc.set_threshold(200_000, 50, 1000)
    logging.info(label)
    end_with_the_run()
    try:
        yield
    except (EquigridError, OSError) as error:
        logging.error(traceback.format_exc())
        sys.exit(f"\nequigrid: {label}: {error}\n")
    except Exception as error:
        logging.error(traceback.format_exc())
        place = ", ".join([label, *reversed(getattr(error, "__notes__", []))])
        error.add_note(f"equigrid: {place}: {type(error).__name__}: {error}")
        raise
    finally:
        gc.freeze()
