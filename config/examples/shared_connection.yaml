# yaml-language-server: $schema=../equigrid.schema.json
# 50 MW of wind, a neighbour's 40 MW of PV and a third firm's battery, behind one 60 MW connection in southern Spain.
# The weather is PVGIS's for 37.32 N, 3.07 W in 2023. The prices are Red Electrica's day-ahead ones of 2018 and 2019.
studies: [hybrid_plant]
results_dir: results/shared_connection

hybrid_plant:
  currency: EUR
  inputs:
    # PVGIS's wind there is a valley's, so it is scaled to an assumed mean at 10 m. The costs are assumed too.
    weather: {file: data/Timeseries_37.320.csv, scale_wind_to_mean_m_per_s: 5.5}
    price: {file: data/export_PrecioMercadoSPOTDiario_4.csv}
  connection: {export_mw: 60, import_mw: 0}
  plants:
    ridge: {kind: wind, owner: Wind Co, capacity_mw: 50, investment_per_kw: 1200, upkeep_per_kw_year: 35,
            turbine: {model: V112/3450, hub_height_m: 94, wake_loss: 0.08, availability_loss: 0.03}}
    field: {kind: pv, owner: Sun Co, capacity_mw: 40, investment_per_kw: 600, upkeep_per_kw_year: 12}
    cells: {kind: battery, owner: Store Co, capacity_mw: [0, 40], energy_mwh: [0, 160],
            investment_per_kw: 150, investment_per_kwh: 190}
  uncertainty: {energy: 0.07, price: 0.2}
  finance: {horizon_years: 25, debt: {share: 0.7, rate: 0.05, years: 15}}
  variants:
    as_offered: {plants.cells.capacity_mw: 20, plants.cells.energy_mwh: 80}
