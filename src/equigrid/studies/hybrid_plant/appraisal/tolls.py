"""Tolls, added to a solved case. Their fees change no dispatch, so a solve leaves them out and serves any fee."""

import numpy as np
import xarray as xr

from equigrid.games.cooperative.shares import membership
from equigrid.markets.settlement import settle_toll
from equigrid.results.finished import Results
from equigrid.studies.hybrid_plant.appraisal.items import ITEMS
from equigrid.studies.hybrid_plant.project.design import Size, other_lives, whole_project
from equigrid.studies.hybrid_plant.project.years import project_year
from equigrid.studies.hybrid_plant.settings import Hybrid


def record_of(results: Results, case: str) -> xr.Dataset:
    return with_tolls(results.settings[case], results.record(case))


def with_tolls(settings: Hybrid, record: xr.Dataset) -> xr.Dataset:
    if not any(contract.payer for contract in settings.contracts.values()):
        return record
    is_toll = np.equal(ITEMS, "tolls")
    inside = membership(record.variables["life_value"].to_numpy()[0])
    project = whole_project(settings, dict.fromkeys(settings.plants, Size(0.0)))
    added = {}
    for prefix, design in {"": project, **other_lives(settings, project)}.items():
        fees = _fees(settings, record, design.contracts)
        received = fees @ _signs(settings)
        added[f"{prefix}life_agreed"] = fees
        added[f"{prefix}life_value"] = received @ inside.T
        added[f"{prefix}life_account"] = received[:, :, None] * is_toll
        added[f"{prefix}stress_alone"] = received[record["phase"].to_numpy() - 1, None, None]
    added["value"] = added["life_value"][0]
    added["account"] = added["life_account"][0]
    variables = record.variables
    return record.assign(
        {name: variables[name].copy(data=variables[name].to_numpy() + more) for name, more in added.items()}
    )


def _fees(settings: Hybrid, record: xr.Dataset, signed: list[str]) -> np.ndarray:
    """By project year and contract, in money of year 1."""
    mw = dict(zip(settings.plants, record.variables["capacity"].to_numpy(), strict=True))
    fees = np.zeros((record.sizes["project_year"], len(settings.contracts)))
    for row, year in enumerate(record["project_year"].to_numpy().tolist()):
        in_force = project_year(settings, year, {}, signed).contracts
        for column, name in enumerate(settings.contracts):
            toll = in_force.get(name)
            if toll and toll.payer and toll.plant:
                fees[row, column] = settle_toll(toll, settings.seller(name), mw[toll.plant]).agreed
    return fees


def _signs(settings: Hybrid) -> np.ndarray:
    """By contract and owner: 1 for its seller, and -1 for the payer of a toll."""
    actors = np.array(settings.actors)
    return np.array(
        [1.0 * (actors == settings.seller(name)) - (actors == each.payer) for name, each in settings.contracts.items()]
    )
