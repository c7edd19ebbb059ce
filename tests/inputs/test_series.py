import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid import EquigridError, read_series

HOURS = pd.date_range("2019-01-12", periods=72, freq="h")
VALUES = np.round(1000.25 + 7.5 * np.arange(72), 2)
CLEAN = pd.Series(VALUES, HOURS.tz_localize("Europe/Madrid").tz_convert("UTC"))


def lines(stamp="%Y-%m-%d %H:%M", separator=",", number=str, hours=HOURS):
    rows = [f"{hour.strftime(stamp)}{separator}{number(value)}" for hour, value in zip(hours, VALUES, strict=True)]
    return [f"time{separator}load", *rows]


def read(tmp_path, rows, encoding="utf-8", end="\n", column="load", timezone="Europe/Madrid", **options):
    path = tmp_path / "load.csv"
    path.write_bytes(end.join(rows).encode(encoding))
    return read_series(path, column, timezone, **options)


def assert_clean(series):
    assert list(series.index) == list(CLEAN.index)
    assert str(series.index.tz) == "UTC"
    np.testing.assert_allclose(series, CLEAN)


@given(
    separator=st.sampled_from([";", "\t", "|"]),
    number=st.sampled_from([str, lambda v: str(v).replace(".", ","), lambda v: f"{v:,.2f}", lambda v: f" {v:e} "]),
    stamp=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M", "%Y/%m/%d %H:%M"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "gbk"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Demanda eléctrica", ""], ["# 2019, hourly"]]),
    footer=st.sampled_from([[], ["", ""], ["Total{}12345"]]),
)
def test_spelling_does_not_change_the_result(tmp_path_factory, separator, number, stamp, encoding, end, title, footer):
    rows = [*title, *lines(stamp, separator, number), *(row.format(separator) for row in footer)]
    assert_clean(read(tmp_path_factory.mktemp("csv"), rows, encoding, end, column="LOAD"))


def test_a_row_of_units_is_not_the_header(tmp_path):
    series = read(tmp_path, [lines()[0], ",[MW]", *lines()[1:]])
    assert_clean(series)
    assert (series.name, series.attrs["unit"]) == ("load", "MW")


def test_the_only_column_needs_no_name(tmp_path):
    assert_clean(read(tmp_path, lines(), column=None))


def test_an_offset_in_the_stamps_beats_the_timezone(tmp_path):
    assert_clean(read(tmp_path, lines("%Y-%m-%dT%H:%M:%S+01:00"), timezone="Asia/Shanghai"))


def test_hour_24_marks_hour_ending_stamps(tmp_path):
    rows = [f"{hour:%Y-%m-%d} {hour.hour + 1:02}:00,{value}" for hour, value in zip(HOURS, VALUES, strict=True)]
    assert_clean(read(tmp_path, ["time,load", *rows]))


def test_stamps_from_one_to_midnight_must_be_explained(tmp_path):
    rows = lines(hours=HOURS + pd.Timedelta(hours=1))
    with pytest.raises(EquigridError, match="`stamps`"):
        read(tmp_path, rows)
    assert_clean(read(tmp_path, rows, stamps="ending"))


def test_quarter_hours_are_averaged(tmp_path):
    quarters = pd.date_range("2019-01-12", periods=72, freq="15min")
    np.testing.assert_allclose(read(tmp_path, lines(hours=quarters)), VALUES.reshape(-1, 4).mean(axis=1))


@pytest.mark.parametrize("start", ["2019-03-30", "2019-10-26"])
def test_days_of_23_and_25_hours(tmp_path, start):
    local = pd.date_range(start, periods=72, freq="h", tz="Europe/Madrid")
    series = read(tmp_path, lines(hours=local))
    assert list(series.index) == list(local)
    np.testing.assert_allclose(series, VALUES)


