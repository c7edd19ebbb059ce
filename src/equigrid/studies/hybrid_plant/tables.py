"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.games.cooperative.shares import members_of
from equigrid.results.finished import Results
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime
from equigrid.studies.hybrid_plant.appraisal.risk import Risk
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.appraisal.tolls import record_of
from equigrid.studies.hybrid_plant.settings import Hybrid

# The record's variables, each with the name of its column.
OF_PLANTS = {
    "capacity": "capacity_mw",
    "storage": "energy_mwh",
    "output": "mwh_per_year",
    "curtailed": "curtailed_mwh_per_year",
}
OF_AGEING = {
    "life_output": "mwh_per_year",
    "life_power": "power_share",
    "life_storage": "storage_share",
    "life_cycles": "full_cycles",
    "life_added": "cells_added_share",
}
OF_TRIALS = {"trial_plant": "plant", "trial_capacity": "capacity_mw", "trial_storage": "energy_mwh", "trial_npv": "npv"}
OF_FEES = {"tried_fee": "fee_per_kw_year", "tried_capacity": "capacity_mw", "tried_profit": "newcomer_profit"}


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    tables: dict[str, list[pd.DataFrame]] = {}
    for case in results.table.index:
        for name, table in _of_case(results.settings[case], record_of(results, case)):
            with_case = table.assign(case=case)[["case", *table.columns]]
            tables.setdefault(name, []).append(with_case)
    return ((name, pd.concat(parts)) for name, parts in tables.items())


def columns_of(record: xr.Dataset, names: dict[str, str]) -> pd.DataFrame:
    return record[list(names)].to_dataframe().rename(columns=names)


def _of_case(settings: Hybrid, record: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    shares = Shares(record, settings.finance.shared_by)
    yield "plants", _plants(settings, record)
    yield "shares", _shares(record, shares)
    yield "accounts", _accounts(shares)
    yield "payments", shares.payments
    yield "coalitions", _coalitions(shares)
    yield "years", _years(settings, record)
    yield "life", _life(settings, record)
    yield "ageing", columns_of(record, OF_AGEING).reset_index()
    for name, columns in (("npv_against_size", OF_TRIALS), ("access_fees", OF_FEES)):
        if set(columns) <= set(record):
            yield name, columns_of(record, columns)


def _plants(settings: Hybrid, record: xr.Dataset) -> pd.DataFrame:
    table = columns_of(record, OF_PLANTS).reset_index()
    table.insert(1, "kind", [plant.kind for plant in settings.plants.values()])
    table.insert(2, "owner", [plant.owner for plant in settings.plants.values()])
    return table


def _shares(record: xr.Dataset, shares: Shares) -> pd.DataFrame:
    """Each owner's rights, and its margin alone and under each rule of sharing."""
    columns = {
        "access_mw": record["export_right"].to_series(),
        "import_mw": record["import_right"].to_series(),
        "alone": shares.alone,
        **shares.by_rule,
    }
    return pd.DataFrame(columns).reset_index(names="owner")


def _accounts(shares: Shares) -> pd.DataFrame:
    accounts = shares.accounts[list(MONEY)].assign(payment=shares.received, margin=shares.margin)
    return accounts.add(0.0).reset_index(names="owner")  # Adding 0.0 turns -0.0 into 0.0.


def _coalitions(shares: Shares) -> pd.DataFrame:
    """What each group of owners earns on its own. The empty group is left out."""
    members = [" + ".join(members_of(coalition, shares.owners)) for coalition in range(len(shares.values))]
    return pd.DataFrame({"members": members, "value_per_year": shares.values}).iloc[1:]


def _years(settings: Hybrid, record: xr.Dataset) -> pd.DataFrame:
    columns = {
        "margin": Risk(settings, record).yearly_margins.stack(),
        "energy_mwh": record["account"].sel(item="energy").to_series(),
    }
    return pd.DataFrame(columns).reset_index(names=["year", "owner"])


def _life(settings: Hybrid, record: xr.Dataset) -> pd.DataFrame:
    """Each owner's accounts in each project year, in money of year 1. Existing plant is included."""
    life = Lifetime.of(record, settings.finance.shared_by)
    columns = {item: life.item(item) for item in MONEY}
    columns |= {"payment": life.received, "margin": life.margins, "energy_mwh": life.item("energy")}
    index = pd.MultiIndex.from_product([record.indexes["project_year"], record.indexes["owner"]])
    table = pd.DataFrame({name: amounts.ravel() for name, amounts in columns.items()}, index)
    return table.round(6).add(0.0).reset_index()
