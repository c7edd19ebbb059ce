import pytest

from equigrid.scenarios.both_days import reported
from equigrid.studies.biomass_trade import profiles
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings


@pytest.fixture(scope="session")
def days():
    return reported(profiles.scenarios(BiomassTradeSettings(), profiles.hourly_year(BiomassTradeSettings())))