@pytest.mark.parametrize(("rows", "year"), [(8760, 2019), (8784, 2020)])
def test_numbered_rows_are_the_hours_of_a_year(tmp_path, rows, year):
    series = read(tmp_path, ["n,other,load", *(f"{i + 1},0,{i}.5" for i in range(rows))], timezone="Asia/Shanghai")
    assert series.index[0] == pd.Timestamp(f"{year - 1}-12-31 16:00", tz="UTC")
    assert series.iloc[-1] == rows - 0.5


def test_day_or_month_first_must_be_explained(tmp_path):
    rows = lines("%d/%m/%Y %H:%M", hours=pd.date_range("2019-02-01", periods=72, freq="h"))
    with pytest.raises(EquigridError, match="`day_first`"):
        read(tmp_path, rows)
    assert read(tmp_path, rows, day_first=True).index[-1] == pd.Timestamp("2019-02-03 22:00", tz="UTC")


def test_a_doubtful_thousands_mark_must_be_explained(tmp_path):
    rows = lines(separator=";", number=lambda value: f"{value:,.0f}")
    with pytest.raises(EquigridError, match="`decimal`"):
        read(tmp_path, rows)
    assert read(tmp_path, rows, decimal=".").iloc[0] == 1000
    assert read(tmp_path, rows, decimal=",").iloc[0] == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2019-01-12 09:00,12 MW", r"load\.csv: line 11, column 'load': '12 MW'"),
        ("2019-01-12 09:10,1.5", "line 11, column 'load': its time is out of step"),
        ("2019-01-12 09:00,1e999", "line 11, column 'load'"),
        ("2019-01-12 09:00,1,5", "line 11 has 3 cells"),
        ("2019-01-12 08:00,1.5", "line 11 repeats"),
        ("2019-01-32 09:00,1.5", "line 11, column 'time'"),
        ("meter changed", "line 11"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    rows = lines()
    rows[10] = row
    with pytest.raises(EquigridError, match=message):
        read(tmp_path, rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "lod"}, "no column 'lod'.*time, load"),
        ({"timezone": None}, "Set `timezone`"),
        ({"timezone": "Mars/Olympus"}, "no time zone"),
        ({"stamps": "middle"}, "'beginning' or 'ending'"),
    ],
)
def test_a_bad_option_is_named(tmp_path, options, message):
    with pytest.raises(EquigridError, match=message):
        read(tmp_path, lines(), **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows"),
        (b"\x1f\x8b\x08\0\0\xff" * 2 + b"x" * 50, "not a text"),
        (b"PK\x03\x04" * 9, "as a spreadsheet"),
        (b"PAR1" * 9, "as Parquet"),
        (b"\x89HDF" * 9, "as NetCDF"),
    ],
)
def test_a_file_without_a_table_is_refused(tmp_path, content, message):
    (tmp_path / "x.csv").write_bytes(content)
    with pytest.raises(EquigridError, match=message):
        read_series(tmp_path / "x.csv", timezone="UTC")


@pytest.mark.parametrize("mark", [None, "", "-", "n/a", "NaN", "#N/A", "-999", "99999", "-9999.9"])
def test_a_short_gap_is_filled_and_reported_and_a_long_one_refused(tmp_path, mark):
    rows = lines()
    rows[10:12] = [] if mark is None else [f"{row.split(',')[0]},{mark}" for row in rows[10:12]]
    with pytest.warns(UserWarning, match="2 h are interpolated in 1 gap, at 2019-01-12 08:00"):
        series = read(tmp_path, rows)
    assert_clean(series)
    assert series.attrs["filled_h"] == 2
    with pytest.raises(EquigridError, match=r"load\.csv: line 11, column 'load': no value for 2 h.*`fill_gaps_h`"):
        read(tmp_path, rows, fill_gaps_h=1)


def test_nines_among_like_values_are_values(tmp_path):
    rows = lines()
    rows[10] = "2019-01-12 09:00,999"
    assert read(tmp_path, rows).iloc[9] == 999
    with pytest.warns(UserWarning, match="1 cells of 999 are taken as missing"):
        assert_clean(read(tmp_path, rows, missing=[999]))


