"""The examples of reserves, a factory and hydrogen on German data of 2024: their times, and an LP written apart."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from benchmarks._tools import ROOT, report, timed
from equigrid import evaluate
from equigrid.settings import merged
from tests.studies.hybrid_plant.plain_site import PlainSite

ZONE = "Europe/Berlin"
HOURS = pd.date_range("2024", "2025", freq="h", tz=ZONE, inclusive="left", name="time")
CLOCKS = HOURS.tz_localize(None)
IDEAL = {"operation": {"forecast": "perfect"}, "finance": {"horizon_years": 1}}


class Germany:
    """The series, read with pandas alone, and the settings that name their files."""

    def __init__(self, data: Path, folder: Path) -> None:
        self.folder = folder
        self.prices_file = {"file": str(data / "price_de_lu.parquet"), "year": 2024}
        self.price = pd.read_parquet(data / "price_de_lu.parquet")["price"].reindex(HOURS.tz_convert("UTC")).to_numpy()
        fleet = pd.read_parquet(data / "de_solar_wind_forecast_hourly_2019_2025.parquet").reindex(
            HOURS.tz_convert("UTC")
        )
        # The fleet's highest output is taken as 80 % of a plant's capacity.
        self.sun, self.wind = (0.8 * fleet / fleet.max()).round(5).to_numpy(float).T
        self.load = np.where((CLOCKS.day_of_week < 5) & (CLOCKS.hour >= 6) & (CLOCKS.hour < 22), 3.5, 1.5)
        self.load += ((CLOCKS.day_of_week < 5) & (CLOCKS.hour == 7)) * 1.0
        self.workbook = data / "TechArena2025_ElectricityPriceData_v2.xlsx"

    def saved(self, name: str, values: np.ndarray) -> dict:
        pd.Series(values, HOURS, name=name).to_csv(self.folder / f"{name}.csv")
        return {"file": str(self.folder / f"{name}.csv")}

    def by_block(self, sheet: str, column: int) -> np.ndarray:
        table = pd.read_excel(self.workbook, sheet, header=None, engine="openpyxl")
        table = table[table[0].astype(str).str.startswith("2024")]
        return table[column].to_numpy(float)[6 * (CLOCKS.dayofyear - 1) + CLOCKS.hour // 4]

    def inputs(self) -> dict:
        return {"example": False, "inputs": {"timezone": ZONE, "price": self.prices_file}}

    def fcr(self) -> dict:
        file = {"file": str(self.workbook), "sheet": "FCR prices", "column": "DE", "timezone": ZONE}
        return {"price_per_mw_h": file | {"unit": "EUR/MW/block"}}


def battery_reserves(data: Germany) -> tuple[dict, PlainSite]:
    site = PlainSite(CLOCKS, 1, 50, 20, data.price, data.price)
    site.generator(50, data.sun)
    fcr = {"direction": "both", "price": data.by_block("FCR prices", 1) / 4, "block_h": 4, "hold_h": 0.25}
    site.battery(20, 40, 0.88, [fcr | {"called_share": 0.03}])
    changes = {"plants": {"field": {"output": data.saved("sun", data.sun)}}, "reserves": {"fcr": data.fcr()}}
    return data.inputs() | changes, site


def factory(data: Germany) -> tuple[dict, PlainSite]:
    is_day = (CLOCKS.day_of_week < 5) & (CLOCKS.hour >= 8) & (CLOCKS.hour < 20)
    tariff = np.where(is_day, np.where(CLOCKS.month.isin([1, 2, 7, 12]), 210, 170), 110)
    site = PlainSite(CLOCKS, 1, 4, 6, 30, tariff)
    site.generator(6, data.sun)
    site.load(data.load)
    site.battery(1, 2, 0.88)
    site.demand_charge(9)
    works = {"capacity_mw": None, "demand": data.saved("load", data.load) | {"unit": "MW"}}
    plants = {"roof": {"output": data.saved("sun", data.sun)}, "works": works}
    return {"example": False, "inputs": {"timezone": ZONE}, "plants": plants}, site


def wind_hydrogen(data: Germany) -> tuple[dict, PlainSite]:
    """The LP has no minimum load, so it bounds what can be earned."""
    site = PlainSite(CLOCKS, 1, 30, 10, data.price, data.price + 25)
    site.generator(30, data.wind)
    site.electrolyser(10, 52, 6, kg_per_h=900_000 / len(HOURS), tank_kg=2000)
    return data.inputs() | {"plants": {"ridge": {"output": data.saved("wind", data.wind)}}}, site


def battery_alone(data: Germany) -> None:
    """For each kW of a 2-hour battery, in hours and with foresight."""
    reserves = {"fcr": {"direction": "both", "hold_h": 0.25} | data.fcr()}
    for column, direction in ((1, "up"), (2, "down")):
        prices = data.saved(direction, data.by_block("aFRR capacity prices", column)) | {"unit": "EUR/MW/h"}
        reserves[direction] = {"direction": direction, "hold_h": 1, "price_per_mw_h": prices}
    plants = {"cells": {"kind": "battery", "owner": "A", "capacity_mw": 1, "hours": 2}}
    section = data.inputs() | IDEAL | {"connection": {"export_mw": 1, "import_mw": 1}, "plants": plants}
    for label, names in (("day-ahead", []), ("with FCR", ["fcr"]), ("with aFRR too", list(reserves))):
        margin = _value_of_all(section | {"reserves": {name: reserves[name] for name in names}})
        print(f"  a 2-hour battery, {label}: {margin / 1000:.0f} EUR/kW", flush=True)


def _value_of_all(section: dict) -> float:
    return evaluate({"studies": ["hybrid_plant"], "hybrid_plant": section})["hybrid_plant"]["value_of_all"].item()


def _time(folder: Path, label: str, config: dict) -> None:
    folder.mkdir()
    (folder / "example.yaml").write_text(yaml.safe_dump(config))
    seconds = timed(folder, str(Path(sys.executable).with_name("equigrid")), "run", "example.yaml").wall_s
    report(label, f"{seconds:.0f} s", "60 s", seconds <= 60)


def main() -> None:
    files = Path(os.environ.get("EQUIGRID_DATA", ""), "germany").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        data = Germany(files, folder) if files.is_dir() else None
        for example in (battery_reserves, factory, wind_hydrogen):
            name = example.__name__
            config = yaml.safe_load((ROOT / "config" / "examples" / f"{name}.yaml").read_bytes())
            _time(folder / name, f"{name} as shipped", config)
            if data is None:
                print("  on German data: left out, since EQUIGRID_DATA has no folder germany")
                continue
            changes, plain = example(data)
            section = merged(config["hybrid_plant"], changes)
            _time(folder / f"{name} in Germany", "on German data", config | {"hybrid_plant": section})
            found = _value_of_all(merged(section, IDEAL))
            expected = plain.solve()
            error = abs(found / expected - 1)
            report("its year 1 with foresight", f"{found:,.0f} against {expected:,.0f}", "0.1 %", error <= 1e-3)
        if data:
            battery_alone(data)
