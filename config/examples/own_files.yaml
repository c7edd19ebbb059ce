# The three delivery models on measured weather and load. Put your own paths here; docs/inputs.md has the formats.
studies: [cross_regional]
results_dir: results/own_files

cross_regional:
  inputs:
    site: {latitude_deg: 37.33, longitude_deg: 100.13, altitude_m: 3301, utc_offset_h: 8}
    # A weather station's wind is weaker than a wind farm's, so it is scaled to the mean of Table B.2.
    weather: {file: data/CHN_Qinghai.Gangca.527540_CSWD.epw, scale_wind_to_mean_m_per_s: 4.18}
    # All of Henan, scaled to the part that the 29 units and the line serve.
    load: {file: data/Hourly_demand_of_31_province_China_modified_V2.1.csv, column: HA, scale_to_mean: 9000}
  sweep:
    delivery.model: [1, 2, 3]
