"""Units as files spell them, and conversion between them."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.units.currencies import CODES, CURRENCIES, SHARED_SIGNS


@dataclass(frozen=True)
class Unit:
    name: str
    kind: str
    factor: float
    offset: float = 0.0
    amount: bool = False
    """It counts what builds up over a row's interval, as kWh do. `factor` then holds for an hour."""
    if_price: bool = field(default=False, compare=False)
    """The file states it for its prices, which the column may not be one of."""


UNREAD = "unread"
CURRENCY = "currency"
"""The kind of a price whose file names its currency, but not the amount of energy."""
LIKE_A_UNIT = re.compile(
    r"/ ?(?:[kmg]?wh?|[hsd]|hr|min|m\^?[2\u00b2])\b|btu|\b[km]var?\b|^%$"
    r"|(?<![a-z])(?:[kmgt]w|[kmgt]?wh|[kmg]j)(?![a-z])|watt|joule|\b(?:[kmg]?cal|[km]?toe|therms?|hp|pu|p\.u)\b"
    r"|\b(?:thousands?|millions?|tsd|mio|cents?|ct|pence|öre|øre|paise)\b|^['x\u00d7 ]*1?0{3,}s?$"
    # Words in other scripts than the Latin one may well be a unit.
    r"|[\u0370-\u1dff\u2e80-\uffff]",
    re.IGNORECASE,
)
FACTOR_WORDS = "thousands?|millions?|tsd\\.?|mio\\.?|[十百千萬亿億만천]"
QUALIFIERS = re.compile(r"\b(?:average|avg|mean|total|net|gross|actual|ac|dc|el|th)\b\.?", re.IGNORECASE)
LOAD = r"load|demand|consum|verbrauch|负荷|用电|^(?:power|energy|value)[_ ]\d"
PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
UNITS = [
    *(Unit(f"{prefix}W", "power", factor) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}Wh", "power", factor, amount=True) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}J", "power", factor / 3600, amount=True) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}W/m2", "irradiance", PREFIXES[prefix] * 1e6) for prefix in ("", "k")),
    *(Unit(f"{prefix}Wh/m2", "irradiance", PREFIXES[prefix] * 1e6, amount=True) for prefix in ("", "k")),
    *(Unit(f"{prefix}J/m2", "irradiance", PREFIXES[prefix] * 1e6 / 3600, amount=True) for prefix in ("", "k", "M")),
    *(Unit(name, "speed", f) for name, f in {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600}.items()),
    *(Unit(name, "flow", f) for name, f in {"m3/s": 1, "m3/h": 1 / 3600, "l/s": 1e-3, "cfs": 0.3048**3}.items()),
    Unit("°C", "temperature", 1),
    Unit("K", "temperature", 1, -273.15),
    Unit("°F", "temperature", 5 / 9, -160 / 9),
    *(Unit(f"{c}/{p}Wh", f"price in {c}", 1 / PREFIXES[p]) for c in dict.fromkeys(CURRENCIES.values()) for p in "kM"),
    Unit("ct/kWh", "price in EUR", 10),
    Unit("p/kWh", "price in GBP", 10),
    Unit("J/cm2", "irradiance", 1e4 / 3600, amount=True),
    Unit("m3/d", "flow", 1 / 86400),
]
SPELLINGS = {plain(unit.name): unit for unit in UNITS}
for names, same in {
    "c degc deg.c degreec degreesc celsius degreecelsius degreescelsius gradencelsius oc": "°c",
    "f degf degreesf fahrenheit": "°f",
    "kelvin": "k",
    "kmh kph kmph km/hr km/u": "km/h",
    "knots knot kt kts": "kn",
    "mp/h mi/h": "mph",
    "mps": "m/s",
    "kilowatt kilowatts 千瓦 квт kwe kwth kwel": "kw",
    "megawatt megawatts 兆瓦 мвт mwe mwth mwel": "mw",
    "千瓦时 kilowatthours kwh/hh": "kwh",
    "兆瓦时 megawatthours": "mwh",
    "watt watts": "w",
    "ft3/s": "cfs",
    "mwh/h": "mw",
    "kwh/h": "kw",
    "cent/kwh c€/kwh": "ct/kwh",
}.items():
    SPELLINGS |= dict.fromkeys(names.split(), SPELLINGS[same])


