"""Print config/equigrid.schema.json: `make docs`."""

from equigrid.config.schema import config_schema
from equigrid.runner.plan.registry import load_study, shipped_studies

print(config_schema({name: load_study(place).settings for name, place in shipped_studies().items()}))
