"""What each publisher's files leave unsaid. A new publisher is a new row of `PUBLISHERS`.

What a file states wins over its row, and so does a key that the user sets. docs/reference/inputs.md lists the rows,
and docs/reference/weather.md gives the source of each weather service's timing.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple


class UsualUnit(NamedTuple):
    header: str
    """A pattern for the whole header, in lower case."""
    unit: str
    above: float | None = None
    """Users often convert a column and keep its name. The unit holds only if some value is above this."""


@dataclass(frozen=True)
class Publisher:
    signature: str = ""
    """A pattern that is found in the first lines of its files."""
    reader: str = ""
    """For a file that is no plain table, its key in `weather.formats.READERS` or `files.reports.REWRITERS`."""
    timezone: str | None = None
    time_header: str = ""
    """If it has one, `timezone` holds only for a file that has kept this header, or whose publisher is named."""
    stamps_end: bool = False
    """Whether the stamps under `time_header` mark the end of their interval."""
    solar_time: str = ""
    """A pattern for a title which says that times are those of the nearest meridian of a whole hour."""
    units: tuple[UsualUnit, ...] = ()
    misnamed: str = ""
    """A header that looks like a unit, but is none."""
    instants: str = ""
    """A pattern for the headers of sunlight that holds at its stamp."""
    means_before: str = ""
    """A pattern for the headers of sunlight that is the mean or the sum of the interval before its stamp."""
    running_sums: bool = False
    """Whether those may be summed from midnight on."""
    minute_column: bool = False
    """Whether sunlight holds at the minute that the column `Minute` gives."""
    sunlight_offset: str = ""
    """A pattern that finds when sunlight holds, in hours from its stamp."""
    sunlight_at_h: float = 0.5
    """When in its hour sunlight holds, for a file that has a `reader`."""
    typical: bool = False
    """Whether its files are typical years, even if all their rows name one year."""
    wind_height_m: float | None = None
    capacity_kw: str = ""
    """A pattern that finds the size of the plant whose output the file gives."""


PVGIS_OFFSET = r"Irradiance Time Offset \(h\):\W*?(-?\d+(?:[.,]\d+)?)"

# The first row that fits a file is its publisher.
PUBLISHERS = {
    "pvgis_epw": Publisher(
        r"(?s)\ALOCATION,(unknown,[^\n]*ECMWF/ERA|.*Irradiance Time Offset)",
        reader="pvgis_epw",
        sunlight_offset=PVGIS_OFFSET,
    ),
    "cswd": Publisher(r"\ALOCATION,.*,CSWD,.*\n.*DESIGN CONDITIONS", reader="epw", sunlight_at_h=0.0, typical=True),
    "epw": Publisher(r"(?s)\ALOCATION,.*DESIGN CONDITIONS", reader="epw"),
    "tmy3": Publisher(r"Date \(MM/DD/YYYY\),Time \(HH:MM\)", reader="tmy3"),
    "tmy2": Publisher(r"\A\d{5} .{22} .. +-?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *\n \d{8}", reader="tmy2"),
    "pvgis": Publisher(
        r'\A"?Latitude \(decimal degrees\)|\A\{\s*"inputs"\s*:\s*\{\s*"location"|Irradiance Time Offset',
        reader="pvgis",
        sunlight_offset=PVGIS_OFFSET,
    ),
    "srw": Publisher(r"(?i)\A.*\n.*\n(.*[,;\t])?speed\b.*\n.*\n[\d.]+([,;\t][\d.]*)*\n", reader="srw"),
    "nsrdb": Publisher(r'(?im)^"?source\b.*\n"?NSRDB\b', minute_column=True, wind_height_m=2.0),
    "sam": Publisher(r'(?im)(^|[,;\t])"?time zone"?([,;\t]|$)', minute_column=True),
    "open_meteo": Publisher(
        "utc_offset_seconds", instants=".*(radiation|irradiance).*instant", means_before=".*(radiation|irradiance).*"
    ),
    "nasa_power": Publisher(r"through \S+ in (LST|UTC)", solar_time=r"through \S+ in LST"),
    "cams": Publisher(r"Time reference:\W*Universal time", timezone="UTC"),
    "renewables_ninja": Publisher(
        r"(?i)renewables\.ninja|params.*\"capacity", capacity_kw=r'params.*"capacity[\s:"]+(\d+(?:\.\d+)?)'
    ),
    "era5": Publisher(
        r"(?i)\b(valid_time|ssrd|fdir|t2m)\b",
        timezone="UTC",
        time_header="valid_time",
        units=(UsualUnit("ssrd|fdir", "J/m2", above=5000), UsualUnit("t2m", "K", above=150)),
        means_before="ssrd|fdir",
        running_sums=True,
    ),
    "dwd": Publisher("MESS_DATUM", timezone="UTC", time_header="mess_datum", stamps_end=True),
    "aemo": Publisher(
        r"\A(C[,;\t].*\n)+I[,;\t].*\nD[,;\t]|REGION\W+SETTLEMENTDATE\W+TOTALDEMAND",
        reader="aemo",
        timezone="UTC+10",
        time_header="settlementdate",
        stamps_end=True,
    ),
    "caiso": Publisher(r"INTERVALSTARTTIME_GMT.*LMP_TYPE", misnamed="MW", units=(UsualUnit("mw", "USD/MWh"),)),
    "omie": Publisher(
        r"\A(MARGINALP[DI]BC|OMIE - Mercado)", timezone="Europe/Madrid", units=(UsualUnit("5|6", "EUR/MWh"),)
    ),
    "nord_pool": Publisher(r'\A"?Elspot Prices in', timezone="Europe/Oslo"),
    "smard": Publisher("Originalauflösungen|Berechnete Auflösungen", timezone="Europe/Berlin"),
}
NOBODY = Publisher()
"""Of a file that fits no row."""
NAMES = (*PUBLISHERS, "none")


def publisher_of(first_lines: str, named: str | None) -> Publisher:
    """The one that the user names, or else the first whose signature is found."""
    if named is not None:
        return PUBLISHERS.get(named, NOBODY)
    fitting = (each for each in PUBLISHERS.values() if re.search(each.signature, first_lines))
    return next(fitting, NOBODY)


def number_in(text: str, pattern: str) -> float | None:
    """What one of a publisher's patterns finds."""
    found = re.search(pattern, text) if pattern else None
    return float(found[1].replace(",", ".")) if found else None
