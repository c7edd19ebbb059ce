"""In each file the only sunlight of 1 January falls in one known hour, so a shifted label shows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from equigrid import EquigridError, read_series

YEAR = pd.date_range("2019", periods=8760, freq="h")
# Positions in a row of an EPW file.
EPW_GHI = 13
EPW_WIND = 21
PVGIS_PLACE = "Latitude (decimal degrees):\t37.000\nLongitude (decimal degrees):\t-3.000\nElevation (m):\t900\n"


def epw(missing_wind_at=None):
    head = [
        "LOCATION,Town,Region,XXX,made up,1,36.0,100.5,8.0,2900",
        "DESIGN CONDITIONS,0",
        *["COMMENTS"] * 6,
    ]
    rows = []
    for i, hour in enumerate(YEAR):
        cells = [2000 + hour.month, hour.month, hour.day, hour.hour + 1, 0, "?", 5.5, *[0] * 28]
        cells[EPW_GHI] = 500 if hour.hour == 12 else 0
        cells[EPW_WIND] = 999 if i == missing_wind_at else 3.5
        rows.append(",".join(map(str, cells)))
    return "\n".join(head + rows)


def pvgis_hourly(slope):
    head = f"{PVGIS_PLACE}Radiation database:\tX\n\n\nSlope: {slope} deg. \nAzimuth: 0 deg. \n"
    rows = [f"{hour:%Y%m%d:%H}10,{300 * (hour.hour == 12)},{50 * (hour.hour == 12)},0,0,5.5,3.5,0" for hour in YEAR]
    return head + "\n".join(["time,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int", *rows, "", "PVGIS"])


def pvgis_tmy():
    months = "".join(f"{month},{2006 + month}\n" for month in range(1, 13))
    head = f"{PVGIS_PLACE}Irradiance Time Offset (h): 0.2\nmonth,year\n{months}time(UTC),T2m,G(h),WS10m\n"
    rows = [f"{2006 + hour.month}{hour:%m%d:%H}00,5.5,{400 * (hour.hour == 12)},3.5" for hour in YEAR]
    return head + "\n".join([*rows, "", "PVGIS"])


def read(tmp_path, text, column):
    (tmp_path / "weather").write_text(text)
    return read_series(tmp_path / "weather", column)


@pytest.mark.parametrize(
    ("text", "utc_hour", "peak"),
    [(epw(), 4, 500), (pvgis_hourly(0), 12, 350), (pvgis_tmy(), 12, 400)],
    ids=range(3),
)
def test_each_value_lands_in_its_own_hour(tmp_path, text, utc_hour, peak):
    ghi = read(tmp_path, text, "ghi")
    assert len(ghi) == 8760
    assert ghi.idxmax() == pd.Timestamp(2019, 1, 1, utc_hour, tz="UTC")
    assert ghi.sum() == 365 * peak
    assert set(read(tmp_path, text, "wind_speed")) == {3.5}
    assert set(read(tmp_path, text, "temp_air")) == {5.5}


def test_tmy3_is_centred_on_solar_noon():
    """Greensboro, from NREL's TMY3 set as pvlib ships it. At 79.95 W the sun is highest at 17:20 UTC."""
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    ghi = read_series(path, "ghi")
    np.testing.assert_array_equal(ghi, pd.read_csv(path, skiprows=1)["GHI (W/m^2)"])
    local_hour = (ghi.index.hour - 5) % 24 + 0.5
    assert np.average(local_hour, weights=ghi) + 5 == pytest.approx(17.33, abs=0.15)


def test_a_missing_value_code_is_not_a_wind_speed(tmp_path):
    with pytest.warns(UserWarning, match="1 h are interpolated in 1 gap, at 2019-01-01 02:00"):
        assert set(read(tmp_path, epw(missing_wind_at=10), "wind_speed")) == {3.5}


def test_irradiance_on_a_slope_is_not_taken_for_horizontal(tmp_path):
    with pytest.raises(EquigridError, match="no column 'ghi'"):
        read(tmp_path, pvgis_hourly(35), "ghi")


def test_a_damaged_file_is_refused(tmp_path):
    with pytest.raises(EquigridError, match="EPW file, but is damaged"):
        read(tmp_path, epw().replace("2001,1,5,3,", "2001,1,55,3,"), "ghi")


@pytest.mark.parametrize(
    ("name", "column", "skip"),
    [
        ("weather/CHN_Qinghai.Gangca.527540_CSWD.epw", 21, 8),
        ("weather/Timeseries_37.320.csv", 6, 9),
        ("formats/tmy_45.000_8.000_2005_2023.csv", 7, 18),
    ],
)
def test_published_files(real_data, name, column, skip):
    expected = pd.read_csv(real_data / name, skiprows=skip, header=None, nrows=8760, encoding="latin-1")[column]
    np.testing.assert_allclose(read_series(real_data / name, "wind_speed"), expected)
