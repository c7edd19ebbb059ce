# yaml-language-server: $schema=equigrid.schema.json
# The paper's game, two references, and its comparison of searches. Defaults are in docs/reference/settings.md.
rural_energy:
  variants:
    fixed_tariff: {game.method: fixed_tariff}
    central_planner: {game.method: central}
    no_gas_buyer: {prices.spare_gas_yuan_per_m3: 0}
    paper_days: {days: &paper {method: kmeans, sample_days: 0}}
    # examples/more_real_years.yaml has the real year of these three.
    supplier_profit: {game.objective: profit, days: *paper}
    table_3_bands: {prices.capped_at_grid: false, days: *paper}
    # The means of the fixed tariff.
    capped_means:
      prices.industrial.max_mean_yuan_per_kwh: 0.617917
      prices.residential.max_mean_yuan_per_kwh: 0.608333
      prices.heat.max_mean_yuan_per_kwh: 0.625
      days: *paper
    # Figure 13, on one day as in the paper.
    spring: {days.only: spring}
    spring_composite: {days.only: spring, game.method: composite, game.evolution.runs: 10}
    spring_best2: {days.only: spring, game.method: best2, game.evolution.runs: 10}
    spring_rand2: {days.only: spring, game.method: rand2, game.evolution.runs: 10}

  # On four typical days, to keep the run short. Remove `around` to have the real year.
  sensitivity:
    around: paper_days
    prices.gas_yuan_per_m3: 20%
    supplier.battery.capacity_kwh: [0, 240]
    finance.discount_rate: [0.03, 0.08]

  trials:
    calibrated:
      changes:
        # A search that can stall, and a fitness that a larger bill for the plant does not raise.
        game.evolution: {population: 20, scale: 0.35, crossover: 0.5}
        game.weights.plant_bill: 0.6
      cases: ["spring_*"]
      fitted_to: ["*: ends above DE/best/2", "Change of the plant's * the first generation: *"]
    # Had the paper's search barely begun?
    stopped_early:
      changes: {game.evolution: {runs: 20, generations: 1}}
      cases: [spring_composite]
