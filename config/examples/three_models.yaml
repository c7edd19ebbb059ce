# yaml-language-server: $schema=../equigrid.schema.json
# The three delivery models at 1,500 MW of storage: make run CONFIG=config/examples/three_models.yaml
studies: [cross_regional]
results_dir: results/three_models

cross_regional:
  sweep:
    delivery.model: [1, 2, 3]
