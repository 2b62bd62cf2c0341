import pytest

from offing.datasets.wind_sites import load_elia, load_horns_rev

pytestmark = pytest.mark.public


def test_elia_has_its_complete_hours_and_their_error():
    hours = load_elia()
    assert len(hours) == 8732
    assert (hours.forecast_pu - hours.measured_pu).abs().mean() == pytest.approx(0.0695, abs=1e-4)


def test_horns_rev_has_its_complete_hours_in_order():
    hours = load_horns_rev()
    assert (len(hours), hours.index.is_monotonic_increasing) == (27_261, True)
    assert hours.measured_pu.mean() == pytest.approx(0.5178, abs=1e-4)
