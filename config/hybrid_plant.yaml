# yaml-language-server: $schema=equigrid.schema.json
# Your own project: edit this file. docs/studies/hybrid_plant.md explains it, and docs/reference/settings.md lists every key.
hybrid_plant:
  example: true   # Made-up weather and prices of southern Spain. Remove this line once you have named your files.
  currency: EUR

  # inputs:
  #   weather: {file: site.epw}   # Needed only by wind and PV plants without an `output`.
  #   price: {file: prices.csv}   # Hours or quarter hours, for one year or many. Or: tariff: {export_per_mwh: 55}

  connection: {export_mw: 45, co2_t_per_mwh: 0.2}

  # Kinds: wind, pv, battery, pumped_storage, biomass, biogas and load. All costs here are assumed.
  plants:
    ridge:
      kind: wind
      owner: Wind Co
      capacity_mw: 50
      investment_per_kw: 1200
      upkeep_per_kw_year: 35
      turbine: {model: V112/3450, hub_height_m: 94, wake_loss: 0.08, availability_loss: 0.03}
      # output: {file: wind.csv}   # Shares of capacity, in place of `turbine` and the weather.
    field:
      kind: pv
      owner: Sun Co
      capacity_mw: [0, 120]   # A range is chosen from, "build nothing" included.
      investment_per_kw: 600
      upkeep_per_kw_year: 12
      panel: {tracking: single_axis, dc_ac_ratio: 1.25}
    cells:
      kind: battery
      owner: Store Co
      capacity_mw: 10
      hours: 4   # Or energy_mwh, which may be a range too.
      investment_per_kw: 150
      investment_per_kwh: 190

  # Rights to the connection follow the sizes that are built, unless you state them.
  # owners:
  #   Wind Co: {access_mw: 30}

  # Kinds: ppa, cfd, baseload and toll.
  # contracts:
  #   offtake: {kind: ppa, plant: field, price_per_mwh: 45, share: 0.7, years: 10}

  # The real level of prices in years 1, 2 and 3. The last holds on. docs/how-to/whole_life.md has ageing and forecasts too.
  # outlook: {price_factor: [1, 0.95, 0.9]}

  # One standard deviation of a single year, for the P90. Files of many years show their own.
  uncertainty: {energy: 0.07, price: 0.2}

  finance:
    horizon_years: 25
    discount_rate: 0.05
    debt: {share: 0.7, rate: 0.05, years: 15}
