# yaml-language-server: $schema=equigrid.schema.json
# Every study at a small size: `make demo`. Fewer real days make a wider `year_error`, which the run shows.
results_dir: results/demo

cross_regional:
  days: {sample_days: 16}
  delivery: {model: 3}
  sweep:
    capacity.storage_mw: [1250, 1500]
  exceptions:
    unproven: {changes: {game.quick: true}, cases: [storage_mw=1250]}
  sensitivity:
    finance.wind.investment_yuan_per_kw: 10%
    finance.discount_rate: [0.04, 0.06]

biomass_trade:
  variants:
    no_trade: {trade.allowed: false}

coalition:
  days: {sample_days: 24}
  tree: {day_ahead: 2, adjustment: 2, balancing: 2, generation: 2, test_scenarios: 10}
  sensitivity:
    finance.discount_rate: [0, 0.1]

rural_energy:
  days: {sample_days: 16}
  variants:
    central_planner: {game.method: central}

biogas_design:
  game: {max_designs: 8, max_rounds: 0}
  sweep: {}

own_network:
  variants:
    wind_sets_price: {game: {kind: set_price, leader: wind}}
