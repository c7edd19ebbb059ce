# yaml-language-server: $schema=../equigrid.schema.json
# coalition with your own members: do a wind farm, a PV plant and a battery gain by bidding as one?
# Weather and prices are synthetic, and the costs are assumed. Add `output: {file: ...}` to a member that is measured.
studies: [coalition]
results_dir: results/wind_pv_battery_pool

coalition:
  members:
    ridge: {kind: wind, capacity_mw: 50, investment_eur_per_kw: 1200, upkeep_eur_per_kw_year: 35}
    field: {kind: pv, capacity_mw: 40, investment_eur_per_kw: 600, upkeep_eur_per_kw_year: 12}
    cells: {kind: battery, capacity_mw: 10, hours: 2, investment_eur_per_kw: 150, investment_eur_per_kwh: 190, life_years: 15}
  variants:
    one_imbalance_price: {inputs.one_imbalance_price: true}