def test_a_series_that_is_mostly_gaps_is_refused(tmp_path):
    with pytest.raises(EquigridError, match="over 10% of the series"):
        read(tmp_path, [row for i, row in enumerate(lines()) if i % 4 != 3])


def test_empty_ends_are_held_if_short_and_cut_if_long(tmp_path):
    rows = lines()
    for position in (1, *range(65, len(rows))):
        stamp = rows[position].split(",")[0]
        rows[position] = f"{stamp},-"
    with pytest.warns(UserWarning, match="at the start take the nearest one; 8 rows .* at the end are left out"):
        np.testing.assert_allclose(read(tmp_path, rows), [VALUES[1], *VALUES[1:64]])


def test_the_hour_that_summer_time_skips_is_not_filled(tmp_path):
    rows = lines(hours=pd.date_range("2019-03-30", periods=72, freq="h", tz="Europe/Madrid"))
    with pytest.raises(EquigridError, match=r"when summer time starts.*`timezone`"):
        read(tmp_path, rows, timezone="UTC+1")


def test_one_of_two_stacked_series_in_parquet(tmp_path):
    both = pd.concat({"ES": CLEAN, "PT": 2 * CLEAN}, names=["zone", "time"]).rename("load").reset_index()
    both.to_parquet(tmp_path / "load.parquet")
    assert_clean(read_series(tmp_path / "load.parquet", "load", where={"zone": "es"}))
    with pytest.raises(EquigridError, match="`where`"):
        read_series(tmp_path / "load.parquet", "load")
    with pytest.raises(EquigridError, match="Use one of: ES, PT"):
        read_series(tmp_path / "load.parquet", "load", where={"zone": "FR"})


@pytest.mark.parametrize("with_hours", [True, False])
def test_excel_with_stamps_or_with_24_rows_for_each_date(tmp_path, with_hours):
    hours = pd.date_range("2019-03-01", periods=72, freq="h")
    path = tmp_path / "load.xlsx"
    values = pd.Series(np.arange(72) * 1.001)
    table = {
        "日期": hours if with_hours else hours.normalize(),
        "kW": values.mask(values.between(30, 50)),
        "other": 1.5,
    }
    pd.DataFrame(table).to_excel(path, index=False)
    with pytest.raises(EquigridError, match=r"row 32.*blank_is_zero"):
        read_series(path, "kW", "UTC")
    read = read_series(path, "kW", "UTC", blank_is_zero=True)
    assert list(read.index) == list(hours.tz_localize("UTC"))
    assert read.to_numpy() == pytest.approx(values.mask(values.between(30, 50), 0))


@pytest.mark.parametrize("rows", [slice(1, None), slice(None, -1), slice(None, None, -1)])
def test_dates_alone_must_have_all_their_hours_in_order(tmp_path, rows):
    dates = pd.date_range("2019-03-01", periods=72, freq="h").shift(15, "D").strftime("%d/%m/%Y")
    pd.DataFrame({"date": dates, "kW": np.arange(72) + 0.5})[rows].to_csv(tmp_path / "load.csv", index=False)
    with pytest.raises(EquigridError, match="not 24 rows in order"):
        read_series(tmp_path / "load.csv", "kW", "UTC")


@pytest.mark.parametrize("days", [2, 11, 12])
@pytest.mark.parametrize("zones", [[f"zone {letter}" for letter in "abcdefghijklmnopqrstuvwx"], [*range(24, 0, -1)]])
def test_24_daily_series_are_not_taken_for_hours(tmp_path, days, zones):
    dates = pd.date_range("2019-01-01", periods=days).strftime("%Y-%m-%d").repeat(24)
    table = pd.DataFrame({"date": dates, "zone": zones * days, "load": 100 + 1.5 * np.arange(24 * days)})
    table.to_csv(tmp_path / "zones.csv", index=False)
    with pytest.raises(EquigridError, match="stacks several series"):
        read_series(tmp_path / "zones.csv", "load", "UTC")
