"""Where a file says what unit a series is in."""

import re
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import plain, stem
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.files.selection import Chosen
from equigrid.inputs.publishers import Publisher
from equigrid.inputs.units.conversion import CURRENCY, Unit, known_unit, parse_unit, unit_in, unread_unit
from equigrid.inputs.units.currencies import PRICE, currencies_in, may_mean

UNIT_HEADER = re.compile(r"(.*[-_ ])?(units?|uom|unit[eé]|unidad|eenheid|单位)|.*einheit")
CURRENCY_HEADER = re.compile(r"(.*[-_ ])?(currency|ccy|währung|valuta|moneda|devise|币种)([-_ ].*)?")


def stated_unit(chosen: Chosen) -> Unit | None:
    header = str(chosen.column.name)
    below = chosen.cells.units.get(header, "")
    # Alone in brackets, a word that may mean other things too is a currency.
    bracketed = " ".join(re.findall(r"[(\[](\w+)[)\]]", header))
    own = currencies_in(f"{header} {chosen.name}") or currencies_in(bracketed, of_prices=True)
    if header == chosen.cells.publisher.misnamed:
        return None
    if _may_be_garbled(chosen):
        return unread_unit(header)
    unit = parse_unit(below) or unit_in(header) or unit_in(chosen.name) or unread_unit(below)
    unit = unit or _in_a_column(chosen) or _above(chosen)
    if unit and not (unit.kind == "price in USD" and "$" in header):
        return unit
    currency = next(iter(own)) if len(own) == 1 and (own != {"$"} or not unit) else _currency_elsewhere(chosen)
    if unit:
        currency = currency if currency and may_mean("$", currency) else "USD"
        return replace(unit, name=unit.name.replace("USD", currency), kind=f"price in {currency}")
    if_price = not (own or PRICE.search(f"{header} {chosen.name}"))
    if (unit := _price_unit_in(chosen.cells.titles)) and may_mean(currency or "", unit.kind.removeprefix("price in ")):
        return replace(unit, if_price=if_price)
    return Unit(currency, CURRENCY, 1, if_price=if_price) if currency else None


def usual_unit(publisher: Publisher, values: pd.Series) -> Unit | None:
    """That which the publisher leaves unsaid."""
    for usual in publisher.units:
        if re.fullmatch(usual.header, stem(str(values.name))) and (usual.above is None or values.max() > usual.above):
            return known_unit(usual.unit)
    return None


def _may_be_garbled(chosen: Chosen) -> bool:
    """In the wrong code page, a word for a unit or its factor turns into other signs, and would be passed over."""
    header = str(chosen.column.name)
    if not chosen.cells.guessed_encoding or not re.search(r"[^\x00-\x7f]{2}", header):
        return False
    return not any(map(parse_unit, re.findall(r"[(\[\uff08](.*?)[)\]\uff09]", header)))


def _currency_elsewhere(chosen: Chosen) -> str | None:
    """In a column of its own, or above the table."""
    for column in chosen.others:
        if CURRENCY_HEADER.fullmatch(stem(str(column.name))):
            named = {each for text in column.unique()[:200] for each in currencies_in(text, of_prices=True)}
            if len(named) > 1:
                raise InputError(f"column '{column.name}' has several currencies. Choose one with `where`.")
            if named:
                return named.pop()
    said = currencies_in(" ".join(chosen.cells.titles))
    return said.pop() if len(said) == 1 else None


def _price_unit_in(titles: list[str]) -> Unit | None:
    """One after a number, as in "capped at 4000 EUR/MWh", says nothing of the table."""
    texts = re.findall(r"(?i)(?<!\d )(?<![\w€$£])(?:[^\W\d]+|[€£])(?: ?/ ?| per )[km]wh", " ".join(titles))
    units = {unit for unit in map(parse_unit, texts) if unit and unit.kind.startswith("price")}
    return units.pop() if len(units) == 1 else None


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
        if found := re.search(rf"(?<!\w){header} in ([^\s,;]+)|^#? ?(?:\d+\. )?{header}\.?\s(.*[(\[].*[)\]].*)", title):
            return parse_unit(found[1]) if found[1] else unit_in(found[2])
    own = stem(str(chosen.column.name))
    for names, values in pairwise(cells.above):
        for name, value in zip(names, values, strict=False):
            # Of several units, such as "GHI Units" and "Temperature Units", only the column's own counts.
            alone = [each for each in names if UNIT_HEADER.fullmatch(plain(each))] == [name]
            about = re.sub(r"[-_ ]?units?$", "", plain(name))
            fits = about == own or (alone and about not in map(stem, cells.table.columns))
            if len(names) > 1 and fits and (unit := parse_unit(value)):
                return unit
    position = list(cells.table.columns).index(chosen.column.name)
    row = cells.above[-1] if cells.above and cells.heads is None else []
    # A row with numbers holds facts of the site, which do not stand over their columns.
    of_units = len(row) > max(position, 1) and not any(re.fullmatch(r"-?\d+[.,]\d+|-?\d\d+", cell) for cell in row)
    if of_units and (unit := parse_unit(row[position])):
        return unit
    said = r"(?:values (?:are )?in|werte in|units? ?:|单位[:\uff1a]) ?([^\s,;]+)"
    # Any other unit in a title can be meant only for a lone series. A capacity, as in "5 MW", is not its unit.
    if sum(map(is_numeric, chosen.others)) == 1:
        said += r"|(?:\bin|units?) ([^\s,;]+)|([(\[][^\d()\[\]][^()\[\]]*[)\]])"
    units = {
        parse_unit(found[found.lastindex or 0]) for t in cells.titles for found in re.finditer(said, t, re.IGNORECASE)
    }
    return next(filter(None, units)) if len(units - {None}) == 1 else None
