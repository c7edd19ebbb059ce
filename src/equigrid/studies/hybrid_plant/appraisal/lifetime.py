"""What each owner takes and is paid in each year of the project, in money of year 1."""

from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from equigrid.markets.reserves import WITHOUT_RESERVES
from equigrid.studies.hybrid_plant.appraisal.items import ITEMS, MONEY
from equigrid.studies.hybrid_plant.appraisal.shares import margins_by
from equigrid.studies.hybrid_plant.project.design import BEFORE


class Lifetime(NamedTuple):
    """The first axis of each table is that of the project years."""

    accounts: np.ndarray
    """Then by owner and item."""
    margins: np.ndarray
    """Then by owner: its agreed share."""
    agreed: np.ndarray
    """Then by contract, as is `at_market`."""
    at_market: np.ndarray

    @classmethod
    def of(cls, record: xr.Dataset, rule: str, prefix: str = "") -> Self:
        """Each year's gain is shared by the `rule`."""
        margins = np.array([margins_by(rule, values) for values in record[f"{prefix}life_value"].to_numpy()])
        no_contracts = np.zeros((len(margins), 0))
        agreed = np.asarray(record.get(f"{prefix}life_agreed", no_contracts))
        at_market = np.asarray(record.get(f"{prefix}life_at_market", no_contracts))
        return cls(record[f"{prefix}life_account"].to_numpy(), margins, agreed, at_market)

    @classmethod
    def of_what_is_added(cls, record: xr.Dataset, rule: str) -> Self:
        """Less what the site would bring if it went on as before, where it has existing plant."""
        whole = cls.of(record, rule)
        if not has_a_before(record):
            return whole
        before = cls.of(record, rule, BEFORE)
        return cls(*(with_all - without for with_all, without in zip(whole, before, strict=True)))

    def item(self, name: str) -> np.ndarray:
        """By project year and owner."""
        return self.accounts[:, :, ITEMS.index(name)]

    @property
    def received(self) -> np.ndarray:
        """By project year and owner: from the other owners, less what it pays them."""
        return self.margins - self.accounts[:, :, : len(MONEY)].sum(axis=2)


def has_a_before(record: xr.Dataset) -> bool:
    return f"{BEFORE}life_value" in record


def without_reserves(record: xr.Dataset) -> xr.Dataset:
    """The record, with the life that its plant would have if it offered no reserves."""
    names = [name for name in map(str, record) if name.startswith(WITHOUT_RESERVES)]
    return record.assign({name.removeprefix(WITHOUT_RESERVES): record[name] for name in names})
