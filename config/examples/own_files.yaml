# yaml-language-server: $schema=../equigrid.schema.json
# Each study on measured series. Put your own paths here; docs/reference/inputs.md has the formats.
studies: [cross_regional, biomass_trade, coalition, rural_energy, biogas_design]
results_dir: results/own_files

cross_regional:
  inputs:
    # A weather station's wind is weaker than a wind farm's, so it is scaled to the mean of Table B.2.
    weather: {file: data/CHN_Qinghai.Gangca.527540_CSWD.epw, scale_wind_to_mean_m_per_s: 4.18}
    # All of Henan, scaled to the part that the 29 units and the line serve.
    load: {file: data/Hourly_demand_of_31_province_China_modified_V2.1.csv, column: HA, scale_to_mean: 9000}
  sweep:
    delivery.model: [1, 2, 3]

biomass_trade:
  inputs:
    # This valley station is calm in 61 % of its hours, and no scaling turns a calm into wind.
    weather: {file: data/CHN_Chongqing.Youyang.576330_CSWD.epw, scale_wind_to_mean_m_per_s: 4.1}
    load: {file: data/Hourly_demand_of_31_province_China_modified_V2.1.csv, column: CQ, scale_to_mean: 385}
  sweep:
    feed_in.pattern: [load, constant]

coalition:
  inputs:
    weather: {file: data/Timeseries_37.320.csv, scale_wind_to_mean_m_per_s: 5.6}
    day_ahead: {file: data/export_PrecioMercadoSPOTDiario_4.csv}
    adjustment: {file: data/precio_ajustes_2019.parquet, column: España}
  variants:
    day: {days.period: date}

rural_energy:
  inputs:
    weather: {file: data/CHN_Hunan.Changsha.576870_CSWD.epw, scale_wind_to_mean_m_per_s: 4.5}
    load: {file: data/Apartment_Hunan_Changsha_load.csv, column: "Electricity Load [kwh]", scale_to_mean: 72}
    heat: {file: data/Apartment_Hunan_Changsha_load.csv, column: "Heating Load [kwh]", scale_to_mean: 52}
  variants:
    fixed_tariff: {game.method: fixed_tariff}

biogas_design:
  inputs:
    weather: {file: data/CHN_Shandong.Jinan.548230_CSWD.epw, scale_wind_to_mean_m_per_s: 4.6}
    # The loads are scaled to the size of the paper's village. The power load is below zero in 20 hours.
    load: {file: data/yulin_water_load.xlsx, column: 电负荷kW, negative_is_zero: true, scale_to_mean: 72}
    heat: {file: data/yulin_water_load.xlsx, column: 供暖热负荷(kW), scale_to_mean: 87}
    cooling: {file: data/yulin_water_load.xlsx, column: 冷负荷(kW), scale_to_mean: 44}
  variants:
    case_3: {game.cost_weight: 1}
    case_5: {plant.engine.fuel: natural_gas}
