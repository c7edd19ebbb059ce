"""What each party takes in a year, in money of the first year's market: from a year's record, and for a whole life."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.games.cooperative.shares import METHODS
from equigrid.results.records import Entries, entry

OF_OPERATION = ("building_cost", "running_cost", "purchases", "reserves", "sold", "co2_avoided")
ITEMS = (*(f"{name}_{rule}" for name in ("margin", "load_alone") for rule in METHODS), *OF_OPERATION)
"""The margin before contracts, and that with only its loads, by each rule of sharing. Then as a record has them."""
LIFE = "life_"
BEFORE = "before_"
"""Begins the names in a record that are of the network without one owner's new plant."""
DIMENSIONS = {"accounts": ("party", "item"), "agreed": ("deal",), "at_market": ("deal",)}
ABOUT = {
    "accounts": ("money/a, MWh/a or t/a", f"the items are {', '.join(ITEMS)}"),
    "agreed": ("money/a", "what the buyer would pay at the first year's price"),
    "at_market": ("money/a", "what its energy is worth at the market's price"),
}


class Takings(NamedTuple):
    """Those of a life have a first axis for the project years."""

    accounts: np.ndarray
    """By party and item."""
    agreed: np.ndarray
    """By contract, at its first price."""
    at_market: np.ndarray

    @classmethod
    def of_one_year(cls, record: xr.Dataset, parties: Sequence[str], price_levels: np.ndarray) -> Self:
        """`price_levels` has the factor on each contract's first price, and NaN for one that has ended."""
        years = float(record["years"])
        owners = [parties.index(owner) for owner in record["owner"].to_numpy()]
        # An owner who has let all its plant runs nothing.
        accounts = np.zeros((len(parties), len(ITEMS)))
        accounts[owners] = np.transpose([_amounts_of(item, record) for item in ITEMS])
        in_force = ~np.isnan(price_levels)
        agreed = np.zeros(len(price_levels))
        at_market = np.zeros(len(price_levels))
        if in_force.any():
            agreed[in_force] = record["deal_agreed"].to_numpy() / price_levels[in_force]
            at_market[in_force] = record["deal_at_market"].to_numpy()
        return cls(accounts / years, agreed / years, at_market / years)

    @classmethod
    def of_life(cls, record: xr.Dataset) -> Self:
        """It has only the first year, if the later ones are like that."""
        if f"{LIFE}accounts" in record:
            return cls._stored(record, LIFE)
        first = cls.of_one_year(record, record["party"].to_numpy().tolist(), np.ones(len(sellers_in(record))))
        return cls(*(table[None] for table in first))

    @classmethod
    def before(cls, record: xr.Dataset, owner: str) -> Self:
        """Of the life without this owner's new plant."""
        return cls._stored(record.isel(adding_owner=owners_with_old_plant(record).index(owner)), BEFORE)

    @classmethod
    def blank(cls, years: int, parties: int, contracts: int) -> Self:
        """Of a life that has no solution."""
        of_contracts = np.zeros((years, contracts))
        return cls(np.full((years, parties, len(ITEMS)), np.nan), of_contracts, of_contracts)

    @classmethod
    def _stored(cls, record: xr.Dataset, prefix: str) -> Self:
        accounts = record[f"{prefix}accounts"].to_numpy()
        no_contracts = np.zeros((len(accounts), 0))
        agreed = np.asarray(record.get(f"{prefix}agreed", no_contracts))
        at_market = np.asarray(record.get(f"{prefix}at_market", no_contracts))
        return cls(accounts, agreed, at_market)

    def item(self, name: str) -> np.ndarray:
        return self.accounts[..., ITEMS.index(name)]

    def plus(self, other: Self) -> Self:
        return type(self)(*(own + others for own, others in zip(self, other, strict=True)))

    def less(self, other: Self) -> Self:
        return type(self)(*(own - others for own, others in zip(self, other, strict=True)))

    def unknown(self) -> Self:
        return self._replace(accounts=np.full_like(self.accounts, np.nan))


def _amounts_of(item: str, record: xr.Dataset) -> np.ndarray:
    """By owner. Only share_profit has a margin for each rule."""
    if item in OF_OPERATION:
        return record[item].to_numpy()
    name, _, rule = item.rpartition("_")
    is_shared = f"earned_{rule}" in record
    if name == "margin":
        return record[f"earned_{rule}" if is_shared else "margin"].to_numpy()
    if is_shared:
        return record[f"load_alone_earned_{rule}"].to_numpy()
    return -record.get("load_bill_alone", 0 * record["margin"]).to_numpy()


def life_entries(life: Takings, solved_years: Sequence[int]) -> Entries:
    is_solved = np.isin(np.arange(len(life.accounts)) + 1, solved_years)
    solved = entry("project_year", is_solved.astype(int), "1", "0 if it is interpolated")
    return _entries(life, LIFE, ("project_year",)) | {f"{LIFE}is_solved": solved}


def before_entries(lives: Mapping[str, Takings]) -> Entries:
    """`lives` is by the owner whose new plant is left out."""
    stacked = Takings(*map(np.array, zip(*lives.values(), strict=True)))
    owners = entry("adding_owner", list(lives), "", "who adds plant to old plant")
    return _entries(stacked, BEFORE, ("adding_owner", "project_year")) | {f"{BEFORE}owner": owners}


def _entries(takings: Takings, prefix: str, first_dimensions: tuple[str, ...]) -> Entries:
    entries = {}
    for name, table in takings._asdict().items():
        if table.size:
            entries[prefix + name] = entry(first_dimensions + DIMENSIONS[name], table, *ABOUT[name])
    return entries


def owners_with_old_plant(record: xr.Dataset) -> list[str]:
    """Those who also have new plant, and are appraised on what that adds."""
    return np.asarray(record.get(f"{BEFORE}owner", [])).tolist()


def sellers_in(record: xr.Dataset) -> list[str]:
    """Of each contract."""
    return np.asarray(record.get("deal_seller", [])).tolist()


def require_shares(rule: str, by_rule: np.ndarray, by_shapley: np.ndarray) -> None:
    if (np.isnan(by_rule) & ~np.isnan(by_shapley)).any():
        raise SettingsError(
            f"finance.shared_by is {rule}, which a case does not have in every year. Use shapley, which always exists."
        )
