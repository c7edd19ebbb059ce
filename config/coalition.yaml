# yaml-language-server: $schema=equigrid.schema.json
# The paper's two case studies. Other settings keep their defaults: see docs/reference/settings.md.
coalition:
  # The base case is a backtest of the real year. To keep the run short, the cases with `days: *paper` are solved
  # only on the paper's four seasonal days. Remove that key to have their real year.
  # Section V-B: against the plant's capacity and its daily fuel.
  sweep:
    solved: {paper_days: {days: &paper {method: period, sample_days: 0}, tree.test_scenarios: 0}}
    biomass.capacity_mw: [50, 62.5, 75, 87.5]
    biomass.fuel_t_per_day: [800, 1000, 1200, 1400]

  variants:
    paper_days: {days: *paper, tree.test_scenarios: 0}
    # Section V-A: 13 March, and the size of its tree.
    day: {days.period: date}
    # What the gain rests on: the assumed errors of the forecasts.
    exact_forecasts: {days: *paper, tree: {test_scenarios: 0, price_spread: 0, weather_spread: 0}}
    day_risk_averse: {days.period: date, game.coalitions: grand, market.risk_weight: 0.5}
    tree_324: {days.period: date, game.coalitions: grand, tree: {day_ahead: 6, adjustment: 3, balancing: 3, generation: 6}}
    tree_4900: {days.period: date, game.coalitions: grand, tree: {day_ahead: 10, adjustment: 7, balancing: 7, generation: 10}}
    tree_16900: {days.period: date, game.coalitions: grand, tree: {day_ahead: 13, adjustment: 10, balancing: 10, generation: 13}}
    tree_390625: {days.period: date, game.coalitions: grand, tree: {day_ahead: 25, adjustment: 25, balancing: 25, generation: 25}}
    # Figure 8. These share the solves of the fuel costs below.
    fuel_70_rate_0: {biomass.fuel_cost_factor: 0.7, finance.discount_rate: 0, days: *paper, tree.test_scenarios: 0}
    fuel_70_rate_10: {biomass.fuel_cost_factor: 0.7, finance.discount_rate: 0.1, days: *paper, tree.test_scenarios: 0}
    fuel_50_rate_0: {biomass.fuel_cost_factor: 0.5, finance.discount_rate: 0, days: *paper, tree.test_scenarios: 0}
    fuel_50_rate_10: {biomass.fuel_cost_factor: 0.5, finance.discount_rate: 0.1, days: *paper, tree.test_scenarios: 0}

  sensitivity:
    around: paper_days
    biomass.fuel_cost_factor: [0.9, 0.7, 0.5]
    biomass.om_eur_per_mwh: [0]
    finance.discount_rate: [0, 0.1]

  trials:
    calibrated:
      # A smaller solar field, and better forecasts.
      changes: {solar.solar_multiple: 1, tree.price_spread: 0.4, tree.weather_spread: 0.13}
      cases: [paper_days, day, tree_324, "biomass.*", "capacity_mw=75+fuel_t_per_day=800+*"]
      fitted_to: ["Profit of solar on*", "Gain from cooperation: *"]
    exact_forecasts:
      changes: {tree.price_spread: 0, tree.weather_spread: 0}
      cases: [paper_days, day]
