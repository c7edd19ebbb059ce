"""The files of one series as few tables. Files of one layout are joined, so that their dates are read together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from equigrid.errors import located
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.formats import open_table
from equigrid.inputs.files.layout import Layout
from equigrid.inputs.files.limits import MAX_FILE_MB, require_few
from equigrid.inputs.files.paths import name_of, readable_paths
from equigrid.inputs.files.reports import Names
from equigrid.inputs.time.dates import without_dates
from equigrid.inputs.weather.formats import WeatherFile


class Part(NamedTuple):
    """One file, or several of one layout as one table."""

    name: str
    content: Cells | WeatherFile


def open_parts(entries: Sequence[str], names: Names, layout: Layout) -> list[Part]:
    """One part for each layout among the files."""
    paths = readable_paths(entries, MAX_FILE_MB)
    is_one_plain_path = len(entries) == 1 and paths == [Path(entries[0])]
    if is_one_plain_path:
        return [Part(entries[0], open_table(paths[0], names, layout))]
    weather_files: list[Part] = []
    alike: dict[str, dict[str, Cells]] = {}
    size = 0
    for path in paths:
        with located(str(path)):
            content = open_table(path, names, layout)
        size += content.table.size
        require_few(size)
        if isinstance(content, Cells):
            alike.setdefault(_statements(content), {})[str(path)] = content
        else:
            weather_files.append(Part(str(path), content))
    tables = [Part(name_of(list(files)), _joined(files)) for files in alike.values()]
    return weather_files + tables


def _statements(cells: Cells) -> str:
    """All that a file says of its rows. A title may give a unit or a zone, so only its dates may differ."""
    titles = [without_dates(title) for title in cells.titles]
    form = (cells.separator, cells.noun, cells.heads is None, cells.usual_zone, cells.publisher)
    return repr((list(cells.table.columns), cells.units, cells.heights_m, titles, form))


def _joined(files: dict[str, Cells]) -> Cells:
    tables = list(files.values())
    heads = [each.heads for each in tables if each.heads is not None]
    return replace(
        tables[0],
        table=pd.concat([each.table for each in tables], ignore_index=True),
        lines=np.concatenate([each.lines for each in tables]),
        heads=np.concatenate(heads) if heads else None,
        files=np.repeat(np.array(list(files), dtype=object), [len(each.table) for each in tables]),
    )
