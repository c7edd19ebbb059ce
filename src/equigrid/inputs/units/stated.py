"""Where a file says what unit a series is in."""

import re
from dataclasses import replace
from itertools import pairwise

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, stem
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.files.selection import Chosen
from equigrid.inputs.units.conversion import CODES, CURRENCY, Unit, parse_unit, unit_in, unread_unit

UNIT_HEADER = re.compile(r"(.*[-_ ])?(units?|uom|unit[eé]|unidad|eenheid|单位)|.*einheit")
CURRENCY_HEADER = re.compile(r"(.*[-_ ])?(currency|ccy|währung|valuta|moneda|devise|币种)([-_ ].*)?")
PRICE = re.compile(r"price|cost|preis|pris|precio|prix|currency|währung|valuta|价", re.IGNORECASE)
DOLLARS = ("AUD", "CAD", "NZD", "SGD", "HKD")


def stated_unit(chosen: Chosen) -> Unit | None:
    header = str(chosen.column.name)
    below = chosen.cells.units.get(header, "")
    named = parse_unit(below) or unit_in(header) or unit_in(chosen.name) or unread_unit(below)
    unit, currency = named or _in_a_column(chosen) or _above(chosen), _currency(chosen)
    if currency and unit and unit.kind.startswith("price in") and "$" in header and currency in DOLLARS:
        return replace(unit, name=unit.name.replace("USD", currency), kind=f"price in {currency}")
    return unit or (Unit(currency, CURRENCY, 1) if currency else None)


def _currency(chosen: Chosen) -> str | None:
    """Where the file names it without saying for how much energy: in the header, in a column, or above the table."""
    names = f"{chosen.column.name} {chosen.name}"
    codes = "|".join(CODES)
    if found := re.search(rf"(?<![A-Z])({codes})(?![A-Za-z])", names) or re.search(
        rf"(?:price|cost|preis|pris|precio|prix)[_ ]?({codes})(?![a-z])", names, re.IGNORECASE
    ):
        return found[1].upper()
    if not PRICE.search(" ".join([names, *chosen.cells.titles, *map(str, chosen.cells.table.columns)])):
        return None
    for column in chosen.others:
        if CURRENCY_HEADER.fullmatch(stem(str(column.name))) and (named := set(column.str.upper()) & set(CODES)):
            if len(named) > 1:
                raise InputError(f"column '{column.name}' has several currencies. Choose one with `where`.")
            return named.pop()
    said = {found for title in chosen.cells.titles for found in re.findall(rf"\b({codes})\b", title)}
    return said.pop() if len(said) == 1 else None


def _in_a_column(chosen: Chosen) -> Unit | None:
    for column in chosen.others:
        called_so, texts = UNIT_HEADER.fullmatch(plain(str(column.name))), column[column != ""].unique()
        if 0 < len(texts) < 10 and not is_numeric(column):
            # Elsewhere only what is in brackets counts, because a site may be called KW or MW.
            units = {parse_unit(text) if called_so or "Wh" in text else None for text in texts}
            units = {unit_in(text) if "(" in text else None for text in texts} if units == {None} else units
            if len(units) > 1 and None not in units:
                raise InputError(f"column '{column.name}' has several units. Choose one with `where`.")
            if len(units) == 1 and (unit := units.pop() or (unread_unit(texts[0]) if called_so else None)):
                return unit
    return None


def _above(chosen: Chosen) -> Unit | None:
    cells, header = chosen.cells, re.escape(str(chosen.column.name))
    for title in cells.titles:
        if found := re.search(rf"(?<!\w){header} in ([^\s,;]+)|^#? ?{header}\s(.*[(\[].*[)\]].*)", title):
            return parse_unit(found[1]) if found[1] else unit_in(found[2])
    position = list(cells.table.columns).index(chosen.column.name)
    row = cells.above[-1] if cells.above and cells.heads is None else []
    if len(row) > max(position, 1) and (unit := parse_unit(row[position])):
        return unit
    own = stem(str(chosen.column.name))
    for names, values in pairwise(cells.above):
        for name, value in zip(names, values, strict=False):
            # Of several units, such as "GHI Units" and "Temperature Units", only the column's own counts.
            alone = [each for each in names if UNIT_HEADER.fullmatch(plain(each))] == [name]
            about = re.sub(r"[-_ ]?units?$", "", plain(name))
            fits = about == own or (alone and about not in map(stem, cells.table.columns))
            if len(names) > 1 and fits and (unit := parse_unit(value)):
                return unit
    said = r"(?:values (?:are )?in|werte in|units? ?:|单位[:\uff1a]) ?([^\s,;]+)"
    # Any other unit in a title can be meant only for a lone series. A capacity, as in "5 MW", is not its unit.
    if sum(map(is_numeric, chosen.others)) == 1:
        said += r"|(?:\bin|units?) ([^\s,;]+)|([(\[][^\d()\[\]][^()\[\]]*[)\]])"
    units = {
        parse_unit(found[found.lastindex or 0]) for t in cells.titles for found in re.finditer(said, t, re.IGNORECASE)
    }
    return next(filter(None, units)) if len(units - {None}) == 1 else None
