"""The currencies that a header or a title names."""

import re

CODES = (
    *("EUR", "CNY", "USD", "GBP", "CHF", "DKK", "NOK", "SEK", "PLN", "AUD", "CAD", "NZD", "SGD", "HKD", "JPY", "KRW"),
    *("INR", "BRL", "MXN", "CLP", "ZAR", "CZK", "HUF", "RON", "BGN", "TRY", "UAH", "RUB", "ISK", "RSD", "PHP"),
)
CURRENCIES = {"€": "EUR", "euro": "EUR", "¥": "CNY", "元": "CNY", "yuan": "CNY", "rmb": "CNY", "$": "USD", "£": "GBP"}
CURRENCIES |= {code.lower(): code for code in CODES}
# The order of magnitude of a euro, for currencies in which that is well over one. It only judges what is plausible.
PER_EURO = dict.fromkeys(("CNY", "DKK", "NOK", "SEK", "PLN", "HKD", "BRL", "RON"), 4)
PER_EURO |= dict.fromkeys(("MXN", "ZAR", "CZK", "TRY", "UAH", "PHP"), 10)
PER_EURO |= dict.fromkeys(("INR", "RUB", "JPY", "ISK", "RSD", "HUF"), 50) | {"KRW": 500, "CLP": 500}
SHARED_SIGNS = {
    "$": ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "MXN", "CLP", "BRL"),
    "kr": ("DKK", "NOK", "SEK", "ISK"),
    "¥": ("CNY", "JPY"),
}
WORDS = CURRENCIES | {sign: sign for sign in SHARED_SIGNS} | {"euros": "EUR", "zł": "PLN", "kč": "CZK", "₹": "INR"}
WORDS |= dict.fromkeys(("kroner", "kronor", "øre", "öre"), "kr") | {"dollars": "$", "sterling": "GBP", "zloty": "PLN"}
PRICE = re.compile(r"price|cost|preis|pris|precio|prix|cena|spot|tarif|currency|währung|valuta|价", re.IGNORECASE)
# TRY is also a test reference year, Sek a second, KR Korea, and so on.
OTHER_MEANINGS = {"try", "sek", "kr", "nok", "ron", "rub", "cad", "php", "euro", "sterling", "元", "clp", "rsd"}


def currencies_in(text: str, of_prices: bool = False) -> set[str]:
    """Codes, or else signs that several currencies share. Some words count only where prices are spoken of."""
    of_prices = of_prices or bool(PRICE.search(text))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", text)
    text = PRICE.sub(" ", text.casefold())
    # A currency that prices were converted from is not theirs.
    text = re.sub(r"\b(?:from|von) \S+", "", text)
    words = re.findall(r"[€$£¥₹]|(?<![单多])元|[a-zà-ž]+(?![a-zà-ž\d])", text)
    found = {WORDS[word] for word in words if word in WORDS and (of_prices or word not in OTHER_MEANINGS)}
    # Beside a code, the sign that it shares with others adds nothing.
    explained = {sign for sign, codes in SHARED_SIGNS.items() if found & set(codes)}
    return found - explained


def may_mean(named: str, code: str) -> bool:
    """Whether a sign or a code can stand for the currency with this `code`."""
    return code in SHARED_SIGNS.get(named, (named,))
