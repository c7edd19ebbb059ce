# yaml-language-server: $schema=equigrid.schema.json
# The run as a whole. Each study has its own file in this folder; docs/reference/settings.md lists every key.
studies: [hybrid_plant, cross_regional, biomass_trade, coalition, rural_energy, biogas_design, own_network]
results_dir: results
