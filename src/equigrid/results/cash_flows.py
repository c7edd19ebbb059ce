"""Every case's and actor's cash flows, as a dataset and as a table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.cash_flows import COLUMNS
from equigrid.results.actors import PresentValue
from equigrid.results.indicators import Indicator

COMPRESSION = {"zlib": True, "complevel": 1}


class Part(NamedTuple):
    label: str
    sign: int
    """1 for money that comes in, and -1 for money that goes out."""


PARTS = {
    "revenue": Part("Revenue", 1),
    "running_cost": Part("Running cost", -1),
    "investment": Part("Investment", -1),
    "grant": Part("Grant", 1),
    "replacements": Part("Replacements", -1),
    "residual_value": Part("Residual value", 1),
    "decommissioning": Part("Removal", -1),
    "project_tax": Part("Tax", -1),
}
"""The columns that add up to `project_flow`."""
SOURCE_LABELS = {
    "sales": "Market or tariff",
    "contracts": "Contracts",
    "savings": "Savings",
    "reserves": "Reserves",
    "hydrogen": "Hydrogen",
    "fees": "Tolls and fees",
    "from_owners": "From other owners",
}
"""The columns that add up to `revenue`."""


def cash_flow_dataset(npvs: Sequence[Indicator | None], indicators: xr.Dataset) -> xr.Dataset:
    """`npvs` are in the order of the indicators' cases. Years that an actor does not have are NaN."""
    cases = [npv.cash_flows if isinstance(npv, PresentValue) else {} for npv in npvs]
    spans = [own_years for tables in cases for own_years, _ in tables.values()]
    first_year = min((span[0] for span in spans), default=0)
    last_year = max((span[-1] for span in spans), default=0)
    years = np.arange(first_year, last_year + 1)
    actors = indicators.indexes["actor"]

    values = np.full((len(COLUMNS), len(cases), len(actors), len(years)), np.nan)
    for case, tables in enumerate(cases):
        for actor, (own_years, table) in tables.items():
            # Adding zero turns -0.0 into 0.0.
            values[:, case, actors.get_loc(actor), own_years - first_year] = table + 0.0

    currency = indicators["npv"].attrs["units"]
    variables = {}
    for (name, attrs), column in zip(COLUMNS.items(), values, strict=True):
        units = attrs["units"].format(currency=currency)
        variables[name] = (("case", "actor", "year"), column, {**attrs, "units": units}, COMPRESSION)
    year = ("year", years, {"long_name": "year of operation; year 0 ends as it starts"})
    coordinates = {"case": indicators["case"].to_numpy(), "actor": indicators["actor"].to_numpy(), "year": year}
    return xr.Dataset(variables, coordinates, indicators.attrs)


def cash_flow_table(cash_flows: xr.Dataset) -> pd.DataFrame:
    """A row for each case, actor and year that it has."""
    return cash_flows.to_dataframe(["case", "actor", "year"]).dropna(subset="discount_factor").reset_index()
