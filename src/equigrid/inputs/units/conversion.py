"""Units as files spell them, and conversion between them."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain
from equigrid.inputs.units.currencies import CODES, CURRENCIES


@dataclass(frozen=True)
class Unit:
    """value x `factor` + `offset` is in the base unit of its `kind`: MW, W/m2, m/s, m3/s, °C, or a price for a MWh."""

    name: str
    kind: str
    factor: float
    offset: float = 0.0
    amount: bool = False
    """It counts what builds up over a row's interval, as kWh do. `factor` then holds for an hour."""
    if_price: bool = field(default=False, compare=False)
    """The file states it for its prices, which the column may not be one of."""

    @property
    def is_price(self) -> bool:
        return self.kind.startswith("price")

    @property
    def currency(self) -> str:
        """The code of a price's currency."""
        return self.kind.removeprefix("price in ")


UNREAD = "unread"
"""The kind of a unit that a file states in words which are not known here."""
CURRENCY = "currency"
"""The kind of a price whose file names its currency, but not the amount of energy."""
PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
"""In millions."""
UNITS = [
    *(Unit(f"{prefix}W", "power", factor) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}Wh", "power", factor, amount=True) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}J", "power", factor / 3600, amount=True) for prefix, factor in PREFIXES.items()),
    *(Unit(f"{prefix}W/m2", "irradiance", PREFIXES[prefix] * 1e6) for prefix in ("", "k")),
    *(Unit(f"{prefix}Wh/m2", "irradiance", PREFIXES[prefix] * 1e6, amount=True) for prefix in ("", "k")),
    *(Unit(f"{prefix}J/m2", "irradiance", PREFIXES[prefix] * 1e6 / 3600, amount=True) for prefix in ("", "k", "M")),
    Unit("J/cm2", "irradiance", 1e4 / 3600, amount=True),
    Unit("m/s", "speed", 1),
    Unit("km/h", "speed", 1 / 3.6),
    Unit("mph", "speed", 0.44704),
    Unit("kn", "speed", 1852 / 3600),
    Unit("m3/s", "flow", 1),
    Unit("m3/h", "flow", 1 / 3600),
    Unit("m3/d", "flow", 1 / 86400),
    Unit("l/s", "flow", 1e-3),
    Unit("cfs", "flow", 0.3048**3),
    Unit("°C", "temperature", 1),
    Unit("K", "temperature", 1, -273.15),
    Unit("°F", "temperature", 5 / 9, -160 / 9),
    *(Unit(f"{code}/kWh", f"price in {code}", 1 / PREFIXES["k"]) for code in CODES),
    *(Unit(f"{code}/MWh", f"price in {code}", 1.0) for code in CODES),
    Unit("ct/kWh", "price in EUR", 10),
    Unit("p/kWh", "price in GBP", 10),
]
OTHER_SPELLINGS = {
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
}
SPELLINGS = {plain(unit.name): unit for unit in UNITS}
SPELLINGS |= {name: SPELLINGS[same] for names, same in OTHER_SPELLINGS.items() for name in names.split()}
FACTOR_AND_NAME = re.compile(r"(?:[x\u00d7] ?(?=\d))?(\d*\.?\d+(?:e-?\d+)?)? ?(.*)")


def parse_unit(text: str) -> Unit | None:
    """It may have a factor in front, as in `0.1 m/s` and `万kW`."""
    factor, name = FACTOR_AND_NAME.findall(_in_usual_notation(text))[0]
    above, slash, below = name.replace(" ", "").partition("/")
    above = CURRENCIES.get(above, above).lower()
    below = {"千瓦时": "kwh", "兆瓦时": "mwh"}.get(below, below)
    unit = SPELLINGS.get(above + slash + below)
    if unit is None or not factor:
        return unit
    if float(factor) == 0:
        return None
    return replace(unit, name=f"{factor} {unit.name}", factor=float(factor) * unit.factor)


def _in_usual_notation(text: str) -> str:
    """`[10³ W m**-2]` as `1e3  w/m2`."""
    # Powers of ten. A raised digit must be marked before `plain` lowers it.
    text = re.sub("(?<=10)(?=[\u00b2\u00b3\u2074-\u2079])", "^", text)
    text = re.sub(r"[x\u00d7]? ?10(?:\^|\*\*)(-?\d)", r"1e\1 ", plain(text))
    # Signs and words that add nothing.
    text = re.sub(r"\^|\*\*|^[(\[]?(?:in )?|[)\]]$|_", "", text)
    text = text.replace("万", "10000 ").replace(" per ", "/")
    # A negative power as a slash: ms-1 is m/s.
    text = re.sub(r"^([mw])(?=[sm]-)", r"\1 ", text)
    return re.sub(r" ?([a-z]+)-([12])$", lambda power: f"/{power[1]}{power[2].strip('1')}", text)


def unread_unit(text: str) -> Unit | None:
    """What a file gives as its unit in words that are not known here. It converts to nothing."""
    return Unit(text, UNREAD, 1) if text.strip(" -1[]()") else None


def known_unit(name: str) -> Unit:
    unit = parse_unit(name)
    if not unit:
        raise InputError(
            f"the unit '{name}' is not known. Set `unit` to one like kW, MWh, km/h, K, W/m2, m3/s or EUR/kWh."
        )
    return unit


def converted(values: pd.Series, unit: Unit, wanted: Unit, hours: pd.Series | float) -> pd.Series:
    """As a rate in the wanted unit, from rows that last so many `hours`.

    result = (rate x unit.factor + unit.offset - wanted.offset) / wanted.factor

    The rate of an amount, such as kWh, is its value / hours.
    """
    if unit.kind != wanted.kind:
        if unit.kind == UNREAD:
            remedy = "In a study, set `unit` to what it means. Otherwise leave out `unit`, and convert it yourself."
        else:
            remedy = "Choose another column, or convert it yourself."
        raise InputError(
            f"column '{values.name}' is in {unit.name}, which cannot be converted to {wanted.name}. {remedy}"
        )
    rates = values / hours if unit.amount else values
    if (unit.factor, unit.offset) == (wanted.factor, wanted.offset):
        return rates.rename(values.name)
    return ((rates * unit.factor + unit.offset - wanted.offset) / wanted.factor).rename(values.name)
