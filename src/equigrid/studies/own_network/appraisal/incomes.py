"""What each owner earns in a year: the game's result, with contracts, and without avoided blackouts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.results.wording import amount, listing
from equigrid.studies.own_network.settings import Appraisal

INCOMES = {
    "margin": "earnings above running costs and the cost of optimised sizes, with its loads and contracts",
    "margin_load_alone": "the margin if it had only its loads, against which its plant is appraised",
    "contracts": "what its contracts add to the margin",
    "avoided_blackout": "its share of the cost of unserved load that plant can avoid, beyond what it is paid for that",
}


@dataclass(frozen=True)
class Incomes:
    table: pd.DataFrame
    """By owner, with the columns of INCOMES."""
    unpriced: list[str]
    """The owners who serve load that would be shed, where nothing says what they are paid for it."""
    notes: list[str]


def incomes_of(settings: Appraisal, record: xr.Dataset) -> Incomes:
    if settings.game.kind == "share_profit":
        found = _shares(settings, record)
    else:
        columns = {
            "margin": record["margin"],
            "margin_load_alone": 0.0 - record.get("load_bill_alone", 0 * record["margin"]),
        }
        found = Incomes(
            pd.DataFrame({k: v.to_series() for k, v in columns.items()}).assign(avoided_blackout=np.nan), [], []
        )
    if stranded := found.table.index[found.table["margin_load_alone"].isna() & found.table["margin"].notna()].tolist():
        found.notes.append(
            f"The loads of {listing(stranded)} cannot be served without their own components, so there is nothing to "
            "appraise those against. Leave their connections without an owner, or add another supply."
        )
    agreed = record["contracts"].sum("contract").to_series()
    table = found.table.reindex(agreed.index, fill_value=0.0).assign(contracts=agreed)
    table["margin"] += agreed
    return Incomes(table / float(record["years"]), found.unpriced, found.notes)


def _shares(settings: Appraisal, record: xr.Dataset) -> Incomes:
    finance = settings.finance
    earned = record[f"earned_{finance.shared_by}"].to_series()
    if earned.isna().any():
        raise SettingsError(
            f"finance.shared_by is {finance.shared_by}, which a case does not have. Use shapley, which always exists."
        )
    price = float(record["blackout_price"])
    unpaid = record["shapley"] - record["earned_shapley"]
    unpaid_alone = record["load_alone_shapley"] - record["load_alone_earned_shapley"]
    table = pd.DataFrame(
        {
            "margin": earned,
            "margin_load_alone": record[f"load_alone_earned_{finance.shared_by}"].to_series(),
            "avoided_blackout": (unpaid - unpaid_alone).to_series(),
        }
    )
    names = table.index[table["avoided_blackout"].abs() > 1e-3 * table["margin"].abs() + 1e-3].tolist()
    notes = []
    if names and finance.blackout_price_per_mwh is None:
        worth = (
            "Nothing says what they earn for it, so their returns are left out."
            if np.isnan(price)
            else f"They are taken to earn {amount(price)} {finance.currency}/MWh for it, the cost of the "
            "dearest real generator."
        )
        notes.append(
            f"Without {listing(names[:10])}, load would be shed. {worth} The rest of its value is `avoided_blackout`. "
            "Set finance.blackout_price_per_mwh to what they are paid."
        )
    return Incomes(table, names if np.isnan(price) else [], notes)
