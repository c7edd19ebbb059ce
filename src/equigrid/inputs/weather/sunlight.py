"""Measured sunlight, put at the middle of each hour and checked against the sun."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pvlib

from equigrid.errors import InputError
from equigrid.inputs.series.readings import Remarks
from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock

MAX_NOON_SHIFT_H = 1.5
NOTED_NOON_SHIFT_H = 0.4
MAX_BEAM_W_PER_M2 = 1100.0
MAX_IMBALANCE = 0.03


@lru_cache(8)
def sun_position(site: Site, clock: Clock) -> pd.DataFrame:
    """Its `zenith` and `azimuth` in the middle of each hour."""
    return pvlib.solarposition.get_solarposition(clock.midpoints, site.latitude_deg, site.longitude_deg)


def centred(values: pd.Series, sampled_at_h: float) -> pd.Series:
    """Interpolated to the middle of each hour, from values that hold `sampled_at_h` after its start."""
    hours = np.arange(len(values))
    return pd.Series(np.interp(hours + 0.5, hours + sampled_at_h, values.clip(lower=0)), values.index)


def hours_after_noon(values: pd.Series, site: Site, clock: Clock) -> float:
    """How long after the sun a series peaks, on the mean day: the difference in phase of their 24-hour waves."""
    daily_wave = np.exp(2j * np.pi * np.arange(len(values)) / 24)
    of_series = values.to_numpy() @ daily_wave
    of_sun = _cos_zenith(site, clock) @ daily_wave
    return float(np.angle(of_series / of_sun)) * 24 / (2 * np.pi)


def require_daylight(values: pd.Series, site: Site, clock: Clock, limit_h: float) -> float:
    """A wrong zone or site would move PV against the load, and nothing later would show it. Returns the shift."""
    shift_h = hours_after_noon(values, site, clock)
    if abs(shift_h) > limit_h:
        raise InputError(
            f"{_peaks(shift_h)}. Set inputs.site to where the file is from, or `timezone` to the file's zone."
        )
    return shift_h


def check_global(ghi: pd.Series, site: Site, clock: Clock, remarks: Remarks) -> None:
    if ghi.max() < 50:
        raise InputError(f"the irradiance never passes {ghi.max():g}. Set units.irradiance, such as kW/m2.")
    shift_h = require_daylight(ghi, site, clock, MAX_NOON_SHIFT_H)
    if abs(shift_h) > NOTED_NOON_SHIFT_H:
        remarks.note(f"{_peaks(shift_h)}; unless clouds do that, check `timezone`, `stamps` and `sunlight_at_h`")


def beam_and_diffuse(table: pd.DataFrame, site: Site, clock: Clock) -> pd.DataFrame:
    """`ghi`, with `dni` and `dhi` if the table has either, or the beam on the horizontal, `bhi`.

    What is missing follows from ghi = bhi + dhi and bhi = dni x cos(zenith), all in W/m2.
    """
    cos_zenith = _cos_zenith(site, clock)
    measured = {name for name in table if table[name].any()}
    if "dni" in table and "dhi" in measured:
        total = table["dni"] * cos_zenith + table["dhi"]
        return pd.DataFrame({"ghi": table.get("ghi", total), "dni": table["dni"], "dhi": table["dhi"]})
    if {"bhi", "dhi"} <= measured and "ghi" not in table:
        table = table.assign(ghi=table["bhi"] + table["dhi"])
    if "ghi" not in table or not measured & {"dni", "bhi", "dhi"}:
        return table.filter(["ghi"])
    ghi = table["ghi"]
    if "dni" in measured:
        bhi = table["dni"] * cos_zenith
    elif "bhi" in measured:
        bhi = table["bhi"]
    else:
        bhi = ghi - table["dhi"]
    # Under a very low sun, a little light on the ground would be a vast beam. It counts as diffuse.
    dni = bhi.clip(0, ghi) / np.where(cos_zenith > 0.03, cos_zenith, np.inf)
    dni = dni.clip(upper=MAX_BEAM_W_PER_M2)
    return pd.DataFrame({"ghi": ghi, "dni": dni, "dhi": ghi - dni * cos_zenith})


def imbalance(table: pd.DataFrame, site: Site, clock: Clock) -> float:
    """The share by which a year's beam and diffuse sunlight exceed its global."""
    if "dni" not in table or not table["ghi"].any():
        return 0.0
    beam_and_diffuse_sum = (table["dni"] * _cos_zenith(site, clock) + table["dhi"]).sum()
    return beam_and_diffuse_sum / table["ghi"].sum() - 1


def check_balance(table: pd.DataFrame, site: Site, clock: Clock, remarks: Remarks) -> None:
    excess = imbalance(table, site, clock)
    if abs(excess) > MAX_IMBALANCE:
        tell = remarks.caution if abs(excess) > 2 * MAX_IMBALANCE else remarks.note
        more_or_less = "more" if excess > 0 else "less"
        tell(
            f"its beam and diffuse sunlight add up to {abs(excess):.0%} {more_or_less} than its "
            "global, and are used; set `use_beam` to false to go by the global"
        )


def _cos_zenith(site: Site, clock: Clock) -> np.ndarray:
    """The share of the sun's beam that falls on flat ground. It is 0 at night."""
    return np.cos(np.radians(sun_position(site, clock)["zenith"].to_numpy())).clip(0)


def _peaks(shift_h: float) -> str:
    return f"its sunlight peaks {abs(shift_h):.1f} h {'after' if shift_h > 0 else 'before'} the sun does at the site"
