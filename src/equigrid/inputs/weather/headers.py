"""What weather files call their series, and at what height these are."""

import re
from collections.abc import Iterable

from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.weather.place import FOOT_M

HEADERS = {
    "ghi": r"ghi|gh|g\(h\)|global horizontal( irradiance)?|shortwave_radiation(_instant)?|allsky_sfc_sw_dwn|ssrd|swgdn",
    "dni": r"dni|dn|bni|gb\(n\)|direct[_ ]normal[_ ]irradiance(_instant)?|allsky_sfc_sw_dni",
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
    """As the file or its publisher gives it apart from the header. A bare `height` counts only among parameters."""
    if height := cells.heights_m.get(header) or cells.publisher.wind_height_m:
        return height
    said = r"(?:(?:hub|measurement|sensor|anemometer|wind)[_ ]height(?: ?\(m\))?|params.*\"height)"
    said += r"[\s:=\"]+(\d+(?:\.\d+)?)(?![\d.]| ?f)"
    said += (
        rf"|(?:^#? ?{re.escape(stem(header))}\b.*|\bwind(?: speeds?)?(?: \w+)?? ?(?:measured)?) at (\d+(?:\.\d+)?) ?"
    )
    said += rf"(?:{METRES})\b(?!/)"
    found = next(filter(None, (re.search(said, plain(title)) for title in cells.titles)), None)
    return float(found[1] or found[2]) or None if found else None
