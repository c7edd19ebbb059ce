"""Publishers' files, read with at most a column and a zone, against pandas with each file's layout spelt out."""

import numpy as np
import pandas as pd
import pytest

from equigrid import read_series

CHINA = "Asia/Shanghai"
MADRID = "Europe/Madrid"


def csv(column, **options):
    return lambda path: pd.read_csv(path, **options).iloc[:, column].dropna()


def stacked(path):
    rows = pd.read_csv(path, sep=";").query("id == 687")
    return rows["value"].set_axis(pd.to_datetime(rows["datetime"], utc=True)).asfreq("h").interpolate()


def quarters(path):
    return csv(1, na_values="-")(path).to_numpy().reshape(-1, 4).mean(axis=1)


def with_leap_day(path):
    days = csv(8, skiprows=2)(path).to_numpy().reshape(-1, 24)
    return np.insert(days, 59, days[58], axis=0).ravel()


# For each file: the column and the zone to ask for, its first hour in UTC, and how pandas reads its values.
FILES = {
    "Area1*": (
        None,
        CHINA,
        "2011-12-31 16:00",
        lambda p: pd.read_csv(p, index_col=0).to_numpy().reshape(-1, 4).mean(1),
    ),
    "Day-ahead*": (None, None, "2018-12-31 23:00", csv(1)),
    "Gro_*": ("Frankreich", "Europe/Berlin", "2018-12-31 23:00", csv(8, sep=";", decimal=",", thousands=".")),
    "POWER*": ("ALLSKY_SFC_SW_DWN", "UTC+10", "2021-01-01 00:00", csv(7, na_values=-999)),
    "PrecioMD*": (
        "Precio marginal en el sistema portugués",
        MADRID,
        "2020-03-28 23:00",
        lambda p: pd.read_csv(p, sep=";", decimal=",", skiprows=2, encoding="latin-1").iloc[1, 1:24].astype(float),
    ),
    "Qinghai_X*": ("electricity", CHINA, "2020-01-01 00:00", csv(2, skiprows=3)),
    "Total Load*": ("Day-ahead Total Load Forecast", None, "2022-12-31 23:00", quarters),
    "omie_*": (None, MADRID, "2023-05-27 22:00", csv(5, sep=";", skiprows=1, header=None)),
    "open-meteo*": ("wind_speed_10m", None, "2024-11-14 00:00", csv(17, skiprows=3)),
    "Apartment*": ("Heating Load", CHINA, "2018-12-31 16:00", csv(1)),
    "Hourly_demand*": ("HA", CHINA, "2018-12-31 16:00", csv(12)),
    "yulin*": ("冷负荷", CHINA, "1998-12-31 16:00", lambda p: pd.read_excel(p, engine="openpyxl").iloc[:, 1].fillna(0)),
    "dataset_spain*": ("solar_dahead_utc", "UTC", "2018-11-01 00:00", csv(3, sep="\t")),
    "export_MarginalPriceDay*": (None, None, "2015-07-23 22:00", csv(4, sep=";")),
    "export_MarginalPriceIntra*": (None, None, "2015-07-24 22:00", csv(4, sep=";")),
    "export_Upward*": ("687", None, "2015-07-23 22:00", stacked),
    "gen_real*": (None, None, "2018-12-31 23:00", lambda p: pd.read_parquet(p)["value"]),
    "precio_ajustes*": ("España", None, "2019-01-01 23:00", lambda p: pd.read_parquet(p).query("geo_id == 3")["value"]),
    "elspot*": ("DK1", None, "2018-12-31 23:00", csv(8, skiprows=2)),
    "energy-charts*": ("Day Ahead Auction", None, "2020-12-31 23:00", csv(4, skiprows=1)),
    "entsoe_GUI*": (None, None, "2024-12-31 23:00", csv(3)),
    "hydesign*": ("Price", "UTC", "2012-01-01 00:00", csv(6)),
    "windtoolkit*": ("Speed 120 m", "UTC-6", "2013-01-01 06:00", csv(6, skiprows=4)),
    "cams*": ("GHI", None, "2020-06-01 12:00", lambda p: [60 * csv(6, sep=";", skiprows=67)(p).mean()]),
    "SRRL*": ("GHI", None, "2020-01-01 07:00", with_leap_day),
    "price_de_lu*": (None, None, "2018-12-31 23:00", lambda p: pd.read_parquet(p)["price"].resample("h").mean()),
    "de_lu_day*": (None, None, "2025-09-30 22:00", quarters),
    "de_solar*": ("solar_mw", None, "2018-12-31 23:00", lambda p: pd.read_parquet(p)["solar_mw"].astype(float)),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_published_file(real_data, name):
    column, zone, first, expected = FILES[name]
    (path,) = real_data.glob(f"*/{name}")
    series = read_series(path, column, zone)
    assert series.index[0] == pd.Timestamp(first, tz="UTC")
    np.testing.assert_allclose(series, expected(path), atol=1e-12)


def test_the_repeated_hour_that_a_publisher_left_out_is_filled(real_data):
    path = real_data / "spain" / "export_PrecioMercadoSPOTDiario_4.csv"
    with pytest.warns(UserWarning, match="2019-10-27 01:00 UTC"):
        series = read_series(path)
    np.testing.assert_allclose(series.drop(pd.Timestamp("2019-10-27 01:00", tz="UTC")), csv(4, sep=";")(path))


def test_blocks_of_four_hours_under_two_rows_of_names(real_data):
    (path,) = real_data.glob("germany/TechArena*")
    sheet = "aFRR capacity prices"
    series = read_series(path, "AT (Neg)", "UTC+1", sheet=sheet, step_h=4)
    expected = pd.read_excel(path, sheet, skiprows=2, engine="openpyxl").iloc[:, 4]
    np.testing.assert_allclose(series, expected.repeat(4))
