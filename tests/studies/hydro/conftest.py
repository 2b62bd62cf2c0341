import numpy as np
import pytest

from offing import periodic
from offing.datasets.waitaki import simulate_waitaki
from offing.studies.hydro import held_out


@pytest.fixture(scope="session")
def inflows():
    return simulate_waitaki(1).iloc[: 10 * 52]


@pytest.fixture(scope="session")
def river(inflows):
    return periodic.weekly_record(inflows["year"], inflows["week"], inflows["inflow_mw"])


@pytest.fixture(scope="session")
def basis():
    return periodic.fourier_basis(np.arange(52), 52, 2)


@pytest.fixture(scope="session")
def plan(river, basis):
    return held_out.plan_reservoir(river, basis, [0.1, 0.5, 0.9], periodic.HydroSystem())


@pytest.fixture(scope="session")
def study(river, basis):
    folds = held_out.deal_years(river, 5)
    return held_out.study_reservoir(river, basis, [0.1, 0.5, 0.9], periodic.HydroSystem(), folds)
