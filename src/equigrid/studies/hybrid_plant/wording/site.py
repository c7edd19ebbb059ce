"""The site's facts, which every owner may see, and its contracts, which only their parties may."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.study import Agreement
from equigrid.results.wording import amount


def facts(results: Results) -> dict[str, str]:
    settings = results.settings[results.headline]
    connection = f"{amount(settings.connection.export_mw)} MW for export"
    if settings.connection.import_mw is not None:
        connection += f", and {amount(settings.connection.import_mw)} MW for import"
    return {"Connection": connection} | {f"Plant of {owner}": plant for owner, plant in results.owners.items() if plant}


def contracts(results: Results) -> Iterator[Agreement]:
    settings = results.settings[results.headline]
    for name, contract in settings.contracts.items():
        seller = settings.seller(name)
        terms = contract.in_words(seller, settings.currency, settings.finance.of(seller))
        yield Agreement(name, tuple(filter(None, (seller, contract.paying_owner))), terms)
