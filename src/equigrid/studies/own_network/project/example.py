"""The shipped example: wind, solar and a battery share one connection to a town. Every number is assumed."""

import pypsa

from equigrid.inputs.series.study_series import Year
from equigrid.inputs.settings import AssumedClimate, Inputs, Pattern, SeriesInput, Site, WeatherInput
from equigrid.inputs.units.quantities import demand
from equigrid.plant.settings import AssumedTurbine, Panel
from equigrid.plant.solar import pv_output
from equigrid.plant.wind import wind_output

SITE = Site(latitude_deg=41, longitude_deg=-2, utc_offset_h=0)
# fmt: off
CLIMATE = AssumedClimate(
    wind_m_per_s=(6.2, 6.2, 6.0, 5.6, 5.1, 4.8, 4.8, 4.7, 4.8, 5.2, 5.8, 6.1),
    irradiation_kwh_per_m2_day=(1.9, 2.8, 4.1, 5.2, 6.2, 7.1, 7.3, 6.4, 4.9, 3.3, 2.1, 1.7),
    temperature_c=(4, 5, 8, 10, 14, 19, 22, 22, 18, 13, 7, 4),
)
TOWN = Pattern(
    monthly_mean=(128, 125, 118, 110, 108, 114, 124, 120, 113, 112, 120, 126),
    daily_shape=(76, 71, 68, 67, 68, 74, 86, 99, 107, 111, 112, 112,
                 111, 108, 105, 104, 107, 116, 127, 132, 128, 116, 100, 86),
    weekend_factor=0.88,
    variability=0.04,
)
# fmt: on
# Size in MW, and cost in EUR/MWh.
GAS_PLANTS = {"gas base": (60, 65), "gas mid": (50, 95), "gas peak": (120, 150)}


def example_network(seed: int) -> pypsa.Network:
    year = Year(Inputs(seed=seed, site=SITE), WeatherInput(synthetic=CLIMATE))
    panel = Panel(derating=0.88, temperature_coefficient_per_c=-0.004, tilt_deg=30)
    network = pypsa.Network(name="example")
    network.set_snapshots(year.clock.hours)
    network.add("Carrier", ["AC", "wind", "solar", "battery", "gas"], co2_emissions=[0, 0, 0, 0, 0.2])
    network.add("Bus", ["site", "town"], carrier="AC")
    network.add("Link", "connection", bus0="site", bus1="town", carrier="AC", p_nom=60, p_min_pu=-1)
    network.add(
        "Load", "town", bus="town", carrier="AC", p_set=year.series("load", SeriesInput(synthetic=TOWN), demand("MW"))
    )
    for (name, (size, cost)), efficiency in zip(GAS_PLANTS.items(), (0.55, 0.42, 0.33), strict=True):
        network.add("Generator", name, bus="town", carrier="gas", p_nom=size, marginal_cost=cost, efficiency=efficiency)
    wind, sun = wind_output(year.weather, AssumedTurbine()), pv_output(year.weather, panel)
    for name, size, output, cost, per_kw in (("wind", 60, wind, 2, 1400), ("solar", 50, sun, 1, 650)):
        network.add("Generator", name, p_nom=size, p_max_pu=output, marginal_cost=cost, **_plant(name, per_kw, 25))
    network.add(
        "StorageUnit",
        "battery",
        p_nom=20,
        max_hours=4,
        efficiency_store=0.94,
        efficiency_dispatch=0.94,
        marginal_cost=1,
        cyclic_state_of_charge=True,
        **_plant("battery", 700, 15),
    )
    return network


def _plant(name: str, eur_per_kw: float, life_years: int) -> dict[str, object]:
    costs = {"overnight_cost": 1000 * eur_per_kw, "fom_cost": 20 * eur_per_kw, "discount_rate": 0.05}
    return {"bus": "site", "carrier": name, "owner": name, "lifetime": life_years, **costs}
