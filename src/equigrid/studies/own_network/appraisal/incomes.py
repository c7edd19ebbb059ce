"""What each owner earns in a year: the game's result, with contracts, and without avoided blackouts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.results.wording import amount, listing
from equigrid.studies.own_network.appraisal.takings import owners_with_old_plant, require_shares
from equigrid.studies.own_network.settings import OwnersFinance, OwnNetworkSettings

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


def incomes_of(settings: OwnNetworkSettings, record: xr.Dataset) -> Incomes:
    is_shared = record["game"] == "share_profit"
    from_game = _from_shares(settings.finance, record) if is_shared else _from_market(record)
    table = from_game.table
    notes = list(from_game.notes)
    stranded = table.index[table["margin_load_alone"].isna() & table["margin"].notna()].tolist()
    stranded = [owner for owner in stranded if owner not in owners_with_old_plant(record)]
    if stranded:
        notes.append(
            f"The loads of {listing(stranded)} cannot be served without their own components, so there is nothing to "
            "appraise those against. Leave their connections without an owner, or add another supply."
        )
    from_contracts = record["contracts"].to_series()
    table = table.reindex(from_contracts.index, fill_value=0.0).assign(contracts=from_contracts)
    table["margin"] += from_contracts
    return Incomes(table / float(record["years"]), from_game.unpriced, notes)


def _from_market(record: xr.Dataset) -> Incomes:
    """In a game with prices, over the steps and before contracts."""
    load_bill = record.get("load_bill_alone", 0 * record["margin"])
    table = pd.DataFrame(
        {
            "margin": record["margin"].to_series(),
            "margin_load_alone": 0.0 - load_bill.to_series(),
            "avoided_blackout": np.nan,
        }
    )
    return Incomes(table, unpriced=[], notes=[])


def _from_shares(finance: OwnersFinance, record: xr.Dataset) -> Incomes:
    """In share_profit, over the steps and before contracts."""
    earned = record[f"earned_{finance.shared_by}"].to_series()
    require_shares(finance.shared_by, earned.to_numpy(), record["earned_shapley"].to_numpy())
    unpaid = record["shapley"] - record["earned_shapley"]
    unpaid_alone = record["load_alone_shapley"] - record["load_alone_earned_shapley"]
    table = pd.DataFrame(
        {
            "margin": earned,
            "margin_load_alone": record[f"load_alone_earned_{finance.shared_by}"].to_series(),
            "avoided_blackout": (unpaid - unpaid_alone).to_series(),
        }
    )
    avoids_blackouts = table["avoided_blackout"].abs() > 1e-3 * table["margin"].abs() + 1e-3
    names = table.index[avoids_blackouts].tolist()
    price = float(record["blackout_price"])
    notes = []
    if names and finance.blackout_price_per_mwh is None:
        notes.append(_note_on_blackouts(names, price, finance.currency))
    unpriced = names if np.isnan(price) else []
    return Incomes(table, unpriced, notes)


def _note_on_blackouts(owners: list[str], price: float, currency: str) -> str:
    if np.isnan(price):
        worth = "Nothing says what they earn for it, so their returns are left out."
    else:
        worth = f"They are taken to earn {amount(price)} {currency}/MWh for it, the cost of the dearest real generator."
    return (
        f"Without {listing(owners[:10])}, load would be shed. {worth} The rest of its value is `avoided_blackout`. "
        "Set finance.blackout_price_per_mwh to what they are paid."
    )
