"""What a project's files leave open, where a guess would give a wrong figure that looks right."""

from dataclasses import replace

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.weather.record import Weather
from equigrid.inputs.weather.sunlight import MAX_IMBALANCE, hours_after_noon, imbalance
from equigrid.studies.hybrid_plant.settings import Connection, Hybrid

# Few places on land have more at the usual 10 m, but most wind farms do at their hubs.
MAX_MEAN_AT_10_M = 6.0
# Clouds that favour mornings or afternoons move the peak by less. A wrong zone moves it by an hour.
MAX_UNEXPLAINED_SHIFT_H = 0.75
# A load in kW that is read as MW is a thousand times too large.
MAX_LOAD_OVER_CONNECTION = 10


def fit_for_plants(weather: Weather, settings: Hybrid, is_placed: bool) -> Weather:
    """A file's weather, as the project's wind and PV plants are to use it."""
    source = settings.inputs.weather
    modelled = [plant for plant in settings.plants.values() if plant.follows_weather and not plant.output.file]
    kinds = {plant.kind for plant in modelled}
    if "wind" in kinds and weather.assumes_height and not source.scale_wind_to_mean_m_per_s:
        _require_near_the_ground(weather)
    if "pv" not in kinds or "ghi" not in weather.table:
        return weather
    if not (is_placed or settings.example):
        raise InputError(
            "does not say where it is from, and a panel's yield depends on that. Set inputs.site.latitude_deg and "
            "inputs.site.longitude_deg."
        )
    if source.sunlight_at_h is None:
        _require_on_time(weather)
    excess = imbalance(weather.table, weather.site, weather.clock)
    if source.use_beam is None and abs(excess) > MAX_IMBALANCE:
        weather.on_sun.note(
            f"its beam and diffuse sunlight add up to {1 + excess:.0%} of its global, so they are estimated from the "
            "global (`use_beam`)"
        )
        return replace(weather, table=weather.table.drop(columns=["dni", "dhi"]))
    return weather


def _require_near_the_ground(weather: Weather) -> None:
    height, speed = weather.wind_near(10)
    if speed.mean() > MAX_MEAN_AT_10_M:
        raise InputError(
            f"does not say at what height its wind is, and a mean of {speed.mean():.1f} m/s is unusual at "
            f"{height:g} m. Set `wind_height_m`."
        )


def _require_on_time(weather: Weather) -> None:
    shift_h = hours_after_noon(weather["ghi"], weather.site, weather.clock)
    if abs(shift_h) > MAX_UNEXPLAINED_SHIFT_H:
        direction = "after" if shift_h > 0 else "before"
        raise InputError(
            f"its sunlight peaks {abs(shift_h):.1f} h {direction} the sun does at the "
            "site. Set its `timezone` or `stamps`. If its times are right, set `sunlight_at_h` to 0.5."
        )


def require_megawatts(load: pd.Series, connection: Connection) -> None:
    """For a load whose unit nobody states."""
    largest_mw = max(connection.import_mw or 0, connection.export_mw)
    if load.mean() > MAX_LOAD_OVER_CONNECTION * largest_mw:
        raise InputError(
            f"states no unit, and a mean of {load.mean():.4g} MW is unlikely at a connection of {largest_mw:g} MW. "
            "Set `unit`, such as kW or MW."
        )
