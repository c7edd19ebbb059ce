"""Wind turbines."""

import pandas as pd

from equigrid.plant.settings import Turbine


def wind_output(speed_m_per_s: pd.Series, height_m: float, turbine: Turbine) -> pd.Series:
    """(v^k - v_in^k) / (v_rated^k - v_in^k) at the hub, with k = 3 or 1; nothing above cut-out."""
    at_hub = speed_m_per_s * (turbine.hub_height_m / height_m) ** turbine.shear_exponent
    power = 3 if turbine.curve == "cubic" else 1
    start, full = turbine.cut_in_m_per_s**power, turbine.rated_m_per_s**power
    return ((at_hub**power - start) / (full - start)).clip(0, 1).mask(at_hub > turbine.cut_out_m_per_s, 0.0)
