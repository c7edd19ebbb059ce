"""The shipped example: wind, solar and a battery share one connection to a town. Every number is assumed."""

from typing import NamedTuple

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


class GasPlant(NamedTuple):
    size_mw: float
    eur_per_mwh: float
    efficiency: float


GAS_PLANTS = {
    "gas base": GasPlant(60, 65, 0.55),
    "gas mid": GasPlant(50, 95, 0.42),
    "gas peak": GasPlant(120, 150, 0.33),
}


def example_network(seed: int) -> pypsa.Network:
    year = Year(Inputs(seed=seed, site=SITE), WeatherInput(synthetic=CLIMATE))
    panel = Panel(derating=0.88, temperature_coefficient_per_c=-0.004, tilt_deg=30)
    network = pypsa.Network(name="example")
    network.set_snapshots(year.clock.hours)
    network.add("Carrier", ["AC", "wind", "solar", "battery", "gas"], co2_emissions=[0, 0, 0, 0, 0.2])
    network.add("Bus", ["site", "town"], carrier="AC")
    network.add("Link", "connection", bus0="site", bus1="town", carrier="AC", p_nom=60, p_min_pu=-1)
    load = year.series("load", SeriesInput(synthetic=TOWN), demand("MW"))
    network.add("Load", "town", bus="town", carrier="AC", p_set=load)
    for name, (size, cost, efficiency) in GAS_PLANTS.items():
        network.add("Generator", name, bus="town", carrier="gas", p_nom=size, marginal_cost=cost, efficiency=efficiency)

    wind = wind_output(year.weather, AssumedTurbine())
    sun = pv_output(year.weather, panel)
    network.add("Generator", "wind", p_nom=60, p_max_pu=wind, marginal_cost=2, **_plant("wind", 1400, 25))
    network.add("Generator", "solar", p_nom=50, p_max_pu=sun, marginal_cost=1, **_plant("solar", 650, 25))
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
    """The attributes of a plant on the site, whose carrier and owner have its name."""
    costs = {"overnight_cost": 1000 * eur_per_kw, "fom_cost": 20 * eur_per_kw, "discount_rate": 0.05}
    return {"bus": "site", "carrier": name, "owner": name, "lifetime": life_years, **costs}
