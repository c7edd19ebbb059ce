import numpy as np
import pytest

from equigrid.scenarios.both_days import reported
from equigrid.studies.cross_regional import profiles
from equigrid.studies.cross_regional.settings import CrossRegionalSettings


@pytest.fixture(scope="session")
def days():
    """A dry, a windy and a flood day with unequal weights. The tests' cases are built round this very year."""
    settings = CrossRegionalSettings(inputs={"weather": {"synthetic": {"cloud_persistence_h": 18}}})
    typical = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    mean = typical[["inflow", "wind"]].mean("hour")
    return typical.isel(
        day=np.unique([mean["inflow"].argmin("day"), mean["wind"].argmax("day"), mean["inflow"].argmax("day")])
    )
