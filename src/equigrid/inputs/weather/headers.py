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
    found = COMPONENT.fullmatch(stem(header))
    if not found:
        return None
    wanted = {"u": "v", "v": "u"}[found[1]] + stem(header)[1:]
    return next((each for each in headers if stem(each) == wanted), None)


def height_in(header: str) -> float | None:
    """In metres, as in `wind_speed_100m`, `Speed 200 ft` or `u100`."""
    found = HEIGHT.search(plain(header)) or HEIGHT.search(stem(header))
    if not found:
        return None
    height = float(found[1] or found[3])
    if found[2] in ("ft", "feet"):
        height *= FOOT_M
    return height or None


def wind_height_above(cells: Cells, header: str) -> float | None:
    """As the file or its publisher gives it apart from the header. A bare `height` counts only among parameters."""
    if height := cells.heights_m.get(header) or cells.publisher.wind_height_m:
        return height
    number = r"(\d+(?:\.\d+)?)"
    key = r"(?:(?:hub|measurement|sensor|anemometer|wind)[_ ]height(?: ?\(m\))?|params.*\"height)"
    as_setting = rf"{key}[\s:=\"]+{number}(?![\d.]| ?f)"
    subject = rf"(?:^#? ?{re.escape(stem(header))}\b.*|\bwind(?: speeds?)?(?: \w+)?? ?(?:measured)?)"
    as_sentence = rf"{subject} at {number} ?(?:{METRES})\b(?!/)"
    for title in cells.titles:
        if found := re.search(f"{as_setting}|{as_sentence}", plain(title)):
            return float(found[1] or found[2]) or None
    return None
