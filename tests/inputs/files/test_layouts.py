"""The same hours in the layouts that publishers use. Each file is written here, from the hours that it must give."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid import EquigridError, read_series
from equigrid.inputs.files import limits

ZONE = "Europe/Madrid"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def hours_from(first):
    days = pd.date_range(first, periods=4, tz=ZONE)
    hours = pd.date_range(days[0], days[-1], freq="h", inclusive="left")
    return pd.Series(100.25 + np.arange(len(hours)) * 7 % 31, hours)


WINTER, SPRING, AUTUMN = map(hours_from, ("2019-01-12", "2019-03-30", "2019-10-26"))
SEASONS = pytest.mark.parametrize("true", [WINTER, SPRING, AUTUMN], ids=["winter", "23 hours", "25 hours"])
HOUR = pd.Timedelta(hours=1)


def period(t):
    """The number of this hour in its day, from 1 to 23, 24 or 25."""
    return int((t - t.normalize()) / HOUR) + 1


def assert_reads(path, true, column=None, timezone=ZONE, **options):
    series = read_series(path, column, timezone, **options)
    assert list(series.index) == list(true.index)
    np.testing.assert_allclose(series, true)


def written(tmp_path, rows):
    path = tmp_path / "x.csv"
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


ROWS = {
    "compact": ("t,v", lambda t, v: f"{t:%Y%m%d%H},{v}"),
    "underscore": ("t,v", lambda t, v: f"{t:%Y%m%d_%H%M%S},{v}"),
    "month names": ("t,v", lambda t, v: f"{t:%d-%b-%y %H:%M},{v}"),
    "weekday and am": ("t;v", lambda t, v: f"{t:%A, %B %d, %Y %I:%M %p};{v}"),
    "German": ("t;v", lambda t, v: f"{t:%d. %b %Y %H:%M} Uhr;{v}".replace("Oct", "Oktober").replace("Mar", "März")),
    "Chinese": ("时间,负荷", lambda t, v: f"{t.year}年{t.month}月{t.day}日 {t.hour}时,{v}"),
    "midnight without a time": ("t,v", lambda t, v: f"{t:%m/%d/%Y %H:%M},{v}".replace(" 00:00", "")),
    "range": ("MTU,v", lambda t, v: f"{t:%d/%m/%Y %H:%M:%S} - {t + HOUR:%d/%m/%Y %H:%M:%S},{v}"),
    "short range": ("t,v", lambda t, v: f"{t:%Y-%m-%d %H:%M}-{t.hour + 1:02}:00,{v}"),
    "abbreviation": ("t,v", lambda t, v: f"{t:%Y-%m-%d %H:%M %Z},{v}"),
    "from and to": ("Datum von;Datum bis;v", lambda t, v: f"{t:%d.%m.%Y %H:%M};{t + HOUR:%d.%m.%Y %H:%M};{v}"),
    "UTC and local": ("HourDK,HourUTC,v", lambda t, v: f"{t:%F %R},{t.tz_convert('UTC'):%F %R},{v}"),
    "updated": ("UpdateTime,DateTime,v", lambda t, v: f"2020-01-01 12:30,{t:%F %T}.000,{v}"),
    "end of hour": ("Time at End of Hour,v", lambda t, v: f"{t + HOUR:%F %R},{v}"),
    "hour 24": ("date,time,v", lambda t, v: f"{t:%F},{t.hour + 1:02}:00,{v}"),
    "hour 24 as 00": ("date,time,v", lambda t, v: f"{t:%F},{(t.hour + 1) % 24:02}:00,{v}"),
    "minute 59": ("t,v", lambda t, v: f"{t:%F %H}:59,{v}"),
    "hour range": ("Day;Hours;v", lambda t, v: f"{t:%d-%m-%Y};{t.hour:02} - {(t.hour + 1) % 24:02};{v}"),
    "hours from 0": ("Date,Hour,v", lambda t, v: f"{t:%F},{t.hour},{v}"),
    "hours from 1": ("Date,HE,v", lambda t, v: f"{t:%F},{t.hour + 1},{v}"),
    "periods": ("Data;Ora;v", lambda t, v: f"{t:%Y%m%d};{period(t)};{v}"),
    "unnamed periods": ("d,n,v", lambda t, v: f"{t:%F} 00:00,{period(t)},{v}"),
    "half hours": (
        "day,SettlementPeriod,v",
        lambda t, v: f"{t:%F},{2 * period(t) - 1},{v - 1}\n{t:%F},{2 * period(t)},{v + 1}",
    ),
    "hhmm": ("date,time,v", lambda t, v: f"{t:%F},{100 * (t.hour + 1)},{v}"),
    "split": ("YEAR,MO,DY,HR,v", lambda t, v: f"{t.year},{t.month},{t.day},{t.hour},{v}"),
    "day of year": ("YEAR,DOY,HR,v", lambda t, v: f"{t.year},{t.day_of_year},{t.hour},{v}"),
    "no header": ("TITLE;", lambda t, v: f"{t:%Y;%m;%d};{period(t)};{v};{v};"),
    "dates alone": ("date,v", lambda t, v: f"{t:%F},{v}"),
    "epoch": ("timestamp,v", lambda t, v: f"{t.timestamp():.0f},{v}"),
    "serial": ("Date,v", lambda t, v: f"{(t.tz_localize(None) - pd.Timestamp('1899-12-30')) / (24 * HOUR):.6f},{v}"),
    "spaces": ("date time v", lambda t, v: f" {t:%F %R}   {v + 0.0001:.2f}"),
    "spaced dots": ("t;v", lambda t, v: f"{t:%d. %m. %Y %H:%M};{v}"),
    "epoch under any name": ("t,v", lambda t, v: f"{t.timestamp() * 1000:.0f},{v}"),
    "joined end": ("INTERVALENDTIME,v", lambda t, v: f"{t + HOUR:%F %R},{v}"),
    "hour ending from 0": ("Date,Hour Ending,v", lambda t, v: f"{t + HOUR:%F,%H},{v}"),
    "zone in a column": ("Datum;von;Zeitzone von;v", lambda t, v: f"{t.tz_convert('UTC'):%d.%m.%Y;%H:%M};UTC;{v}"),
    "merged dates": ("Date,Hour,v", lambda t, v: f"{t.date() if not t.hour else ''},{period(t)},{v}"),
    "hour and quarter": (
        "Fecha,Hora,Cuarto,v",
        lambda t, v: "\n".join(f"{t:%F},{period(t)},{q},{v}" for q in range(1, 5)),
    ),
    "every second row": ("t,v", lambda t, v: f"{t:%F %H}:00{t:%z},{v}\n{t:%F %H}:30{t:%z},"),
    "numbered meter": ("time,4711", lambda t, v: f"{t:%F %R},{v}"),
    "quarters of energy": ("t,kWh", lambda t, v: "\n".join(f"{t:%F %H}:{m:02}{t:%z},{v / 4}" for m in (0, 15, 30, 45))),
}


@SEASONS
@pytest.mark.parametrize("layout", ROWS)
def test_one_row_for_each_time(tmp_path, layout, true):
    header, row = ROWS[layout]
    assert_reads(written(tmp_path, [header, *(row(t, v) for t, v in true.items())]), true)


@SEASONS
def test_newest_first(tmp_path, true):
    for header, row in (ROWS["compact"], ROWS["periods"]):
        assert_reads(written(tmp_path, [header, *(row(t, v) for t, v in true[::-1].items())]), true)


@SEASONS
@pytest.mark.parametrize("name", ["{}", "H{:02}", "Hour {}"])
def test_one_row_a_day_of_numbered_hours(tmp_path, name, true):
    days = []
    for day, values in true.groupby(true.index.date):
        padded_to_25 = [*values, "", ""][:25]
        days.append(",".join(map(str, [day, *padded_to_25, "1e4"])))
    header = ",".join(["date", *map(name.format, range(1, 26)), "Total"])
    assert_reads(written(tmp_path, ["Load in 2019", header, *days, "Sum,1,2,3"]), true)


@pytest.mark.parametrize(
    ("name", "start"), [("T%H%M", "00:00"), ("%H:%M", "00:00"), ("%H:%M", "00:15"), ("%I:%M %p", "00:00")]
)
def test_one_row_a_day_of_quarters(tmp_path, name, start):
    quarters = pd.date_range(f"2019-01-01 {start}", periods=96, freq="15min").strftime(name)
    days = [f"{day:%Y%m%d},{','.join(map(str, v.repeat(4)))}" for day, v in WINTER.groupby(WINTER.index.date)]
    assert_reads(written(tmp_path, [",".join(["YMD", *quarters]), *days]), WINTER)


def test_one_day_with_its_date_in_the_title_and_a_row_for_each_series(tmp_path):
    day = SPRING["2019-03-31"]
    rows = [
        f"{name};{';'.join(str(v * k).replace('.', ',') for v in day)};"
        for name, k in (("ES (EUR/MWh)", 1), ("Total", 2))
    ]
    path = written(tmp_path, ["Issued 30/03/2019 - 13:52;;31/03/2019", f";{';'.join(map(str, range(1, 24)))};", *rows])
    assert_reads(path, day, "es")
    assert_reads(path, 2 * day, "Total")
    with pytest.raises(EquigridError, match=r"stacks several series.*ES \(EUR/MWh\), Total"):
        read_series(path, timezone=ZONE)


def test_numbered_meters_are_not_hours(tmp_path):
    table = pd.DataFrame({n: n * WINTER.tz_localize(None) for n in range(1, 25)}).rename_axis("time")
    table.to_csv(tmp_path / "x.csv")
    assert_reads(tmp_path / "x.csv", 3 * WINTER, "3")


def test_a_gap_in_a_row_of_a_day_is_placed_by_its_own_column(tmp_path):
    rows = [
        "date," + ",".join(f"H{n}" for n in range(1, 25)),
        "2019-01-12," + ",".join(["1"] * 5 + [""] * 9 + ["1"] * 10),
    ]
    with pytest.raises(EquigridError, match="line 2, column 'H6': no value for 9 h"):
        read_series(written(tmp_path, rows), timezone="UTC")


def test_an_empty_row_for_the_hour_that_does_not_exist(tmp_path):
    rows = [f"{t:%d.%m.%Y %H:%M},{v}" for t, v in SPRING.items()]
    rows.insert(26, "31.03.2019 02:00,")
    assert_reads(written(tmp_path, ["Time (CET/CEST),v", *rows]), SPRING, timezone=None)


@pytest.mark.parametrize(
    "above",
    [
        ["# Units: time in UTC, local_time in Asia/Tokyo"],
        ["latitude,utc_offset_seconds", "52.5,0", ""],
        ["Time zone: UTC"],
    ],
)
def test_the_zone_that_the_file_states_wins(tmp_path, above):
    rows = [f"{t.tz_convert('UTC'):%FT%R},{v}" for t, v in WINTER.items()]
    assert_reads(written(tmp_path, [*above, "time,v", *rows]), WINTER, timezone="Asia/Tokyo")


def test_sunlight_from_open_meteo_is_of_the_hour_before(tmp_path):
    rows = [f"{t.tz_convert('UTC') + HOUR:%FT%R},{v}" for t, v in WINTER.items()]
    above = ["latitude,utc_offset_seconds", "52.5,0", "", "time,shortwave_radiation (W/m²)"]
    assert_reads(written(tmp_path, [*above, *rows]), WINTER)


def test_two_columns_of_times_must_be_told_apart(tmp_path):
    path = written(tmp_path, ["a,b,v", *(f"{t + 8 * HOUR:%F %R},{t:%F %R},{v}" for t, v in WINTER.items())])
    with pytest.raises(EquigridError, match="`time_column`"):
        read_series(path, "v", ZONE)
    assert_reads(path, WINTER, "v", time_column="b")


def test_a_step_that_changes_from_hours_to_quarters(tmp_path):
    rows = [f"{t:%F %H}:{m:02},{v}" for t, v in WINTER.items() for m in ((0,) if t.day == 12 else (0, 15, 30, 45))]
    assert_reads(written(tmp_path, ["t,EUR/MWh", *rows]), WINTER)


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("Load [kW]", "MW", 1e-3),
        ("Load (average kW)", "MW", 1e-3),
        ("负荷(10⁴kW)", "MW", 10),
        ("Last/kW", "MW", 1e-3),
        ("load_mw", "kW", 1e3),
        ("负荷(万千瓦)", "MW", 10),
        ("电负荷kW", "MW", 1e-3),
        ("gusts (km/h)", "m/s", 1 / 3.6),
        ("flow (m³/h)", "m3/s", 1 / 3600),
        ("Preis [ct/kWh]", "EUR/MWh", 10),
        ("price_eur_mwh", "€/kWh", 1e-3),
    ],
)
def test_a_stated_unit_is_converted(tmp_path, header, unit, factor):
    path = written(tmp_path, [f"t,{header}", *(f"{t:%F %R},{v}" for t, v in WINTER.items())])
    assert_reads(path, factor * WINTER, unit=unit)


def test_an_impossible_wind_speed_is_refused(tmp_path):
    path = written(tmp_path, ["t,wind_speed (km/h)", "2019-01-01 00:00,200", "2019-01-01 01:00,280"])
    with pytest.raises(EquigridError, match=r"x\.csv: line 3, column 'wind_speed \(km/h\)': 77.7778 is impossible"):
        read_series(path, timezone="UTC")


def test_heating_that_is_empty_all_summer_is_zero(tmp_path):
    hours = pd.date_range("2019", periods=8760, freq="h")
    values = pd.Series(5.0, hours).mask(hours.month.isin([6, 7, 8]))
    pd.DataFrame({"heating": values, "power": values}).to_csv(tmp_path / "x.csv")
    with pytest.warns(UserWarning, match="2208 empty cells are taken as zero"):
        np.testing.assert_array_equal(read_series(tmp_path / "x.csv", "heating", "UTC"), values.fillna(0))
    with pytest.raises(EquigridError, match="`blank_is_zero`"):
        read_series(tmp_path / "x.csv", "power", "UTC")


@SEASONS
def test_a_workbook_with_a_cover_a_margin_and_hour_24(tmp_path, true):
    ends = [pd.Timedelta(hours=t.hour + 1).to_pytimedelta() for t in true.index]
    table = pd.DataFrame({"Date": true.index.date, "Until": ends, "Load": true.to_numpy()})
    path = tmp_path / "x.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"About": ["2019"]}).to_excel(book, sheet_name="Cover")
        table.to_excel(book, sheet_name="North", index=False, startrow=3, startcol=2)
        for cell in book.sheets["North"]["D"][4:]:
            cell.number_format = "h:mm"
    assert_reads(path, true)
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        (2 * true).tz_localize(None).rename("Load").to_excel(book, sheet_name="South")
    with pytest.raises(EquigridError, match="Set `sheet` to one of: North, South"):
        read_series(path, "Load", ZONE)
    assert_reads(path, 2 * true, "Load", sheet="South")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_with_units_sites_and_a_grid_of_one_cell(tmp_path, kind):
    values = np.stack([WINTER, 2 * WINTER], axis=1)[..., None]
    coords = {"valid_time": WINTER.index.tz_convert(None), "site": ["north", "south"], "lat": [40.0]}
    variables = {"gust": (list(coords), values, {"units": "m s**-1"}), "other": (list(coords), -values)}
    path = tmp_path / "x.nc"
    xr.Dataset(variables, coords).to_netcdf(path, format=kind)
    assert_reads(path, 7.2 * WINTER, "gust", None, unit="km/h", where={"site": "south"})
    with pytest.raises(EquigridError, match=r"stacks several series.*north, south"):
        read_series(path, "gust")


def test_files_over_the_limits_are_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(EquigridError, match="101 MB, and the limit is 100 MB"):
        read_series(tmp_path / "big.csv")
    with pytest.raises(EquigridError, match="is not a file"):
        read_series(tmp_path)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    WINTER.to_frame("v").to_parquet(tmp_path / "x.parquet")
    with pytest.raises(EquigridError, match="holds 144 values"):
        read_series(tmp_path / "x.parquet")


def test_one_column_a_day(tmp_path):
    WINTER.groupby([WINTER.index.hour + 1, WINTER.index.date]).first().unstack().to_csv(tmp_path / "x.csv")
    assert_reads(tmp_path / "x.csv", WINTER)


@pytest.mark.parametrize(
    ("above", "after"),
    [
        (["All values in kW", "t,load,other"], "1"),
        (["t,load,Maßeinheit"], "kW"),
        (["# load : mean (in 1000 W)", "t,load,other"], "1"),
        (["t,load,other", ",kW,furlongs"], "1"),
    ],
)
def test_a_unit_outside_the_header(tmp_path, above, after):
    rows = [*above, *(f"{t:%F %R},{v},{after}" for t, v in WINTER.items()), "Jahressumme,1,2"]
    assert_reads(written(tmp_path, rows), WINTER / 1000, "load", unit="MW")


def test_a_unit_that_is_not_known_is_not_passed_over(tmp_path):
    path = written(tmp_path, ["t,Heat (kBtu/h)", *(f"{t:%F %R},{v}" for t, v in WINTER.items())])
    assert_reads(path, WINTER)
    with pytest.raises(EquigridError, match="kBtu/h, which cannot be converted to kW"):
        read_series(path, timezone=ZONE, unit="kW")


def test_stamps_that_cannot_be_read_are_not_passed_over(tmp_path):
    path = written(
        tmp_path, ["Wann,v", *(f"{t:W%V/%u/%G %H},1" for t in pd.date_range("2022-07", periods=8760, freq="h"))]
    )
    with pytest.raises(EquigridError, match="the times in column 'Wann' cannot be read"):
        read_series(path, "v", ZONE)


@pytest.mark.parametrize("mark", ["", "3.4028235e38"])
def test_a_value_missing_on_a_day_of_25_hours_moves_no_other(tmp_path, mark):
    lost = AUTUMN.index[48]
    rows = [f"{t:%F},{period(t)},{mark if t == lost else v}" for t, v in AUTUMN.items()]
    with pytest.warns(UserWarning, match="2019-10-27 22:00 UTC"):
        assert_reads(written(tmp_path, ["date,hour,v", *rows]), AUTUMN.mask(AUTUMN.index == lost).interpolate())
