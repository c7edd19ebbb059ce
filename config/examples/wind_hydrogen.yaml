# yaml-language-server: $schema=../equigrid.schema.json
# A wind farm and an electrolyser, which delivers hydrogen evenly from a tank. docs/how-to/hydrogen.md explains it.
# The weather and the prices are made up, and all costs are assumed.
studies: [hybrid_plant]
results_dir: results/wind_hydrogen

hybrid_plant:
  example: true
  connection: {export_mw: 30, import_mw: 10, import_fee_per_mwh: 25}
  plants:
    ridge: {kind: wind, owner: Gas Co, capacity_mw: 30, investment_per_kw: 1300}
    stack: {kind: electrolyser, owner: Gas Co, capacity_mw: 10, investment_per_kw: 1600, kwh_per_kg: 52,
            delivery_t_per_year: 900, price_per_kg: 6, store_kg: 2000, investment_per_kg: 600}
