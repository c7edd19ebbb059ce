"""Where a file says what unit a series is in."""

import re
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.files.selection import ChosenSeries
from equigrid.inputs.publishers import Publisher
from equigrid.inputs.units.conversion import CURRENCY, Unit, known_unit, parse_unit, unread_unit
from equigrid.inputs.units.currencies import PRICE, currencies_in, may_mean
from equigrid.inputs.units.headers import unit_in

UNIT_HEADER = re.compile(r"(.*[-_ ])?(units?|uom|unit[eé]|unidad|eenheid|单位)|.*einheit")
CURRENCY_HEADER = re.compile(r"(.*[-_ ])?(currency|ccy|währung|valuta|moneda|devise|币种)([-_ ].*)?")


def stated_unit(chosen: ChosenSeries) -> Unit | None:
    """From the row of units, the header, a column of units or the titles, in that order. Or else only a currency."""
    header = str(chosen.column.name)
    if header == chosen.cells.publisher.misnamed:
        return None
    if _may_be_garbled(chosen):
        return unread_unit(header)
    below = chosen.cells.units.get(header, "")
    unit = parse_unit(below) or unit_in(header) or unit_in(chosen.name) or unread_unit(below)
    unit = unit or _in_a_column(chosen) or _above(chosen)
    if unit is None:
        return _from_currency(chosen)
    if unit.kind == "price in USD" and "$" in header:
        return _in_its_dollars(unit, chosen)
    return unit


def _in_its_dollars(unit: Unit, chosen: ChosenSeries) -> Unit:
    """The sign $ is the US dollar, unless the file names another currency that has this sign."""
    own = _currencies_in_header(chosen)
    currency = own.pop() if len(own) == 1 and own != {"$"} else _currency_elsewhere(chosen)
    if not (currency and may_mean("$", currency)):
        currency = "USD"
    return replace(unit, name=unit.name.replace("USD", currency), kind=f"price in {currency}")


def _from_currency(chosen: ChosenSeries) -> Unit | None:
    """For a column without a unit: the currency that the file names, with the unit of energy if a title gives it."""
    own = _currencies_in_header(chosen)
    if_price = not (own or PRICE.search(f"{chosen.column.name} {chosen.name}"))
    currency = own.pop() if len(own) == 1 else _currency_elsewhere(chosen)
    if not currency:
        return None
    unit = _price_unit_in(chosen.cells.titles)
    if unit and may_mean(currency, unit.currency):
        return replace(unit, if_price=if_price)
    return Unit(currency, CURRENCY, 1, if_price=if_price)


def _currencies_in_header(chosen: ChosenSeries) -> set[str]:
    header = str(chosen.column.name)
    # Alone in brackets, a word that may mean other things too is a currency.
    bracketed = " ".join(re.findall(r"[(\[](\w+)[)\]]", header))
    return currencies_in(f"{header} {chosen.name}") or currencies_in(bracketed, of_prices=True)


def usual_unit(publisher: Publisher, values: pd.Series) -> Unit | None:
    """That which the publisher leaves unsaid."""
    for usual in publisher.units:
        is_large_enough = usual.above is None or values.max() > usual.above
        if re.fullmatch(usual.header, stem(str(values.name))) and is_large_enough:
            return known_unit(usual.unit)
    return None


def _may_be_garbled(chosen: ChosenSeries) -> bool:
    """In the wrong code page, a word for a unit or its factor turns into other signs, and would be passed over."""
    header = str(chosen.column.name)
    if not chosen.cells.guessed_encoding or not re.search(r"[^\x00-\x7f]{2}", header):
        return False
    return not any(map(parse_unit, re.findall(r"[(\[\uff08](.*?)[)\]\uff09]", header)))


def _currency_elsewhere(chosen: ChosenSeries) -> str | None:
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
    units = {unit for unit in map(parse_unit, texts) if unit and unit.is_price}
    return units.pop() if len(units) == 1 else None


def _in_a_column(chosen: ChosenSeries) -> Unit | None:
    """From another column that gives the unit of each row."""
    for column in chosen.others:
        texts = column[column != ""].unique()
        if not 0 < len(texts) < 10 or is_numeric(column):
            continue
        is_headed_unit = UNIT_HEADER.fullmatch(plain(str(column.name)))
        # Under another header only energy and what is in brackets count, because a site may be called KW or MW.
        units = {parse_unit(text) if is_headed_unit or "Wh" in text else None for text in texts}
        if units == {None}:
            units = {unit_in(text) if "(" in text else None for text in texts}
        if len(units) > 1:
            if None in units:
                continue
            raise InputError(f"column '{column.name}' has several units. Choose one with `where`.")
        unit = units.pop()
        if unit is None and is_headed_unit:
            unit = unread_unit(texts[0])
        if unit:
            return unit
    return None


def _above(chosen: ChosenSeries) -> Unit | None:
    """From the lines above the table. One that is about this column settles it, even if it gives no known unit."""
    cells = chosen.cells
    header = str(chosen.column.name)
    name = re.escape(header)
    about_column = rf"(?<!\w){name} in (?P<unit>[^\s,;]+)|^#? ?(?:\d+\. )?{name}\.?\s(?P<description>.*[(\[].*[)\]].*)"
    for title in cells.titles:
        if found := re.search(about_column, title):
            return parse_unit(found["unit"]) if found["unit"] else unit_in(found["description"])
    return _under_a_key(cells, header) or _over_the_header(cells, header) or _for_all_values(chosen)


def _under_a_key(cells: Cells, header: str) -> Unit | None:
    """From a row of keys over a row of values. Of "GHI Units" and "Temperature Units", only the column's own counts."""
    for keys, values in pairwise(cells.above):
        if len(keys) <= 1:
            continue
        unit_keys = [key for key in keys if UNIT_HEADER.fullmatch(plain(key))]
        for key, value in zip(keys, values, strict=False):
            subject = re.sub(r"[-_ ]?units?$", "", plain(key))
            is_of_all = unit_keys == [key] and subject not in map(stem, cells.table.columns)
            if (subject == stem(header) or is_of_all) and (unit := parse_unit(value)):
                return unit
    return None


def _over_the_header(cells: Cells, header: str) -> Unit | None:
    """From a row of units that stands over the header instead of under it."""
    if not cells.above or cells.heads is not None:
        return None
    row = cells.above[-1]
    position = list(cells.table.columns).index(header)
    # A row with numbers holds facts of the site, which do not stand over their columns.
    has_numbers = any(re.fullmatch(r"-?\d+[.,]\d+|-?\d\d+", cell) for cell in row)
    if has_numbers or len(row) <= max(position, 1):
        return None
    return parse_unit(row[position])


def _for_all_values(chosen: ChosenSeries) -> Unit | None:
    """From a title such as "All values in kW", if the titles give only one unit."""
    said = r"(?:values (?:are )?in|werte in|units? ?:|单位[:\uff1a]) ?([^\s,;]+)"
    # Any other unit in a title can be meant only for a lone series. A capacity, as in "5 MW", is not its unit.
    if sum(map(is_numeric, chosen.others)) == 1:
        said += r"|(?:\bin|units?) ([^\s,;]+)|([(\[][^\d()\[\]][^()\[\]]*[)\]])"
    units = set()
    for title in chosen.cells.titles:
        for found in re.finditer(said, title, re.IGNORECASE):
            if unit := parse_unit(found[found.lastindex or 0]):
                units.add(unit)
    return units.pop() if len(units) == 1 else None
