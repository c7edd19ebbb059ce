# yaml-language-server: $schema=equigrid.schema.json
# The paper's experiments, and what it leaves open. Other settings keep their defaults: see docs/reference/settings.md.
biomass_trade:
  # Sections 4.6 and 4.7: 2 x 2 x 2 x 2 cases, of which one is the base case.
  sweep:
    feed_in.share: [0.16, 0.18]
    feed_in.pattern: [load, constant]
    trade.price_yuan_per_mwh: [646.4, 746.4]
    feed_in.fine_yuan_per_mwh: [800, 900]

  variants:
    no_trade: {trade.allowed: false}
    # A fair baseline: the operator agrees only the feed-in that pays, with trade and without.
    feed_in_chosen: {feed_in.operator_chooses: true}
    feed_in_chosen_no_trade: {feed_in.operator_chooses: true, trade.allowed: false}
    price_below_grid: {trade.price_yuan_per_mwh: 640}
    price_chosen: {trade.operator_sets_price: true}
    from_april: {trade.start_month: 4}
    from_august: {trade.start_month: 8}
    from_november: {trade.start_month: 11}
    # These three solve the game many times, so they use the paper's twelve days. Their error is stated.
    front: {game.front_points: 5, days.method: months}
    front_low_fine: {game.front_points: 3, feed_in.fine_yuan_per_mwh: 50, days.method: months}
    price_chosen_for_reliability:
      {trade.operator_sets_price: true, trade.start_month: 8, limits.operator_ulr: 0.06, days.method: months}
    printed_cut_out: {turbine.cut_out_m_per_s: 8}
    two_stations:
      stations:
        - {name: town, waste_share: 0.5, straw_lines: 0, warehouses: 0}
        - {name: farm, waste_share: 0.5, kitchen_lines: 0, haul_factor: 1.2}

  # Section 4.5.
  sensitivity:
    weather_factor.wind: [0.8, 0.9, 1.1, 1.2]
    weather_factor.sun: [0.8, 0.9, 1.1, 1.2]
    waste.factor: [0.8, 0.9, 1.1, 1.2]

  trials:
    calibrated:
      changes:
        days.method: months
        # Steadier wind that is strong in spring and weak from August, as section 4.3 describes it.
        inputs.weather.synthetic:
          wind_m_per_s: [4.4, 5.8, 5.5, 5.3, 6.5, 4.2, 9, 3.7, 3.8, 3.7, 3.95, 3.3]
          weibull_shape: 5
          afternoon_wind_gain: 0.05
        # July's is 3 % lower. Otherwise its evening passes what all plant together can give.
        inputs.load.synthetic.monthly_mean: [411, 348, 330, 320, 337, 371, 500, 499, 396, 324, 357, 408]
      cases: ["fine_*", "no_trade", "price_below_grid", "*=0.8", "*=1.2"]
      fitted_to: ["Operator's ULR: 0*", "Months with*", "*: higher with a constant*", "*: higher with a feed-in*"]