def parse_unit(text: str) -> Unit | None:
    """It may have a factor in front, as in `0.1 m/s` and `万kW`."""
    text = re.sub("(?<=10)(?=[\u00b2\u00b3\u2074-\u2079])", "^", text)
    text = re.sub(r"[x\u00d7]? ?10(?:\^|\*\*)(-?\d)", r"1e\1 ", plain(text))
    text = re.sub(r"\^|\*\*|^[(\[]?(?:in )?|[)\]]$|_", "", text).replace("万", "10000 ").replace(" per ", "/")
    text = re.sub(
        r" ?([a-z]+)-([12])$", lambda m: f"/{m[1]}{m[2].strip('1')}", re.sub(r"^([mw])(?=[sm]-)", r"\1 ", text)
    )
    factor, name = re.fullmatch(r"(?:[x\u00d7] ?(?=\d))?(\d*\.?\d+(?:e-?\d+)?)? ?(.*)", text).groups()  # type: ignore[union-attr]
    above, slash, below = name.replace(" ", "").partition("/")
    below = {"千瓦时": "kwh", "兆瓦时": "mwh"}.get(below, below)
    unit = SPELLINGS.get(CURRENCIES.get(above, above).lower() + slash + below)
    if unit is None or factor is None:
        return unit
    return replace(unit, name=f"{factor} {unit.name}", factor=float(factor) * unit.factor) if float(factor) else None


def unit_in(header: str) -> Unit | None:
    """In brackets, or as a word of its own. Single letters count only in brackets."""
    brackets = re.findall(r"[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]", header)
    bare = [QUALIFIERS.sub("", text).strip(" ,") for text in brackets]
    if unit := next(filter(None, map(parse_unit, [*brackets, *bare])), None):
        return unit
    # One heading may serve series of several kinds, as in (EUR/MWh, EUR/tCO2).
    listed = [parse_unit(part.strip()) for text in brackets for part in text.split(", ") if "/" in part]
    if len(prices := [unit for unit in listed if unit and unit.kind.startswith("price")]) == 1:
        return prices[0]
    if odd := next((text for text in brackets if LIKE_A_UNIT.search(text)), None):
        return unread_unit(odd)
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[kMG]Wh?\b)", " ", header))
    codes = "|".join(CODES).lower()
    text = re.sub(rf"[_ ]per[_ ]|(?<={codes})[_ ](?=[km]wh)|(?<=_m)_(?=s\b)|(?<=_km)_(?=h\b)|(?<=w)_(?=m2)", "/", text)
    for word in reversed(re.findall(r"万?[a-zö0-9°/€$£¥^]+|万?[千兆]瓦时?", text)):
        # Load/MW gives a unit after its slash, but g/kWh and gCO2/kWh do not.
        after = re.fullmatch(r"(?:[a-z]{4,}(?<!tonnes)(?<!cents)(?<!pence))?/(.+)", word)
        unit = (parse_unit(word) or (after and parse_unit(after[1]))) if word[1:] and not word[0].isdigit() else None
        if unit and (factor := re.search(rf"(?:{FACTOR_WORDS})[ _]?{re.escape(word)}", text)):
            return unread_unit(factor[0])
        if unit and not (unit.kind == "power" and re.search("price|cost|preis|precio|prix|价", text)):
            return unit
    # For a MWh, a sign that several currencies share is all that is left open.
    per_energy = re.search(r"([^\s_]*)/ ?([kmg])wh\b", text)
    if per_energy and not (per_energy[1] in SHARED_SIGNS and per_energy[2] == "m"):
        return unread_unit(per_energy[0])
    # In load_10kW the last part may be a unit or a size. In the name of anything but a load, it is a size.
    found = re.search(r"(?<![a-z\d.])(?:10+|0\.0*1) ?[kmg]?wh?(?![a-z\d])", text)
    return unread_unit(found[0]) if found and re.search(LOAD, text) else None


def unread_unit(text: str) -> Unit | None:
    """What a file gives as its unit in words that are not known here. It converts to nothing."""
    return Unit(text, UNREAD, 1) if text.strip(" -1[]()") else None


def known_unit(name: str) -> Unit:
    if not (unit := parse_unit(name)):
        raise InputError(
            f"the unit '{name}' is not known. Set `unit` to one like kW, MWh, km/h, K, W/m2, m3/s or EUR/kWh."
        )
    return unit


def converted(values: pd.Series, unit: Unit, wanted: Unit, hours: pd.Series | float) -> pd.Series:
    """As a rate in the wanted unit, from rows that last so many `hours`."""
    if unit.kind != wanted.kind:
        raise InputError(
            f"column '{values.name}' is in {unit.name}, which cannot be converted to {wanted.name}. "
            + (
                "In a study, set `unit` to what it means. Otherwise leave out `unit`, and"
                if unit.kind == UNREAD
                else "Choose another column, or"
            )
            + " convert it yourself."
        )
    rates = values / hours if unit.amount else values
    if (unit.factor, unit.offset) == (wanted.factor, wanted.offset):
        return rates.rename(values.name)
    return ((rates * unit.factor + unit.offset - wanted.offset) / wanted.factor).rename(values.name)
