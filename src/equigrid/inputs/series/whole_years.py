"""Which whole years a file holds."""

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.files.selection import choose
from equigrid.inputs.series.input_file import InputFile
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.settings import ColumnSource, WeatherInput
from equigrid.inputs.time.clock import Clock, start_of_year
from equigrid.inputs.time.select_year import years_by_dates
from equigrid.inputs.weather.columns import some_column


def whole_years(source: ColumnSource | WeatherInput, clock: Clock, files: ParsedFiles) -> list[int]:
    """The source's `year` if it names one. A typical year has none, and nor has one from July to June."""
    if source.year:
        return [source.year]
    file = InputFile(source, None, files)
    name = some_column(file.content, source)
    try:
        column = file.column(name, clock)
    except InputError:
        # The fault stops the study only if it lies in a year that is used.
        years = _years_written(file, name, source)
        if len(years) < 2:
            raise
        return years
    starts = pd.DatetimeIndex(column.values.dropna().index)
    local = starts.tz_convert(clock.zone).tz_localize(None).floor("h")
    if not (column.dated and len(local)):
        return []
    return [int(year) for year in local.year.unique() if start_of_year(local.min(), local.max(), year) is not None]


def _years_written(file: InputFile, name: str | None, source: ColumnSource | WeatherInput) -> list[int]:
    tables = [part.content for part in file.parts if isinstance(part.content, Cells)]
    chosen = [choose(cells, name, source.where or {}) for cells in tables]
    return sorted({year for each in chosen for year in years_by_dates(each.cells, each.times)})
