# The paper's whole study. Settings that are not named here keep their defaults: see docs/settings.md.
cross_regional:
  # Every combination: 3 x 3 x 9 cases.
  sweep:
    delivery.model: [1, 2, 3]
    mix: # Table 2
      wind40: {capacity.wind_mw: 5200, capacity.solar_mw: 7800}
      wind50: {capacity.wind_mw: 6500, capacity.solar_mw: 6500}
      wind60: {capacity.wind_mw: 7800, capacity.solar_mw: 5200}
    capacity.storage_mw: [0, 250, 500, 750, 1000, 1250, 1500, 1750, 2000]

  # Single cases, each a change to the base case: Model 1, 6,500 MW each of wind and solar, 1,500 MW of storage.
  variants:
    printed: {receiver.coal_price_yuan_per_t: 700, market.floor.includes_tariff: true}
    printed_coal_price: {receiver.coal_price_yuan_per_t: 700}
    hourly_settlement: {market.settlement: hourly}
    receiver_pays_tariff: {market.tariff_paid_by: receiver}

  # One at a time around the base case: Table 3.
  sensitivity:
    finance.storage.investment_yuan_per_kw: 10%
    finance.hydro.investment_yuan_per_kw: 10%
    finance.solar.investment_yuan_per_kw: 10%
    finance.wind.investment_yuan_per_kw: 10%
    receiver.carbon_price_yuan_per_t: 10%
    market.benchmark_price_yuan_per_mwh: 10%
    line.loss_rate: 10%
    storage.pump_water_m3_per_mwh: 10%
    storage.turbine_water_m3_per_mwh: 10%
    storage.start_volume_m3: 10%
    capacity.storage_mw: 10%
    capacity.solar_mw: 10%
    capacity.wind_mw: 10%
