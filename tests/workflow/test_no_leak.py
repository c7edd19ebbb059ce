"""Results are passed on to partners, so they name input files without their folders."""

import zipfile

import pandas as pd
import xarray as xr

from equigrid.inputs.files.bare_names import without_folders
from tests.projects import small_network

SECRETS = (b"login4711", b"heron")


def contents(path):
    """With what is packed in it. The report holds the same workbook."""
    yield path.name.encode() + path.read_bytes()
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            yield from map(book.read, book.namelist())


def test_no_result_names_a_folder(project, tmp_path):
    private = tmp_path / "login4711"
    hours = pd.date_range("2019", periods=8760, freq="h", tz="UTC", name="time")
    for folder, level in (("heron_low", 40.0), ("heron_high", 90.0)):
        (private / folder).mkdir(parents=True)
        pd.Series(level + hours.hour, hours, name="price").to_csv(private / folder / "prices.csv")
    for half, part in enumerate((hours[:4000], hours[4000:])):
        pd.Series(0.5, part, name="load (MW)").to_csv(private / f"load_{half}.csv")
    small_network(private / "net.nc")
    (private / "rules.py").write_text("def extra_functionality(n, snapshots):\n    pass\n")
    site = {
        "inputs": {"price": str(private / "heron_low" / "prices.csv")},
        "connection": {"export_mw": 1},
        "plants": {
            "engine": {"kind": "biogas", "owner": "Farm", "capacity_mw": 1, "investment_per_kw": 3000},
            "dairy": {"kind": "load", "owner": "Farm", "demand": "../login4711/load_*.csv"},
        },
        "sensitivity": {"inputs.price": [str(private / "heron_high" / "prices.csv")]},
    }
    network = {"inputs": {"network": str(private / "net.nc"), "extra_functionality": str(private / "rules.py")}}
    project.run_in_process({"studies": ["hybrid_plant", "own_network"], "hybrid_plant": site, "own_network": network})

    files = [path for path in project.results.rglob("*") if path.is_file()]
    secrets = (*SECRETS, str(tmp_path).encode())
    leaks = {path.name for path in files for content in contents(path) for secret in secrets if secret in content}
    assert len(files) > 30 and not leaks
    indicators = xr.load_dataset(project.results / "hybrid_plant" / "indicators.nc")
    assert set(indicators["inputs.price"].to_numpy()) == {"prices.csv", "prices.csv (2)"}


def test_files_of_one_name_stay_apart():
    checksums = {"/a/2020/prices.csv": "1", "prices.csv": "2", "../b/prices.csv": "3"}
    bare = without_folders(checksums, checksums)
    assert bare == {"prices.csv": "2", "prices.csv (2)": "3", "prices.csv (3)": "1"}


def test_other_text_with_a_slash_stays():
    assert without_folders(["EUR/MWh in /a/b.csv", 3], ["/a/b.csv"]) == ["EUR/MWh in b.csv", 3]
