"""Finding and reading one series of a weather file by its role, such as `ghi` or `temp_air`."""

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, stem
from equigrid.inputs.files.selection import header_named, listed
from equigrid.inputs.series.input_file import InputFile, StudyColumn
from equigrid.inputs.settings import ColumnSource, WeatherColumns, WeatherInput
from equigrid.inputs.time.clock import Clock
from equigrid.inputs.units.quantities import WEATHER, Quantity
from equigrid.inputs.weather.formats import WeatherFile
from equigrid.inputs.weather.headers import headers_of, height_in, other_component

# By role, the key under `columns` that names its header.
KEYS = {
    "ghi": "irradiance",
    "temp_air": "temperature",
    "wind_speed": "wind",
    "dni": "beam",
    "dhi": "diffuse",
    "pressure": "pressure",
}
# By role, the input that makes it unnecessary.
INSTEAD = {"ghi": "solar_output", "wind_speed": "wind_output"}


class WeatherReader:
    def __init__(self, file: InputFile, source: WeatherInput, clock: Clock) -> None:
        self.file = file
        self.source = source
        self.clock = clock
        self.headers = [str(name) for name in file.content.table.columns]
        self.plane = "" if isinstance(file.content, Cells) else file.content.plane
        """The panel that its sunlight is on, if that is not the horizontal."""

    def named(self, role: str) -> str | None:
        """What the config calls it, if that is not the default."""
        if role not in KEYS:
            return None
        name = getattr(self.source.columns, KEYS[role])
        return None if name == getattr(WeatherColumns(), KEYS[role]) else name

    def named_header(self, role: str) -> str | None:
        """As `named`, but as the file spells it."""
        name = self.named(role)
        if not name:
            return None
        return header_named(self.headers, name) or name

    def is_stacked(self, name: str) -> bool:
        """Whether it marks rows instead of a column."""
        cells = self.file.content
        return isinstance(cells, Cells) and any(name in map(stem, column.unique()[:200]) for column in cells.columns)

    def read_column(self, header: str, wanted: Quantity, unit: str | None) -> StudyColumn:
        return self.file.on_calendar(wanted.of(header, unit), self.clock)

    def read_role(self, role: str, wanted: Quantity, unit: str | None, optional: bool = False) -> StudyColumn | None:
        """None if the file lacks it. An `optional` series that the config does not name may also be unreadable."""
        if named := self.named(role):
            return self.read_column(named, wanted, unit)
        header = self._usual_header(role)
        if header is None:
            return None
        try:
            return self.read_column(header, wanted, unit)
        except InputError as error:
            if not optional:
                raise
            self.file.first.note(why_unused(header, error))
            return None

    def _usual_header(self, role: str) -> str | None:
        """The one that is the role's own name, or else the one that is nearest to the ground."""
        if found := headers_of(role, self.headers):
            return min(found, key=lambda header: (stem(header) != role, height_in(header) or 0))
        if role in WEATHER and self.is_stacked(role):
            return role
        return None

    def why_lacking(self, role: str) -> str:
        """The message for a study that needs a series which the file lacks."""
        if role == "ghi" and self.plane:
            return f"its sunlight is on a panel ({self.plane}), not on the horizontal. Download it with a slope of 0."
        other = f" Or give inputs.{INSTEAD[role]} instead." if role in INSTEAD else ""
        return f"has no column '{role}'. Set columns.{KEYS[role]} to one of these: {listed(self.headers)}.{other}"


def why_unused(header: str, error: InputError) -> str:
    first_sentence = str(error).partition(". ")[0]
    return f"its column '{header}' is not used ({first_sentence})"


def some_column(content: Cells | WeatherFile, source: ColumnSource | WeatherInput) -> str | None:
    """One of the columns that a study reads, by which to find the file's times."""
    if isinstance(source, ColumnSource):
        return source.column
    headers = [str(name) for name in content.table.columns]
    defaults = vars(WeatherColumns())
    candidates = [name for key, name in vars(source.columns).items() if name != defaults[key]]
    for role in WEATHER:
        candidates += headers_of(role, headers)
    candidates += [header for header in headers if other_component(header, headers)]
    return candidates[0] if candidates else "ghi"
