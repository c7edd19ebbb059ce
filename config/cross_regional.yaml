# yaml-language-server: $schema=equigrid.schema.json
# The paper's whole study. Settings that are not named here keep their defaults: see docs/reference/settings.md.
cross_regional:
  # The cases with `days: *paper` serve the comparison with the paper. To keep the run short, they are solved only on
  # its typical days. Remove that key to have their real year.
  # Every combination: 3 x 3 x 9 cases.
  sweep:
    delivery.model: [1, 2, 3]
    mix: # Table 2
      wind40: {capacity.wind_mw: 5200, capacity.solar_mw: 7800, days: &paper {method: kmeans, sample_days: 0}}
      wind50: {capacity.wind_mw: 6500, capacity.solar_mw: 6500}
      wind60: {capacity.wind_mw: 7800, capacity.solar_mw: 5200, days: *paper}
    capacity.storage_mw: [0, 250, 500, 750, 1000, 1250, 1500, 1750, 2000]

  # Single cases, each a change to the base case: Model 1, 6,500 MW each of wind and solar, 1,500 MW of storage.
  variants:
    paper_days: {days: *paper}
    printed: {receiver.coal_price_yuan_per_t: 700, market.floor.includes_tariff: true, days: *paper}
    printed_coal_price: {receiver.coal_price_yuan_per_t: 700, days: *paper}
    hourly_settlement: {market.settlement: hourly, days: *paper}
    receiver_pays_tariff: {market.tariff_paid_by: receiver, days: *paper}
    # The paper's own iteration.
    alternating_1: {game.method: alternating, delivery.model: 1, days: *paper}
    alternating_3: {game.method: alternating, delivery.model: 3, days: *paper}

  # One at a time: Table 3.
  sensitivity:
    around: paper_days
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

  # Only the base, the variants, the sensitivities and the real year's best sizes have their answers proven.
  exceptions:
    quick:
      changes: {game.quick: true}
      cases: ["*mix=wind40", "*mix=wind60", "storage_mw=0+*", "storage_mw=250+*", "storage_mw=1000+*", "storage_mw=1250+*", "storage_mw=1750+*", "storage_mw=2000+*"]

  trials:
    calibrated:
      changes:
        days: *paper
        game.quick: true
        # Wind that varies less between days, and a load whose daily swing is 2.8 times as wide.
        inputs.weather.synthetic.wind_persistence_h: 2
        inputs.load.synthetic.daily_shape:
          [0.86, 0.86, 0.8, 0.72, 0.66, 0.61, 0.69, 0.86, 0.8, 0.86, 0.97, 1.14, 1.22, 1.25, 1.22, 1.2, 1.17, 1.2, 1.22, 1.2, 1.2, 1.22, 1.14, 1.0]
        # A line that cannot follow the sun, so that more storage pays.
        line.max_step_mw: 750
        receiver.coal_price_yuan_per_t: 1300
      cases: ["storage_mw=*", "*pct"]
      fitted_to: ["Winter peak-valley rate*", "REU: rises with the wind*", "*Model 1, scenario [13]: *", "Base ROI of the sender*"]
    # Does the paper's price follow Eq. 24's floor?
    at_floor:
      changes: {game.method: at_floor, days: *paper}
      cases: ["*model=1+mix=wind50"]
    # Do the benchmark price and the TDE turn on how much the receiver saves?
    dear_coal:
      changes: {receiver.coal_price_yuan_per_t: 1500, game.quick: true, days: *paper}
      cases: ["*model=3+mix=wind50", paper_days, "market.*", "receiver.*", "finance.*"]
