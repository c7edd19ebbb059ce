# yaml-language-server: $schema=../equigrid.schema.json
# A battery beside existing PV, which trades day-ahead and offers reserves. docs/how-to/reserves.md explains it.
# The weather and the prices are made up, and all costs are assumed.
studies: [hybrid_plant]
results_dir: results/battery_reserves

hybrid_plant:
  example: true
  inputs: {timezone: Europe/Madrid}
  connection: {export_mw: 50, import_mw: 20}
  plants:
    field: {kind: pv, owner: Sun Co, capacity_mw: 50, existing: true}
    cells: {kind: battery, owner: Store Co, capacity_mw: 20, hours: 2, investment_per_kw: 150, investment_per_kwh: 190}
  reserves:
    fcr: {direction: both, price_per_mw_h: 15, block_h: 4, hold_h: 0.25, price_factor: [1, 0.8, 0.6, 0.5]}
