"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.games.cooperative.shares import members_of
from equigrid.results.finished import Results
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.settings import Hybrid

OF_PLANTS = {"capacity": "capacity_mw", "storage": "energy_mwh", "output": "mwh_per_year"}
OF_PLANTS |= {"curtailed": "curtailed_mwh_per_year"}
OF_TRIALS = {"trial_plant": "plant", "trial_capacity": "capacity_mw", "trial_storage": "energy_mwh", "trial_npv": "npv"}
OF_FEES = {"tried_fee": "fee_per_kw_year", "tried_capacity": "capacity_mw", "tried_profit": "newcomer_profit"}


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    tables: dict[str, list[pd.DataFrame]] = {}
    for case in results.table.index:
        for name, table in _of_case(results.settings[case], results.record(case)):
            tables.setdefault(name, []).append(table.assign(case=case)[["case", *table]])
    return ((name, pd.concat(parts)) for name, parts in tables.items())


def columns_of(record: xr.Dataset, names: dict[str, str]) -> pd.DataFrame:
    return record[list(names)].to_dataframe().rename(columns=names)


def _of_case(settings: Hybrid, record: xr.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    shares, plants = Shares(record, settings.finance.shared_by), columns_of(record, OF_PLANTS).reset_index()
    about = pd.DataFrame([{"kind": each.kind, "owner": each.owner} for each in settings.plants.values()])
    yield "plants", pd.concat([plants[["plant"]], about, plants.iloc[:, 1:]], axis=1)
    rights = {"access_mw": record["export_right"].to_series(), "import_mw": record["import_right"].to_series()}
    yield "shares", pd.DataFrame(rights | {"alone": shares.alone} | shares.by_rule).reset_index(names="owner")
    accounts = shares.accounts[list(MONEY)].assign(payment=shares.received, margin=shares.margin)
    yield "accounts", accounts.add(0.0).reset_index(names="owner")
    yield "payments", shares.payments
    members = [" + ".join(members_of(bits, shares.owners)) for bits in range(len(shares.values))]
    yield "coalitions", pd.DataFrame({"members": members, "value_per_year": shares.values}).iloc[1:]
    years = {"margin": shares.yearly_margins.stack(), "energy_mwh": record["account"].sel(item="energy").to_series()}
    yield "years", pd.DataFrame(years).reset_index(names=["year", "owner"])
    for name, columns in (("npv_against_size", OF_TRIALS), ("access_fees", OF_FEES)):
        if set(columns) <= set(record):
            yield name, columns_of(record, columns)
