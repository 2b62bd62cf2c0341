import numpy as np
import pytest

from offing.datasets.maintenance import reference_curve, simulate_record
from offing.maintenance import Farm, make_site, make_tasks
from offing.studies.stochos.comparison import Design


@pytest.fixture(scope="session")
def design():
    site = make_site(simulate_record(), reference_curve())
    tasks = make_tasks([7, 5, 4], [4, 6, 5], [2, 7, 6])
    return Design(site, Farm(later_days=6), tasks, np.arange(20, 200, 30), 5, 0)


@pytest.fixture(scope="session")
def runs(design):
    return design.run()
