import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from offing import periodic


@pytest.fixture(scope="session")
def net():
    """Two years of net demand with strong seasons, a daily cycle and persistent noise."""
    time = pd.date_range("2019-01-01", "2020-12-31 23:00", freq="h")
    hour = np.arange(len(time))
    noise = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 40, len(time)))
    waves = 300 * np.cos(2 * np.pi * hour / 8766) + 100 * np.sin(4 * np.pi * hour / 24)
    return pd.Series(200 + waves + noise, time)


@pytest.fixture(scope="session")
def grid(net):
    return periodic.hourly_record(net)
