"""Small files in publishers' layouts, and the ways in which other programs change them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid import EquigridError, read_series
from equigrid.inputs.publishers import PUBLISHERS
from tests.inputs.test_year import year_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOUR = pd.Timedelta(hours=1)
ZONE = "Europe/Madrid"
HOURS = pd.date_range("2025-01-13", periods=72, freq="h", tz=ZONE)
VALUES = pd.Series(np.arange(72) + 30.5, HOURS)


def read(tmp_path, text, *arguments, written_in="utf-8", **keys):
    path = tmp_path / "x.csv"
    path.write_bytes(text.encode(written_in))
    return read_series(path, *arguments, **keys)


def rows(spell, values=VALUES):
    return "".join(f"{spell(time, value)}\n" for time, value in values.items())


def plain(header):
    return f"time,{header}\n" + rows(lambda t, v: f"{t:%F %R},{v}")


def assert_same(series, expected=VALUES):
    assert series.index.equals(expected.index.tz_convert("UTC"))
    np.testing.assert_allclose(series, expected)


@pytest.mark.parametrize(("name", "separator"), [("BZN|DK2", ","), ("DK2; east", ","), ("a\tb", ";"), ("a, b", "|")])
def test_a_sign_within_a_name_is_no_separator(tmp_path, name, separator):
    text = separator.join(["time", "area", "price\n"]) + rows(lambda t, v: f"{t:%F %R}{separator}{name}{separator}{v}")
    assert_same(read(tmp_path, text, "price", ZONE))


@pytest.mark.parametrize("dash", ["\u00a0-\u00a0", "\u202f\u2013\u202f", "\u2011", " \u2014 "])
def test_typeset_spaces_and_dashes(tmp_path, dash):
    text = "Date,Hours,DK1\n" + rows(lambda t, v: f"{t:%d-%m-%Y},{t:%H}{dash}{t + HOUR:%H},{v}\u200b")
    assert_same(read(tmp_path, text, "DK1", ZONE))


@pytest.mark.parametrize(
    ("head", "spell", "foot", "column"),
    [
        ("MARGINALPDBC;\n", lambda t, v: f"{t:%Y;%m;%d};{t.hour + 1};1.5;{v};", "*\n", "6"),
        ("\ufeffPrices of {}\ntime,price\n,EUR/MWh\n", lambda t, v: f"{t:%F %R},{v}", "End of report\n", "price"),
        ("time,a,b\n,Power (MW),Power (MW)\n", lambda t, v: f"{t:%F %R},1,{v}", "", "b"),
    ],
)
def test_files_joined_end_to_end(tmp_path, head, spell, foot, column):
    text = "".join(head.format(day) + rows(spell, values) + foot for day, values in VALUES.groupby(HOURS.date))
    assert_same(read(tmp_path, text, column, ZONE))


@pytest.mark.parametrize(
    ("head", "column", "unit"),
    [
        ('Date,Solar,Auction\n,Power (MW),"Price (EUR/MWh, EUR/tCO2)"', "Auction", "EUR/MWh"),
        (",Solar,Wind\nDate,Power (MW),Power (MW)", "Wind", "MW"),
    ],
)
def test_names_above_units(tmp_path, head, column, unit):
    series = read(tmp_path, f"{head}\n" + rows(lambda t, v: f"{t:%F %R},7,{v}"), column, ZONE)
    assert_same(series)
    assert series.attrs["unit"] == unit


def test_a_name_over_several_columns(tmp_path):
    text = ",DE,,AT,\nTime,Pos,Neg,Pos,Neg\n" + rows(lambda t, v: f"{t:%F %R},1,2,3,{v}")
    assert_same(read(tmp_path, text, "AT (Neg)", ZONE))


def test_a_row_with_a_wrong_offset_takes_that_of_its_neighbours(tmp_path):
    text = "time,v\n" + rows(lambda t, v: f"{t:%FT%R}{'+00:00' if v == 60.5 else '+01:00'},{v}")
    series = read(tmp_path, text)
    assert_same(series)
    assert "line 32" in series.attrs["notes"][0]


@pytest.mark.parametrize(
    ("header", "encoding"), [("実績(万kW)", "shift_jis"), ("実績万kW", "shift_jis"), ("Нагрузка (кВт)", "cp1251")]
)
def test_a_unit_in_another_code_page_is_asked_for(tmp_path, header, encoding):
    with pytest.raises(EquigridError, match=r"[Ss]et `encoding`"):
        read(tmp_path, plain(header), None, ZONE, "MW", written_in=encoding)
    series = read(tmp_path, plain(header), None, ZONE, "MW", written_in=encoding, encoding=encoding)
    assert_same(series, VALUES * (10 if "万" in header else 0.001))


@pytest.mark.parametrize(
    "header",
    [
        "load (thousand kW)",
        "load thousand kW",
        "수요(만kW)",
        "需要(キロワット)",
        "heat (kcal)",
        "CO2 g/kWh",
        "load ('000)",
    ],
)
def test_a_unit_that_is_not_understood_is_asked_for(tmp_path, header):
    with pytest.raises(EquigridError, match="`unit`"):
        read(tmp_path, plain(header), None, ZONE, "MW")


@pytest.mark.parametrize("header", ["shortwave_radiation (W/m²)", "direct_normal_irradiance (W/m²)"])
def test_quarter_hours_of_sunlight_end_at_their_stamps(tmp_path, header):
    # Sunlight that rises by 1 W/m2 a minute has a mean of 30 in the first hour, and of 90 in the second.
    stamps = pd.date_range("2024-06-01 00:15", periods=48, freq="15min")
    sun = pd.Series(15 * np.arange(1, 49) - 7.5, stamps)
    text = f"latitude,utc_offset_seconds\n48.0,0\n\ntime,{header}\n" + rows(lambda t, v: f"{t:%FT%R},{v}", sun)
    expected = pd.Series(30 + 60 * np.arange(12), pd.date_range("2024-06-01", periods=12, freq="h", tz="UTC"))
    assert_same(read(tmp_path, text), expected)


def test_a_publisher_can_be_named_or_ruled_out(tmp_path):
    bare = rows(lambda t, v: f"{t:%Y;%m;%d};{t.hour + 1};1.5;{v};")
    assert_same(read(tmp_path, bare, "6", unit="EUR/kWh", publisher="omie"), VALUES / 1000)
    assert_same(read(tmp_path, f"MARGINALPDBC;\n{bare}", "6"))
    with pytest.raises(EquigridError, match="Set `timezone`"):
        read(tmp_path, f"MARGINALPDBC;\n{bare}", "6", publisher="none")
    with pytest.raises(EquigridError, match=r"Set `publisher` to one of: .*omie"):
        read(tmp_path, bare, "6", publisher="omi")


def test_the_manual_lists_every_publisher(request):
    page = (request.config.rootpath / "docs/reference/inputs.md").read_text(encoding="utf-8")
    assert [name for name in PUBLISHERS if f"`{name}`" not in page] == []


def test_caisos_prices_are_headed_mw(tmp_path):
    text = "INTERVALSTARTTIME_GMT,LMP_TYPE,MW\n" + rows(lambda t, v: f"{t.tz_convert('UTC'):%FT%T}-00:00,LMP,{v}")
    assert_same(read(tmp_path, text, "MW", unit="USD/kWh"), VALUES / 1000)


def test_rows_of_several_hours_need_their_key(tmp_path):
    text = "time,price\n" + rows(lambda t, v: f"{t:%F %R},{v}", VALUES[::4])
    with pytest.raises(EquigridError, match="set `step_h` to 4"):
        read(tmp_path, text, None, ZONE)
    assert_same(read(tmp_path, text, None, ZONE, step_h=4), pd.Series(VALUES[::4].to_numpy().repeat(4), HOURS))


def test_sams_wind_file_is_of_the_year_in_its_first_line(tmp_path):
    head = "1,city,MN,USA,2012,47.5,-92.5,400,1,8760\nText\nSpeed,Direction\nm/s,Degrees\n100,100\n"
    series = read(tmp_path, head + "".join(f"{hour // 24 / 10},90\n" for hour in range(8760)), "Speed 100 m", "UTC")
    # 28 February is day 58, counting from 0.
    assert series["2012-02-28":"2012-03-01"][::24].tolist() == [5.8, 5.8, 5.9]


@pytest.mark.parametrize("as_dimension", [False, True])
def test_each_variable_of_a_netcdf_file_has_its_own_height(tmp_path, as_dimension):
    data = xr.Dataset(coords={"time": pd.date_range("2018", periods=8760, freq="h")})
    for name, level, height_m in (("temp_air", "height", 2.0), ("wind_speed", "height_2", 50.0)):
        data[name] = ("time", np.full(8760, 7.0))
        if as_dimension:
            data[name] = data[name].expand_dims({level: [height_m]})
        else:
            data = data.assign_coords({level: height_m})
            data[name].encoding["coordinates"] = level
    data.to_netcdf(tmp_path / "site.nc")
    assert list(year_of(weather=str(tmp_path / "site.nc"))[0].weather.winds) == [50]
