# yaml-language-server: $schema=../equigrid.schema.json
# biogas_design with other equipment than its paper's: a farm on a weak grid, which has its digester already.
# The weather, the loads and the costs are still the study's own. own_files.yaml shows how to replace the series.
studies: [biogas_design]
results_dir: results/dairy_farm

biogas_design:
  supply: {import_kw: 80, export_kw: 20}
  plant:
    digester: {biogas_m3_per_day: 500}   # A number fixes a size,
    wind: {capacity_kw: 0}               # 0 leaves it out,
    absorber: {capacity_kw: 0}
    pv: {capacity_kw: [0, 400]}          # and a range is chosen from.
    battery: {capacity_kwh: [0, 400]}
    engine: {capacity_kw: [30, 150]}
  sweep: {}   # Only this case, and none of the shipped ones.
