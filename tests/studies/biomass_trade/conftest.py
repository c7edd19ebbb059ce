import pytest

from equigrid.scenarios.both_days import reported
from equigrid.studies.biomass_trade import profiles
from equigrid.studies.biomass_trade.settings import Appraisal


@pytest.fixture(scope="session")
def days():
    return reported(profiles.scenarios(Appraisal(), profiles.hourly_year(Appraisal())))
