# Every study at a small size: `make demo`.
results_dir: results/demo

cross_regional:
  days: {per_season: 1}
  sweep:
    delivery.model: [1, 2, 3]
    capacity.storage_mw: [0, 1500]
  sensitivity:
    finance.wind.investment_yuan_per_kw: 10%
    finance.discount_rate: [0.04, 0.06]

biomass_trade:
  sweep:
    feed_in.pattern: [load, constant]
  variants:
    front: {game.front_points: 3}

coalition:
  tree: {day_ahead: 4, adjustment: 2, balancing: 2, generation: 3, test_scenarios: 10}
  sensitivity:
    biomass.fuel_cost_factor: [0.5]
    finance.discount_rate: [0, 0.1]

rural_energy:
  game: {evolution: {population: 12, generations: 15, runs: 2}}
  variants:
    central_planner: {game.method: central}
    evolved: {game.method: composite}

biogas_design:
  days: {per_season: 1}
  game: {max_designs: 8}
  variants:
    case_1: {game.cost_weight: 0.5}
    case_3: {game.cost_weight: 1}

own_network:
  days: {per_season: 1}
  variants:
    wind_sets_price: {game: {kind: set_price, leader: wind}}
    wind_bids: {game: {kind: bid, leader: wind, max_nodes: 200, max_trials: 300}}
