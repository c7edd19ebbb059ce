# yaml-language-server: $schema=../equigrid.schema.json
# A factory on a tariff buys a neighbour's PV under a PPA, and has a battery. docs/how-to/factory.md explains it.
# The weather is made up, and the tariff and all costs are assumed.
studies: [hybrid_plant]
results_dir: results/factory

hybrid_plant:
  example: true
  inputs:
    timezone: Europe/Madrid
    tariff:
      export_per_mwh: 30
      import_per_mwh:
        - {price: 210, hours: [8, 20], days: weekdays, months: [1, 2, 7, 12]}
        - {price: 170, hours: [8, 20], days: weekdays}
        - {price: 110}
      demand_per_kw_month: 9
  connection: {export_mw: 4, import_mw: 6}
  plants:
    works: {kind: load, owner: Mill Co, capacity_mw: 3}   # Or demand: {file: load.csv}
    cells: {kind: battery, owner: Mill Co, capacity_mw: 1, hours: 2, investment_per_kw: 200, investment_per_kwh: 250}
    roof: {kind: pv, owner: Sun Co, capacity_mw: 6, investment_per_kw: 750}
  contracts:
    supply: {kind: ppa, plant: roof, buyer: Mill Co, price_per_mwh: 75}
