"""Which whole years a file holds."""

import pandas as pd

from equigrid.inputs.columns import column_of
from equigrid.inputs.files.cells import Cells
from equigrid.inputs.opened import Opened
from equigrid.inputs.settings import ColumnSource, WeatherInput
from equigrid.inputs.time.clock import Clock, start_of_year
from equigrid.inputs.weather.measured import some_column


def whole_years(source: ColumnSource | WeatherInput, clock: Clock) -> list[int]:
    """The source's `year` if it names one. A typical year has none, and nor has one from July to June."""
    if source.year:
        return [source.year]
    file = Opened(source, [source.column] if isinstance(source, ColumnSource) else [], None)
    if isinstance(file.content, Cells):
        name = source.column if isinstance(source, ColumnSource) else some_column(file.content, source)
        column = column_of(file.content, name, file.layout_on(clock))
        starts, dated = column.values.dropna().index, column.dated
    else:
        starts, dated = file.content.table.index, file.content.dated
    local = pd.DatetimeIndex(starts).tz_convert(clock.zone).tz_localize(None).floor("h")
    if not (dated and len(local)):
        return []
    return [year for year in sorted(set(local.year)) if start_of_year(local.min(), local.max(), year) is not None]
