"""Ready series of output, in every study."""

import numpy as np
import pandas as pd
import pytest

from equigrid import EquigridError
from equigrid.results.files import synthetic_inputs
from equigrid.runner.plan.registry import load_study, shipped_studies

HOURS = pd.date_range("2018", periods=8760, freq="h")
WIND = 0.3 + 0.25 * np.sin(np.arange(8760) / 11)
SUN = 0.7 * np.cos((HOURS.hour.to_numpy() - 12) / 12 * np.pi).clip(0)
NINJA = '# Units: time in UTC+8, electricity in kW\n# {"params": {"capacity": "2000", "height": "100"}}\n'


def written(path, header, values, above=""):
    path.write_text(above + pd.Series(values, HOURS, name=header).rename_axis("time").to_csv())
    return {"file": str(path)}


def year_of(study="biomass_trade", **inputs):
    found = load_study(shipped_studies()[study])
    settings = found.settings(inputs=inputs)
    return found.profiles(settings), synthetic_inputs(settings)


@pytest.mark.parametrize("study", sorted(set(shipped_studies()) - {"own_network", "hybrid_plant"}))
def test_every_study_takes_them_in_place_of_weather(tmp_path, study):
    given = {"wind_output": written(tmp_path / "w", "cf", WIND), "solar_output": written(tmp_path / "s", "cf", SUN)}
    year, synthetic = year_of(study, **given)
    np.testing.assert_allclose([year["wind"], year.get("solar", year.get("pv"))], [WIND, SUN], atol=1e-12)
    assert ("weather" in synthetic) == (study in ("rural_energy", "biogas_design")) and "output" not in synthetic


@pytest.mark.parametrize(
    ("header", "factor", "above", "keys"),
    [
        ("electricity", 2000, NINJA, {}),
        ("Capacity factor (%)", 100, "", {}),
        ("cf_%", 100, "", {}),
        ("output (percent)", 100, "", {}),
        ("cf", 100, "", {"unit": "%"}),
        ("Export (MWh)", 12, "", {"capacity_kw": 12_000}),
        ("meter", 12, "", {"capacity_kw": 12_000, "unit": "MW"}),
    ],
)
def test_output_is_divided_by_the_plants_capacity(tmp_path, header, factor, above, keys):
    year, _ = year_of(wind_output=written(tmp_path / "w", header, factor * WIND, above) | keys)
    np.testing.assert_allclose(year["wind"], WIND)


@pytest.mark.parametrize(
    ("key", "header", "values", "keys", "message"),
    [
        ("wind_output", "Power (MW)", WIND, {}, "does not say how large.*`capacity_kw`"),
        ("wind_output", "power", 30 * WIND, {}, "times the plant's capacity.*`capacity_kw`"),
        ("wind_output", "power", WIND, {"capacity_kw": 5}, "no known unit of power"),
        ("wind_output", "speed (m/s)", WIND, {}, "is in m/s"),
        ("solar_output", "cf", np.roll(SUN, -8), {}, "peaks 8.* h before the sun"),
    ],
)
def test_what_cannot_be_a_share_of_capacity_here_is_refused(tmp_path, key, header, values, keys, message):
    with pytest.raises(EquigridError, match=f"inputs.{key}, file .*{message}"):
        year_of(**{key: written(tmp_path / "x", header, values) | keys})
