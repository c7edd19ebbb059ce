import pytest

from equigrid.studies.biomass_trade import profiles
from equigrid.studies.biomass_trade.settings import Appraisal


@pytest.fixture(scope="session")
def days():
    return profiles.scenarios(Appraisal(), profiles.hourly_year(Appraisal()))
