# yaml-language-server: $schema=../equigrid.schema.json
# How much pumped storage pays on measured weather and load. own_files.yaml explains the two files.
studies: [cross_regional]
results_dir: results/gangca_storage

cross_regional:
  inputs:
    weather: {file: data/CHN_Qinghai.Gangca.527540_CSWD.epw, scale_wind_to_mean_m_per_s: 4.18}
    load: {file: data/Hourly_demand_of_31_province_China_modified_V2.1.csv, column: HA, scale_to_mean: 9000}
  days: {sample_days: 24}
  sweep:
    delivery.model: [1, 3]
    capacity.storage_mw: [0, 250, 500, 750, 1000, 1500]
