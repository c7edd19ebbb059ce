"""Print docs/reference/settings.md: `make docs`."""

from equigrid.config.reference import settings_page
from equigrid.runner.plan.registry import load_study, shipped_studies

print(settings_page({name: load_study(place).settings for name, place in shipped_studies().items()}))
