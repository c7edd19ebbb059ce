"""What a file says of its currency, zone, stamps, codes and encoding, and the keys that override each guess."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid import EquigridError, read_series
from tests.inputs.files.test_layouts import AUTUMN, HOUR, SEASONS, WINTER, ZONE, assert_reads, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rows(header="time,v", row=lambda t, v: f"{t:%F %R},{v}", true=WINTER, above=()):
    return [*above, header, *(row(t, v) for t, v in true.items())]


@pytest.mark.parametrize(
    ("lines", "currency"),
    [
        (rows("time,SpotPriceDKK"), "DKK"),
        (rows("time,price_nok"), "NOK"),
        (rows("time,Price (CZK)"), "CZK"),
        (rows("time,PLN_MWh"), "PLN"),
        (rows("time,Price AUD ($/MWh)"), "AUD"),
        (rows("time,price,Currency", lambda t, v: f"{t:%F %R},{v},SEK"), "SEK"),
        (rows("time,SE3", above=["Elspot prices in SEK"]), "SEK"),
        (rows("time,spot_dkk"), "DKK"),
        (rows("time,DKKPrice"), "DKK"),
        (rows("time,price_rmb"), "CNY"),
        (rows("time,Price £"), "GBP"),
        (rows("time,Cena zł"), "PLN"),
        (rows("time,v (SEK)"), "SEK"),
        (rows("time,v,Currency", lambda t, v: f"{t:%F %R},{v},£"), "GBP"),
        (rows("time,DK1", above=["Elspot DKK/MWh"]), "DKK"),
        (rows("time,N2EX", above=["Prices in £/MWh"]), "GBP"),
    ],
)
def test_another_currency_is_refused_by_name(tmp_path, lines, currency):
    with pytest.raises(EquigridError, match=f"is in {currency}.*cannot be converted to EUR/MWh"):
        read_series(written(tmp_path, lines), timezone=ZONE, unit="EUR/MWh")
    assert_reads(tmp_path / "x.csv", WINTER, unit=f"{currency}/MWh")


@pytest.mark.parametrize(
    ("lines", "sign", "currency"),
    [
        (rows("time,Price ($)"), r"\$", "AUD"),
        (rows("time,Pris (kr)"), "kr", "NOK"),
        (rows("time,kr/MWh price"), "kr", "SEK"),
        (rows("time,DK1", above=["Prices in Danish kroner"]), "kr", "DKK"),
    ],
)
def test_a_sign_that_several_currencies_share_fits_only_those(tmp_path, lines, sign, currency):
    with pytest.raises(EquigridError, match=f"is in {sign}.*cannot be converted to EUR/MWh"):
        read_series(written(tmp_path, lines), timezone=ZONE, unit="EUR/MWh")
    assert_reads(tmp_path / "x.csv", WINTER, unit=f"{currency}/MWh")


def test_a_titles_price_unit_is_that_of_the_prices_alone(tmp_path):
    lines = rows("time,DK1,volume", lambda t, v: f"{t:%F %R},{v / 1000},{v}", above=["Prices in EUR/kWh"])
    assert_reads(written(tmp_path, lines), WINTER, "DK1", unit="EUR/MWh")
    assert_reads(tmp_path / "x.csv", WINTER, "volume", unit="MW")


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        (rows("time,Heat_TRY2015"), "kW"),
        (rows("time,load", above=["Prices in EUR"]), "MW"),
        (rows("time,price", above=["Prices converted from SEK to euro"]), "EUR/MWh"),
        (rows("time,hydro_100MW"), "MW"),
    ],
)
def test_words_that_only_look_like_its_unit(tmp_path, lines, unit):
    assert_reads(written(tmp_path, lines), WINTER, unit=unit)


@SEASONS
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("zone", lambda t: "WEST"),
        ("timezone", lambda t: "CET"),
        ("offset", lambda t: "0"),
        ("time zone", lambda t: "peak" if 8 <= t.hour < 20 else "valley"),
    ],
)
def test_columns_that_do_not_overrule_the_given_zone(tmp_path, header, cell, true):
    assert_reads(written(tmp_path, rows(f"time,{header},v", lambda t, v: f"{t:%F %R},{cell(t)},{v}", true)), true, "v")


def test_times_that_are_said_to_be_in_utc_are_not_in_the_rows_zone(tmp_path):
    lines = rows("time,tz,v", lambda t, v: f"{t.tz_convert('UTC'):%F %R},{t:%Z},{v}", AUTUMN, ["Times are in UTC"])
    assert_reads(written(tmp_path, lines), AUTUMN, "v", None)


@SEASONS
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,Time Zone,v", lambda t, v: f"{t:%F %R,%Z},{v}"),
        ("time,utc_offset,v", lambda t, v: f"{t:%F %R},{t.utcoffset() / HOUR:g},{v}"),
        ("date,time,offset,v", lambda t, v: f"{t:%F,%R,%z},{v}"),
        ("time_utc,tz,v", lambda t, v: f"{t.tz_convert('UTC'):%F %R},{t:%Z},{v}"),
    ],
)
def test_a_zone_in_each_row_wins(tmp_path, header, row, true):
    assert_reads(written(tmp_path, rows(header, row, true)), true, "v", "Asia/Tokyo")


def test_numbered_hours_with_a_zone_in_each_row(tmp_path):
    lines = rows("date,hour,zone,v", lambda t, v: f"{t:%F},{t.hour + 1},{t:%Z},{v}", AUTUMN)
    assert_reads(written(tmp_path, lines), AUTUMN, "v", None)


def test_zones_that_settle_nothing_are_refused(tmp_path):
    lines = rows("time,timezone,v", lambda t, v: f"{t:%F %R},{'IST' if t.day % 2 else 'XYZ'},{v}")
    with pytest.raises(EquigridError, match=r"several zones \(IST, XYZ\)"):
        read_series(written(tmp_path, lines), timezone=ZONE)


@pytest.mark.parametrize(
    ("title", "shift"),
    [
        ("Time stamps mark the end of the time step.", HOUR),
        ("# Values are means of the preceding hour", HOUR),
        ("Timestamps: interval-ending", HOUR),
        ("Time stamps indicate the beginning of the time step.", 0 * HOUR),
        ("Stamped at the end of the recording interval", HOUR),
        ("Timestamp convention: end", HOUR),
        ("Values are averages over the past hour", HOUR),
        ("Zeitstempel: Ende der Stunde", HOUR),
        ("Hour ending values. Start of period: 2019-01-12", HOUR),
        ("Period end: 2019-05-07", 0 * HOUR),
        ("Period ending 7 May 2019", 0 * HOUR),
        ("Billing period end,2019-05-07", 0 * HOUR),
        ("Meter reading at end of period: 1234 kWh", 0 * HOUR),
        ("Up by 3 % compared with the previous period", 0 * HOUR),
        ("Missing values are filled with the value of the previous hour", 0 * HOUR),
    ],
)
def test_a_title_says_which_end_is_stamped(tmp_path, title, shift):
    assert_reads(written(tmp_path, rows(row=lambda t, v: f"{t + shift:%F %R},{v}", above=[title])), WINTER)


def test_utc_stamps_that_may_end_their_hours_are_noted(tmp_path):
    lines = rows(row=lambda t, v: f"{t.tz_convert('UTC') + 2 * HOUR:%FT%R}Z,{v}")
    with pytest.warns(UserWarning, match="01:00 to midnight.*`stamps`"):
        read_series(written(tmp_path, lines))


def test_an_aemo_report_with_two_tables(tmp_path):
    lines = ["C,NEMP.WORLD,TRADING,AEMO", "I,TRADING,PRICE,2,SETTLEMENTDATE,REGIONID,RRP"]
    ends = (WINTER.index + HOUR).tz_convert("Etc/GMT-10").strftime('"%Y/%m/%d %T"')
    for end, price in zip(ends, WINTER, strict=True):
        lines += [f"D,TRADING,PRICE,2,{end},A,{price}", f"D,TRADING,PRICE,2,{end},B,{9 * price}"]
    lines += ["I,TRADING,FLOW,1,SETTLEMENTDATE,MW", *(f"D,TRADING,FLOW,1,{t},5" for t in ends), 'C,"END OF REPORT",9']
    assert_reads(written(tmp_path, lines), WINTER, "RRP", None, where={"REGIONID": "A"})
    with pytest.raises(EquigridError, match="several tables"):
        read_series(tmp_path / "x.csv")


def test_a_point_for_thousands_shows_beside_whole_hundreds(tmp_path):
    true = (WINTER * 9).round()
    path = written(tmp_path, rows(row=lambda t, v: f"{t:%F %R}," + f"{v:,.0f}".replace(",", "."), true=true))
    with pytest.raises(EquigridError, match="for decimals or for thousands"):
        read_series(path, timezone=ZONE)
    assert_reads(path, true, decimal=",")


def test_dates_that_start_with_a_short_year(tmp_path):
    assert_reads(written(tmp_path, rows(row=lambda t, v: f"{t:%y/%m/%d %R},{v}")), WINTER)
    path = written(tmp_path, rows(row=lambda t, v: f"{t:%y/%m/%d %R},{v}", true=WINTER.iloc[:24]))
    with pytest.warns(UserWarning, match="read as 19 January 2012.*`year`"):
        read_series(path, timezone=ZONE)
    assert_reads(path, WINTER.iloc[:24], year=2019)


def test_a_factor_inside_a_name_is_not_passed_over(tmp_path):
    with pytest.raises(EquigridError, match="is in 10kw"):
        read_series(written(tmp_path, rows("time,load_10kW")), timezone=ZONE, unit="MW")
    assert_reads(written(tmp_path, rows("time,pv_10kW")), WINTER, unit="kW")


def test_a_code_among_the_values_shows_by_its_jumps(tmp_path):
    load = pd.Series(7000 + 10.0 * np.arange(72), WINTER.index)
    path = written(tmp_path, rows(true=load.mask(load == 7300, 9999)))
    with pytest.raises(EquigridError, match=r"line 32.*jumps to 9999.*`missing`"):
        read_series(path, timezone=ZONE)
    assert read_series(path, timezone=ZONE, missing=[]).max() == 9999
    assert_reads(written(tmp_path, rows(true=load + 2699)), load + 2699)


def test_a_code_that_is_stated_for_one_column(tmp_path):
    above = ["#sun - irradiation [Wh/m2], no data value -9", "#air - temperature [deg. C]"]
    path = written(
        tmp_path, rows("time,sun,air", lambda t, v: f"{t:%F %R}" + f",{-9 if t.hour == 5 else 3}" * 2, above=above)
    )
    with pytest.warns(UserWarning, match="3 cells of -9 are taken as missing"):
        assert set(read_series(path, "sun", ZONE)) == {3}
    air = read_series(path, "air", ZONE)
    assert set(air) == {3, -9} and air.attrs["unit"] == "°C"


def test_another_code_page_is_asked_for(tmp_path):
    path = tmp_path / "x.csv"
    path.write_bytes("\n".join(rows("time,нагрузка")).encode("cp1251"))
    with pytest.raises(EquigridError, match="set `encoding`"):
        read_series(path, "нагрузка", ZONE)
    assert_reads(path, WINTER, "нагрузка", encoding="cp1251")


def test_the_header_and_the_separator_can_be_given(tmp_path):
    lines = rows("time~2019~2020", lambda t, v: f"{t:%F %R}~{v}~1", above=["Sent 2020-01-01"])
    path = written(tmp_path, [*lines[:2], "a remark~of~ours", *lines[2:]])
    assert_reads(path, WINTER, "2019", separator="~", header_row=2)
    assert_reads(path, WINTER, "2", separator="~", header_row=0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"encoding": "klingon"}, "no encoding 'klingon'"),
        ({"encoding": "ascii"}, "not text in ascii"),
        ({"separator": ";;"}, "Give one sign"),
        ({"header_row": 999}, "nothing in line 999"),
        ({"header_row": -1}, "from 1"),
    ],
)
def test_a_bad_override_is_named(tmp_path, keys, message):
    with pytest.raises(EquigridError, match=message):
        read_series(written(tmp_path, rows("time,año")), timezone=ZONE, **keys)


def test_each_guess_names_its_key(tmp_path):
    lines = rows("time;año", lambda t, v: f"{t:%F %R};{v}", above=["A", "B"])
    path = tmp_path / "x.csv"
    path.write_bytes("\n".join(lines).encode("cp1252"))
    guesses = read_series(path, timezone=ZONE, unit="MW").attrs["guesses"]
    assert [guess.split("`")[1] for guess in guesses] == ["encoding", "separator", "header_row", "stamps", "unit"]


def test_one_table_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("prices.csv", "\n".join(rows()))
    assert_reads(tmp_path / "x.zip", WINTER)


def test_only_the_chosen_cell_of_a_grid_is_read(tmp_path, monkeypatch):
    grid = {"time": WINTER.index.tz_convert(None), "lat": np.arange(40, 43, 0.25), "lon": np.arange(355, 358, 0.25)}
    values = np.full((72, 12, 12), np.inf)
    values[:, 5, 8] = WINTER
    xr.Dataset({"v": (list(grid), values)}, grid).to_netcdf(tmp_path / "x.nc")
    monkeypatch.setattr("equigrid.inputs.files.limits.MAX_CELLS", 1000)
    assert_reads(tmp_path / "x.nc", WINTER, "v", None, where={"lat": 41.3, "lon": -3})
    with pytest.raises(EquigridError, match="no row has '50' in column 'lat'"):
        read_series(tmp_path / "x.nc", where={"lat": 50, "lon": -3})
