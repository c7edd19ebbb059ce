"""The unit that a column's header gives."""

import re

from equigrid.inputs.files.cells import plain
from equigrid.inputs.units.conversion import Unit, parse_unit, unread_unit
from equigrid.inputs.units.currencies import CODES, SHARED_SIGNS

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


def unit_in(header: str) -> Unit | None:
    """In brackets, or as a word of its own. Single letters count only in brackets."""
    brackets = re.findall(r"[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]", header)
    if unit := _known_in_brackets(brackets):
        return unit
    for text in brackets:
        if LIKE_A_UNIT.search(text):
            return unread_unit(text)
    text = _with_slashes(header)
    return _known_in_words(text) or _unread_in_words(text)


def _known_in_brackets(brackets: list[str]) -> Unit | None:
    unqualified = [QUALIFIERS.sub("", text).strip(" ,") for text in brackets]
    for text in brackets + unqualified:
        if unit := parse_unit(text):
            return unit
    # One heading may serve series of several kinds, as in (EUR/MWh, EUR/tCO2).
    ratios = [part.strip() for text in brackets for part in text.split(", ") if "/" in part]
    prices = [unit for unit in map(parse_unit, ratios) if unit and unit.is_price]
    return prices[0] if len(prices) == 1 else None


def _with_slashes(header: str) -> str:
    """`price_eur_mwh` as `price_eur/mwh`, and `loadMW` as `load mw`."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[kMG]Wh?\b)", " ", header))
    codes = "|".join(CODES).lower()
    return re.sub(rf"[_ ]per[_ ]|(?<={codes})[_ ](?=[km]wh)|(?<=_m)_(?=s\b)|(?<=_km)_(?=h\b)|(?<=w)_(?=m2)", "/", text)


def _known_in_words(text: str) -> Unit | None:
    """The last word that is a unit. After a word such as "thousand" it is not converted."""
    is_of_prices = re.search("price|cost|preis|precio|prix|价", text)
    for word in reversed(re.findall(r"万?[a-zö0-9°/€$£¥^]+|万?[千兆]瓦时?", text)):
        unit = _unit_of_word(word)
        if unit is None:
            continue
        if factor := re.search(rf"(?:{FACTOR_WORDS})[ _]?{re.escape(word)}", text):
            return unread_unit(factor[0])
        if not (unit.kind == "power" and is_of_prices):
            return unit
    return None


def _unit_of_word(word: str) -> Unit | None:
    if len(word) < 2 or word[0].isdigit():
        return None
    if unit := parse_unit(word):
        return unit
    # Load/MW gives a unit after its slash, but g/kWh and gCO2/kWh do not.
    after_slash = re.fullmatch(r"(?:[a-z]{4,}(?<!tonnes)(?<!cents)(?<!pence))?/(.+)", word)
    return parse_unit(after_slash[1]) if after_slash else None


def _unread_in_words(text: str) -> Unit | None:
    """What looks like a unit, but is none that is known."""
    if per_energy := re.search(r"([^\s_]*)/ ?([kmg])wh\b", text):
        # For a MWh, a sign that several currencies share is all that is left open.
        only_currency_is_open = per_energy[1] in SHARED_SIGNS and per_energy[2] == "m"
        if not only_currency_is_open:
            return unread_unit(per_energy[0])
    # In load_10kW the last part may be a unit or a size. In the name of anything but a load, it is a size.
    found = re.search(r"(?<![a-z\d.])(?:10+|0\.0*1) ?[kmg]?wh?(?![a-z\d])", text)
    if found and re.search(LOAD, text):
        return unread_unit(found[0])
    return None
