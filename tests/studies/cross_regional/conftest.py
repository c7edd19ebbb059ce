import numpy as np
import pytest

from equigrid.scenarios.both_days import reported
from equigrid.studies.cross_regional import profiles
from equigrid.studies.cross_regional.settings import Appraisal


@pytest.fixture(scope="session")
def days():
    """A dry, a windy and a flood day from the default year, with unequal weights."""
    typical = reported(profiles.scenarios(Appraisal(), profiles.hourly_year(Appraisal())))
    mean = typical[["inflow", "wind"]].mean("hour")
    return typical.isel(
        day=np.unique([mean["inflow"].argmin("day"), mean["wind"].argmax("day"), mean["inflow"].argmax("day")])
    )
