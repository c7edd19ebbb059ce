"""Every case's and actor's cash flows, as a dataset and as a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.cash_flows import COLUMNS
from equigrid.results.actors import PresentValue
from equigrid.results.indicators import Indicator

PARTS = {
    "revenue": ("Revenue", 1),
    "running_cost": ("Running cost", -1),
    "investment": ("Investment", -1),
    "grant": ("Grant", 1),
    "replacements": ("Replacements", -1),
    "residual_value": ("Residual value", 1),
    "decommissioning": ("Removal", -1),
    "project_tax": ("Tax", -1),
}
"""The columns that add up to `project_flow`, each with its label and sign."""


def cash_flow_dataset(npvs: Sequence[Indicator], indicators: xr.Dataset) -> xr.Dataset:
    """`npvs` are in the order of the indicators' cases. Years that an actor does not have are NaN."""
    cases: list[Mapping[str, tuple[np.ndarray, np.ndarray]]] = [
        each.cash_flows if isinstance(each, PresentValue) else {} for each in npvs
    ]
    ends = [end for tables in cases for years, _ in tables.values() for end in years[[0, -1]]] or [0]
    years, actors = np.arange(min(ends), max(ends) + 1), indicators.indexes["actor"]
    values = np.full((len(COLUMNS), len(cases), len(actors), len(years)), np.nan)
    for case, tables in enumerate(cases):
        for actor, (own_years, table) in tables.items():
            values[:, case, actors.get_loc(actor), own_years - years[0]] = table + 0.0
    currency = indicators["npv"].attrs["units"]
    variables = {
        name: (("case", "actor", "year"), column, {**about, "units": about["units"].format(currency=currency)})
        for (name, about), column in zip(COLUMNS.items(), values, strict=True)
    }
    year = ("year", years, {"long_name": "year of operation; year 0 ends as it starts"})
    coordinates = {"case": indicators["case"].to_numpy(), "actor": indicators["actor"].to_numpy(), "year": year}
    return xr.Dataset(variables, coordinates, indicators.attrs)


def cash_flow_table(cash_flows: xr.Dataset) -> pd.DataFrame:
    """A row for each case, actor and year that it has."""
    return cash_flows.to_dataframe(["case", "actor", "year"]).dropna(subset="discount_factor").reset_index()
