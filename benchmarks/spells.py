"""The synthetic weather's calm and dull spells, against those of real files with the same monthly means.

A spell is a run of days under half of their month's mean. The files are looked for under the folder in EQUIGRID_DATA.
"""

import os
from itertools import groupby

import numpy as np
import pandas as pd

from benchmarks.real_year import measured_inputs
from equigrid.inputs.series.study_series import Year
from equigrid.inputs.series.synthetic import synthetic_weather
from equigrid.inputs.settings import Climate
from equigrid.plant.settings import AssumedTurbine
from equigrid.plant.wind import on_curve
from equigrid.runner.plan.registry import load_study, shipped_studies
from equigrid.settings import validated

STUDIES = ("cross_regional", "biomass_trade", "coalition", "rural_energy", "biogas_design")
SEEDS = range(1, 7)


def spells(hourly: pd.Series) -> dict[str, float]:
    daily = hourly.resample("D").mean()
    share = daily / daily.groupby(daily.index.month).transform("mean")
    lengths = np.array([len(list(run)) for low, run in groupby(share < 0.5) if low] or [0])
    return {
        "longest spell, days": lengths.max(),
        "days in spells of 3 or more": lengths[lengths >= 3].sum(),
        "worst week over its months' mean": share.rolling(7).mean().min(),
    }


def of_weather(weather: pd.DataFrame) -> pd.Series:
    wind = on_curve(weather["wind_speed"] * 10 ** (1 / 7), 1.225, AssumedTurbine())
    return pd.DataFrame({"sun": spells(weather["ghi"]), "wind": spells(wind)}).unstack()


def main() -> None:
    if "EQUIGRID_DATA" not in os.environ:
        print("  EQUIGRID_DATA is not set, so there is nothing to compare with.")
        return
    real, synthetic = [], []
    for study in STUDIES:
        inputs = validated(load_study(shipped_studies()[study]).settings, measured_inputs(study)).inputs
        year = Year(inputs, inputs.weather)
        weather = year.weather.table.assign(wind_speed=year.weather.wind_near(10)[1])
        means = weather.groupby(weather.index.month).mean()
        climate = Climate(
            wind_m_per_s=means["wind_speed"].tolist(),
            irradiation_kwh_per_m2_day=(0.024 * means["ghi"]).tolist(),
            temperature_c=means["temp_air"].tolist(),
        )
        real.append(of_weather(weather))
        synthetic += [of_weather(synthetic_weather(climate, year.site, year.clock, seed)) for seed in SEEDS]
    print(pd.DataFrame({"real": pd.DataFrame(real).mean(), "synthetic": pd.DataFrame(synthetic).mean()}).round(2))
