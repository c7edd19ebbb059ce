# yaml-language-server: $schema=equigrid.schema.json
# The paper's six cases, and what it leaves open. Other settings keep their defaults: see docs/reference/settings.md.
biogas_design:
  variants:
    case_1: {game.cost_weight: 0.5}
    case_2: {game.cost_weight: 0.5, game.saving: primary}
    case_3: {game.cost_weight: 1}
    case_4: {game.operation: follow_load}
    case_5: {plant.engine.fuel: natural_gas}
    case_6: {plant.shiftable_share: 0}
    # The rest are designed on typical days alone, and replayed over the year.
    paper_days: {days.method: weighted}
    # With cases 1 and 3, the front between cost and exergy.
    weight_25: {game.cost_weight: 0.25, days.method: weighted}
    weight_75: {game.cost_weight: 0.75, days.method: weighted}
    # Case 3 by the paper's method. Its own budget, which is the default, is 100 x 200.
    genetic: {game.method: genetic, game.genetic: {population: 20, generations: 10}, days.method: weighted}

  trials:
    calibrated:
      # Half the heat loss that is printed for the digester's wall.
      changes: {plant.digester.loss_kw_per_m2_c: 0.005, days.method: weighted}
      cases: ["case_*"]
      fitted_to: ["ACSR, case 3:*", "Case 3: is cheaper than case 5"]
