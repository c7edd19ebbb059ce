"""Measured sunlight, put at the middle of each hour and checked against the sun."""

import numpy as np
import pandas as pd
import pvlib

from equigrid.errors import InputError
from equigrid.inputs.settings import Site
from equigrid.inputs.time.clock import Clock

MAX_NOON_SHIFT_H = 1.5


def checked_sunlight(ghi: pd.Series, sampled_at_h: float, site: Site, clock: Clock) -> np.ndarray:
    """A wrong zone or site would move PV against the load, and nothing later would show it."""
    if ghi.max() < 50:
        raise InputError(f"the irradiance never passes {ghi.max():g}. Set units.irradiance, such as kW/m2.")
    hours = np.arange(len(ghi))
    centred, angle = (
        np.interp(hours + 0.5, hours + sampled_at_h, ghi.clip(lower=0)),
        np.exp(2j * np.pi * (hours + 0.5) / 24),
    )
    zenith = pvlib.solarposition.ephemeris(clock.midpoints, site.latitude_deg, site.longitude_deg)
    height = np.cos(np.radians(zenith["zenith"].to_numpy())).clip(0)
    shift_h = np.angle((centred @ angle) / (height @ angle)) * 24 / (2 * np.pi)
    if abs(shift_h) > MAX_NOON_SHIFT_H:
        raise InputError(
            f"its sunlight peaks {abs(shift_h):.1f} h {'after' if shift_h > 0 else 'before'} the sun does at "
            "the site. Set inputs.site to where the weather is from, or `timezone` to the file's zone."
        )
    return centred
