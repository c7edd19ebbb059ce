"""Values that no real plant has. They come from a wrong unit, or from a point that was meant for thousands."""

from equigrid.studies.hybrid_plant.project.plants import Plant

# In no currency can plant be bought for less than this for each kW, or cells for less than this for each kWh.
LEAST_INVESTMENT_PER_KW = 20
LEAST_CELLS_PER_KWH = 5
# In these currencies no plant costs more than the amounts below. In others it may, such as in yen.
LARGE_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")
MOST = {"investment_per_kw": 50_000, "investment_per_kwh": 10_000, "upkeep_per_kw_year": 5_000}
MOST_PER_KG = {"price_per_kg": 50, "shortfall_per_kg": 500, "investment_per_kg": 20_000}
MOST_DEMAND_CHARGE = 200
MOST_BATTERY_HOURS = 168
LEAST_PRICE_PER_MWH = 1


def require_real(name: str, plant: Plant, currency: str) -> None:
    """For a validator. An investment of 0 is real: it is that of plant which is paid for."""

    def refuse(key: str, remedy: str) -> ValueError:
        return ValueError(f"plants.{name}.{key} is {getattr(plant, key)}, which no real plant has; {remedy}")

    for key, most in MOST.items():
        if currency in LARGE_CURRENCIES and (getattr(plant, key) or 0) > most:
            raise refuse(key, "give it for each kW or kWh, not for each MW or for the whole plant")
    for key, most in MOST_PER_KG.items():
        if currency in LARGE_CURRENCIES and (getattr(plant, key) or 0) > most:
            raise refuse(key, "give it for each kg, not for each tonne or MWh")
    in_full = f"give it in whole {currency}, without a point or comma for thousands"
    per_kw = plant.investment_per_kw or 0
    per_kwh = plant.investment_per_kwh or 0
    upkeep = plant.upkeep_per_kw_year or 0
    if 0 < per_kw < LEAST_INVESTMENT_PER_KW:
        raise refuse("investment_per_kw", in_full)
    if plant.kind == "battery" and 0 < per_kwh < LEAST_CELLS_PER_KWH:
        raise refuse("investment_per_kwh", in_full)
    if 0 < upkeep < per_kw / 2000:
        raise refuse("upkeep_per_kw_year", f"give it in {currency} for each kW, not as a share of the investment")
    most_mwh = MOST_BATTERY_HOURS * plant.power.high
    if plant.kind == "battery" and not plant.is_sized and 0 < most_mwh < plant.energy.high:
        key = "hours" if plant.hours else "energy_mwh"
        raise refuse(key, "give hours, not minutes, and MWh, not kWh")


def require_price_per_mwh(key: str, prices: float | tuple[float, ...] | None) -> None:
    """For a validator. Bills and offers often give the price of a kWh."""
    highest = max(prices) if isinstance(prices, tuple) else prices or 0
    if 0 < highest < LEAST_PRICE_PER_MWH:
        raise ValueError(f"{key} is {highest:g}, which looks like the price of a kWh; give that of a MWh")


def require_charge_per_kw(charge: float, currency: str) -> None:
    """For a validator."""
    if currency in LARGE_CURRENCIES and charge > MOST_DEMAND_CHARGE:
        raise ValueError(
            f"inputs.tariff.demand_per_kw_month is {charge:g}, which no real tariff has; give it for each kW and month"
        )
