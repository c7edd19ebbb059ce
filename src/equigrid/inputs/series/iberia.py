"""The statistics of a site in southern Spain, which the synthetic years of two studies follow."""

from equigrid.inputs.settings import AssumedClimate, Pattern, Site, WeatherInput

SITE = Site(latitude_deg=37.3, longitude_deg=-3.1, utc_offset_h=1)

# fmt: off
# Monthly means near Andasol in 2023 (PVGIS, European Commission). The wind is raised to a wind park's level.
WIND = (5.9, 6.8, 6.1, 6.2, 5.2, 4.2, 4.9, 5.5, 4.5, 6.3, 6.3, 4.9)
SUN = (3.02, 3.76, 5.7, 7.16, 6.46, 7.08, 7.66, 7.38, 5.58, 4.29, 3.34, 2.66)
AIR = (4.1, 4.6, 11.1, 15.6, 15.0, 19.3, 26.5, 26.3, 19.4, 15.6, 10.3, 6.7)
# Summary statistics of Spain's day-ahead price in 2019 (Red Electrica, ESIOS).
PRICE = Pattern(
    monthly_mean=(62.0, 54.0, 48.8, 50.4, 48.4, 47.2, 51.5, 45.0, 42.1, 47.2, 42.2, 33.8),
    daily_shape=(0.96, 0.91, 0.87, 0.85, 0.86, 0.89, 0.96, 1.03, 1.06, 1.07, 1.06, 1.05,
                 1.04, 1.02, 0.98, 0.96, 0.97, 1.01, 1.06, 1.11, 1.13, 1.09, 1.04, 1.02),
    weekend_factor=0.9, variability=0.18, persistence_h=24,
)
# fmt: on


class Weather(WeatherInput):
    synthetic: AssumedClimate = AssumedClimate(wind_m_per_s=WIND, irradiation_kwh_per_m2_day=SUN, temperature_c=AIR)
