"""What weather services call their series, and when and at what height they say that these hold.

docs/reference/weather.md lists each service's timing, with its source.
"""

import re
from collections.abc import Iterable

import pandas as pd

from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.weather.place import FOOT_M, stated_above

HEADERS = {
    "ghi": r"ghi|gh|g\(h\)|global horizontal( irradiance)?|shortwave_radiation(_instant)?|allsky_sfc_sw_dwn|ssrd|swgdn",
    "dni": r"dni|dn|gb\(n\)|direct[_ ]normal[_ ]irradiance(_instant)?|allsky_sfc_sw_dni",
    "dhi": r"dhi|df|dif|gd\(h\)|diffuse horizontal( irradiance)?|diffuse_radiation(_instant)?|allsky_sfc_sw_diff",
    "bhi": r"bhi|fdir|direct_radiation(_instant)?",
    "temp_air": r"temp_air|temperature_2m|t2m|tdry|(air[_ ]?)?temp(erature)?( (at )?\d+ ?m)?",
    "pressure": r"((surface|atmospheric|air)[_ ]){0,2}pressure( (at )?\d+ ?m)?|pres|ps|sp|ap",
    "air_density": r"(air[_ ]?)?density( (at )?\d+ ?m)?|rho",
}
METRES = r"m(?:eters?|etres?)?|米"
SPEED = r"(wind[_ ]?speed|wspd|ws|speed|spd|wind(?=_?\d))"
SPEED += rf"([_ ]?(at[_ ])?\d+(\.\d+)?[_ ]?({METRES})?[ab]?)?([_ ](avg|mean))?"
COMPONENT = re.compile(r"([uv])(\d+)m?")
HEIGHT = re.compile(
    rf"(?<![\d.])(\d+(?:\.\d+)?)[_ ]?({METRES}|ft|feet)(?:[ab]\b|(?<=米)|(?![a-z/²]|[_ ]?s(?:[*^-]|\b)))"
    r"|^(?:wind(?:.?speed)?|wspd|ws|spd|[uv])_?([1-9]\d+)(?:[_ ](?:avg|mean))?$"
)
# ERA5's sums are of the hour before their stamp.
ERA5_SUMS = ("ssrd", "fdir")


def headers_of(role: str, headers: Iterable[str]) -> list[str]:
    pattern = SPEED if role == "wind_speed" else HEADERS[role]
    return [each for each in headers if re.fullmatch(pattern, stem(each)) or re.fullmatch(pattern, plain(each))]


def other_component(header: str, headers: Iterable[str]) -> str | None:
    """The wind to the north beside that to the east, as v100 beside u100, or the reverse."""
    if not (found := COMPONENT.fullmatch(stem(header))):
        return None
    wanted = {"u": "v", "v": "u"}[found[1]] + stem(header)[1:]
    return next((each for each in headers if stem(each) == wanted), None)


def height_in(header: str) -> float | None:
    if not (found := HEIGHT.search(plain(header)) or HEIGHT.search(stem(header))):
        return None
    return float(found[1] or found[3]) * (FOOT_M if found[2] in ("ft", "feet") else 1) or None


def wind_height_above(cells: Cells, header: str) -> float | None:
    """NSRDB's wind is MERRA-2's at 2 m. A bare `height` counts only in renewables.ninja's parameters and in NetCDF."""
    stated = stated_above(cells)
    if stated.get("source", "").upper() == "NSRDB":
        return 2.0
    said = r"(?:(?:hub|measurement|sensor|anemometer|wind)[_ ]height(?: ?\(m\))?|params.*\"height)"
    said += r"[\s:=\"]+(\d+(?:\.\d+)?)(?![\d.]| ?f)"
    said += (
        rf"|(?:^#? ?{re.escape(stem(header))}\b.*|\bwind(?: speeds?)?(?: \w+)?? ?(?:measured)?) at (\d+(?:\.\d+)?) ?"
    )
    said += rf"(?:{METRES})\b(?!/)"
    found = next(filter(None, (re.search(said, plain(title)) for title in cells.titles)), None)
    return float(found[1] or found[2]) or None if found else None


def usual_unit(header: str, values: pd.Series) -> str | None:
    """ERA5's tables state no units. Users often convert them and keep the names, which the values show."""
    if stem(header) in ERA5_SUMS:
        return "J/m2" if values.max() > 5000 else None
    return "K" if stem(header) == "t2m" and values.min() > 150 else None


def sunlight_at_h(cells: Cells, header: str) -> float | None:
    """When in its stamped hour a value of sunlight holds, if its publisher says so. -0.5 is the hour before."""
    name, stated = stem(header), stated_above(cells)
    if name in ERA5_SUMS:
        return -0.5
    if "utc_offset_seconds" in stated and re.search("radiation|irradiance", name):
        return 0.0 if "instant" in name else -0.5
    if not any(headers_of(role, [header]) for role in ("ghi", "dni", "dhi")):
        return None
    minutes = [column for column in cells.columns if plain(str(column.name)) == "minute"]
    if minutes and "time zone" in stated:
        return float(pd.to_numeric(minutes[0], errors="coerce").mean()) / 60
    return pvgis_offset_h("\n".join(cells.titles))


def pvgis_offset_h(text: str) -> float | None:
    found = re.search(r"Irradiance Time Offset \(h\):\s*(-?\d+(?:[.,]\d+)?)", text)
    return float(found[1].replace(",", ".")) if found else None


def without_running_sums(values: pd.Series) -> pd.Series | None:
    """ERA5-Land sums its sunlight from midnight UTC on. Returns each hour's own, or None if these are no such sums."""
    steps, first_of_day = values.diff(), pd.DatetimeIndex(values.index).hour == 1
    falls = steps < -1e-4 * values.max()
    if len(values) < 24 or falls[~first_of_day].mean() > 0.001 or not falls[first_of_day].any():
        return None
    return steps.mask(first_of_day, values).clip(lower=0)
