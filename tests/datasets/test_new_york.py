import numpy as np
import pandas as pd
import pytest

from offing.datasets.bundled import load_era5
from offing.datasets.new_york import ZONES, load_new_york, offshore_by_zone, simulate_new_york


def assert_well_formed(ny):
    assert (len(ny.train), len(ny.test)) == (4157, 696)
    assert str(ny.train.index[-1]) == "2020-01-31 23:00:00-05:00"
    assert str(ny.test.index[0]) == "2020-02-01 00:00:00-05:00"
    for frame in (ny.load_mw, ny.fixed_mw):
        assert frame.index.equals(ny.test.index)
        assert tuple(frame.columns) == ZONES
        assert (frame >= 0).all().all()
    assert (len(ny.interfaces), ny.toolkit.shape) == (12, (8760, 8))
    assert ny.train.pressure_pa.between(1.00e5, 1.04e5).all()
    assert ny.test.temperature_c.between(-5, 10).all()
    assert (len(ny.wind), len(ny.all_load_mw)) == (6288, 24 * 259)
    assert ny.all_fixed_mw.loc[ny.test.index].equals(ny.fixed_mw)
    assert set(ny.imports.zone) <= set(ZONES)


def test_the_stand_in_has_real_wind_and_repeats_with_its_seed():
    ny, again, other = simulate_new_york(0), simulate_new_york(0), simulate_new_york(1)
    assert_well_formed(ny)
    era5 = load_era5().wind_100m_m_s["2020-02-01 05:00":"2020-03-01 04:00"]
    assert ny.test.measured_m_s.to_numpy() == pytest.approx(era5.to_numpy(), abs=1e-4)
    for name, frame in vars(ny).items():
        pd.testing.assert_frame_equal(frame, vars(again)[name])
    assert not np.allclose(ny.test.forecast_m_s, other.test.forecast_m_s)


def test_offshore_capacity_is_shared_like_the_planned_farms():
    assert offshore_by_zone(4316) == {"J": 2046, "K": 2270}
    assert offshore_by_zone(2158) == {"J": 1023, "K": 1135}


@pytest.mark.public
def test_the_measured_files():
    ny = load_new_york()
    assert_well_formed(ny)
    assert (len(ny.units), len(ny.imports)) == (236, 15)
    assert ny.units.no_load_usd_h.min() == 0
    assert np.isinf(ny.interfaces.min_mw).sum() == 7
    assert ny.load_mw.sum(axis=1).groupby(ny.test.index.hour).mean().idxmax() == 18


@pytest.mark.public
def test_the_stand_in_resembles_the_measured_files():
    def figures(ny):
        error = ny.train.measured_m_s - ny.train.forecast_m_s
        load, fixed = ny.load_mw.sum(axis=1), ny.fixed_mw.sum(axis=1)
        capacity = [ny.units.max_mw.sum(), ny.imports.max_mw.sum()]
        return [error.mean(), error.std(), error.autocorr(), load.mean(), fixed.mean(), *capacity]

    assert figures(simulate_new_york(0)) == pytest.approx(figures(load_new_york()), rel=0.15)
