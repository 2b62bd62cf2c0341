import pytest

from offing import reserves
from offing.datasets.bundled import load_power_curve
from offing.datasets.new_york import simulate_new_york
from offing.studies.reserves.records import Recipe
from offing.studies.reserves.split import Trial


@pytest.fixture(scope="session")
def curve():
    return load_power_curve("nrel_10mw")


@pytest.fixture(scope="session")
def stand_in():
    return simulate_new_york(0)


@pytest.fixture(scope="session")
def folds(stand_in, curve):
    return list(Recipe(curve, 100).folds(stand_in.wind.loc["2019-09":"2019-11"]))


@pytest.fixture(scope="session")
def trial(stand_in, curve):
    outlooks = reserves.make_outlooks(stand_in.train, stand_in.test, curve, 100)
    return Trial(stand_in.test, outlooks, outlooks["perfect"].forecast_pu, 1000.0)
