import numpy as np
import pytest

from offing import periodic
from offing.datasets.waitaki import simulate_waitaki
from offing.studies.hydro import held_out, rivals
from offing.studies.hydro.planner import Planner


@pytest.fixture(scope="session")
def inflows():
    return simulate_waitaki(1).iloc[: 10 * 52]


@pytest.fixture(scope="session")
def river(inflows):
    return periodic.weekly_record(inflows["year"], inflows["week"], inflows["inflow_mw"])


@pytest.fixture(scope="session")
def planner():
    basis = periodic.fourier_basis(np.arange(52), 52, 2)
    return Planner(basis, [0.1, 0.5, 0.9], periodic.HydroSystem())


@pytest.fixture(scope="session")
def plan(river, planner):
    return planner.plan(river)


@pytest.fixture(scope="session")
def folds(river, planner):
    return held_out.refit(river, planner, held_out.deal_years(river, 5))


@pytest.fixture(scope="session")
def study(river, planner, folds):
    return rivals.study_rivals(river, planner, folds)
