"""A user's network: read from its file, and stripped to its inputs."""

import re
from pathlib import Path

import pandas as pd
import pypsa
import xarray as xr
from pypsa.network.io import _ImporterCSV

from equigrid.errors import InputError
from equigrid.model.networks import as_dataset, copy_of, offline
from equigrid.model.ownership import numbers_of, owners_of

TEXT = re.compile(r"name|bus\d*|carrier|owner|scenario")


class _FolderOfText(_ImporterCSV):  # type: ignore[misc]
    """PyPSA's own reader turns the names 007 and 1.10 into numbers, and NA into nothing."""

    def get_static(self, list_name: str) -> pd.DataFrame | None:
        table = super().get_static(list_name)
        if table is None:
            return None
        text = pd.read_csv(self.path / f"{list_name}.csv", dtype=str, keep_default_na=False).astype(object)
        table.index = pd.Index(text.iloc[:, 0], name=table.index.name)
        for column in filter(TEXT.fullmatch, table.columns):
            table[column] = text[column].to_numpy()
        if "owner" in table and _are_whole_numbers_with_gaps(table["owner"]):
            table["owner"] = table["owner"].str.removesuffix(".0")
        return table


def _are_whole_numbers_with_gaps(texts: pd.Series) -> bool:
    """pandas writes 7 as 7.0 in a column where some numbers are missing."""
    return texts.str.fullmatch(r"(\d+\.0)?").all() and (texts == "").any()


def read_network(path: Path) -> pypsa.Network:
    network = pypsa.Network()
    try:
        with offline():
            if path.is_dir():
                with _FolderOfText(path, encoding=None, quotechar='"') as folder:
                    network._import_from_importer(folder, basename=path.name)
            else:
                network.import_from_netcdf(path)
                _restore_default_series(network)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"cannot be read by PyPSA ({error}). Save it with `export_to_netcdf`.") from None
    if network.components["Bus"].static.empty:
        raise InputError("holds no PyPSA network. Save one with `export_to_netcdf` or `export_to_csv_folder`.")
    return network


def _restore_default_series(network: pypsa.Network) -> None:
    """Where a series has the default value throughout in only some scenarios, PyPSA saves NaN for those.

    It does the same for a scenario without a series. So the two can be mended only where they mean the same.
    """
    if not network.has_scenarios:
        return
    for component in network.components:
        for attribute in set(numbers_of(component)) & set(component.dynamic):
            series = component.dynamic[attribute]
            default = component.defaults.at[attribute, "default"]
            blank = series.isna().all()
            for scenario, name in blank.index[blank]:
                saved_elsewhere = not blank.xs(name, level="name").all()
                if saved_elsewhere and component.static.at[(scenario, name), attribute] == default:
                    series[scenario, name] = float(default)


def inputs_of(network: pypsa.Network) -> xr.Dataset:
    """Without the results of any earlier solve, and with every owner as text."""
    network = copy_of(network)
    for component in network.components:
        if "owner" in component.static:
            component.static["owner"] = owners_of(component)
        for name in component.defaults.index[component.defaults["status"] == "Output"]:
            if name in component.dynamic:
                component.dynamic[name] = component.dynamic[name].iloc[:, :0]
    return as_dataset(network)
