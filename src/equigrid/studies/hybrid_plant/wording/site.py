"""The site's facts, which every owner may see, and its contracts, which only their parties may."""

from collections.abc import Iterator

from equigrid.results.answers import agreements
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
    return agreements(results, map(settings.seller, settings.contracts))
