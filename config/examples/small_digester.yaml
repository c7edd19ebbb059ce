# yaml-language-server: $schema=../equigrid.schema.json
# rural_energy with other equipment than its paper's: no wind, a small digester whose spare gas has no buyer, and a
# summer tariff. The series and the costs are still the study's own.
studies: [rural_energy]
results_dir: results/small_digester

rural_energy:
  # inputs: {import_price: {file: tariff.csv}}   # An hourly tariff, in place of the periods below.
  supplier:
    wind: {capacity_kw: 0}
    pv: {capacity_kw: 200}
  plant: {biomass_kg_per_day: 2500, stirring_kw: 10, digester_kw_per_c: 0.8}   # The last two do not follow the first.
  prices:
    spare_gas_yuan_per_m3: 0
    summer: {periods: vvvvvvvffffffpppppppppfv, import_yuan_per_kwh: [1.2, 0.7, 0.4]}
  sweep: {}   # Only this case, and none of the shipped ones.
