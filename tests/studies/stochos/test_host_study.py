import numpy as np
import pandas as pd
import pytest

from offing.datasets import host as files
from offing.studies.stochos import figures, host

SHAPE = (70, 24, 10)
STEADY = host.Weather(np.full(SHAPE, 5.0), np.ones(SHAPE, bool))  # each hour earns 400 USD


def test_repairs_by_the_calendar_by_hand():
    totals = host.roll(STEADY, 0, "TBS", host.READINGS["code"])
    # Ten repairs on the eve of a failure; two surprises, each down from midnight to 13:00.
    assert (totals["preventive_repairs"], totals["corrective_repairs"]) == (10, 2)
    assert (totals["downtime_h"], totals["vessel_days"]) == (10 * 8 + 2 * 13, 12)
    assert totals["cost_usd"] == 10 * 4000 + 2 * 16_000 + 12 * (2000 + 2500 + 1) + 106 * 400


def test_host_shares_the_vessel_and_cms_waits_for_failures():
    shared, waits = (
        host.roll(STEADY, 0, name, host.READINGS["fitted"]) for name in ("HOST", "CMS")
    )
    assert shared["vessel_days"] <= 7
    assert (waits["preventive_repairs"], waits["corrective_repairs"]) == (0, 12)


def test_an_hour_is_open_only_if_eight_calm_ones_follow():
    hourly = pd.DataFrame({"wind_m_s": 7.0, "wave_m": np.where(np.arange(48) == 20, 2, 1.0)})
    weather = host.turbine_weather(hourly, pd.Series([0.5], [0.0]))
    assert np.flatnonzero(~weather.is_open[0, :, 0]).tolist() == list(range(13, 21))
    assert (weather.energy_mwh == 6).all()


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_pyomo_agrees_in_changeable_weather(solver):
    rng = np.random.default_rng(0)
    weather = host.Weather(rng.uniform(0, 12, SHAPE), rng.random(SHAPE) < 0.1)
    assert host.check_on_milp(weather, solver) < 0.5


def test_the_agreement_notices_a_wrong_order_and_unequal_downtime():
    index = pd.MultiIndex.from_product([files.STRATEGIES, [0, 1]], names=["strategy", "start_day"])
    costs = np.repeat([100.0, 120, 110, 150, 300], 2)
    published = pd.DataFrame({"cost_usd": costs, "downtime_h": 90, "vessel_days": 7}, index)
    ours = published.copy()
    ours.loc[("HOST", 0), ["cost_usd", "downtime_h"]] = 130, 91
    found = host.agreement(published, ours)
    assert (found["host_least_step_usd"], found["host_equal_downtimes"]) == (-5, 1)
    assert host.worst_error(published, ours) == pytest.approx(0.15)
    both = host.side_by_side(published, ours)
    assert both.loc["HOST", 0].tolist() == [100, 130, 90, 91]
    assert figures.host_runs(both).axes[1].collections[0].get_offsets()[0].tolist() == [90, 91]


@pytest.mark.public
def test_the_workbooks_means_and_a_separate_implementations():
    published = files.load_host_results().groupby("strategy")["cost_usd"].mean()
    weather = host.turbine_weather(files.load_host_weather(), files.load_host_curve())
    ours = host.case_study(weather, "fitted").groupby("strategy")["cost_usd"].mean()
    order = list(files.STRATEGIES)
    expected = [163_039, 174_750, 178_859, 216_851, 500_725]
    assert published[order].tolist() == pytest.approx(expected, abs=1)
    assert ours[order].tolist() == pytest.approx(
        [163_934, 173_492, 171_465, 219_756, 492_439], abs=1
    )
