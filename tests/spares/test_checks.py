"""Awkward input gets the right answer or a clear error, at every entry point."""

import numpy as np
import pandas as pd
import pytest

from offing import spares
from offing.errors import InputError

SIX = pd.DataFrame(
    {"start": 0.0, "stop": [0.1, 0.3, 0.3, 0.5, 0.6, 0.7], "event": [1, 1, 1, 1, 0, 1]}
).assign(x=[1, 0, 1, 1, 0, 0], unit=range(6), week=0.0)
FROM_R = 1.517221  # coxph, survival 3.5.3
MODEL = spares.Weibull(2.0, 10.0, ("x",), np.array([0.5]))
TIMES = pd.date_range("2024-01-01", periods=14 * 24, freq="1h")
SCADA = pd.DataFrame({"turbine": "A", "time": TIMES, "x": 0.3})
WEEKLY = pd.DataFrame({"turbine": "A", "week_start": TIMES[::168], "x": 1.0})
NO_EVENTS = pd.DataFrame(columns=["turbine", "time", "event"])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("origin", [0, -0.3, 2020, 1e7])
def test_times_that_differ_by_rounding_tie_whatever_their_unit_and_origin(unit, origin):
    stop = (SIX["stop"].to_numpy() + origin) * unit
    stop[1] = np.nextafter(stop[1], np.inf)
    rows = SIX.assign(start=origin * unit, stop=stop)
    assert spares.fit_cox(rows, ["x"]).coef[0] == pytest.approx(FROM_R, abs=1e-6)


def test_single_precision_ties_too_but_a_real_difference_does_not():
    stop = SIX["stop"].to_numpy("float32")
    stop[1] = np.nextafter(stop[1], np.float32(1))
    assert spares.fit_cox(SIX.assign(stop=stop), ["x"]).coef[0] == pytest.approx(FROM_R, abs=1e-6)
    apart = SIX.assign(stop=[0.1, 0.300001, 0.3, 0.5, 0.6, 1e15], event=[1, 1, 1, 1, 0, 0])
    assert spares.fit_cox(apart, ["x"]).coef[0] == pytest.approx(1.687846, abs=1e-6)


def test_rounding_neither_doubles_nor_drops_a_unit_where_its_rows_meet():
    for end, restart in [(0.1 + 0.2, 0.7 - 0.4), (0.7 - 0.4, 0.1 + 0.2)]:
        halves = [SIX[5:].assign(stop=end, event=0), SIX[5:].assign(start=restart)]
        fit = spares.fit_cox(pd.concat([SIX[:5], *halves]), ["x"])
        assert fit.coef[0] == pytest.approx(FROM_R, abs=1e-6)


@pytest.mark.parametrize(("unit", "origin"), [(1e-60, 0), (1e60, 0), (1, 1e9)])
def test_the_scale_of_a_covariate_changes_only_its_coefficient(unit, origin):
    rows = SIX.assign(x=SIX["x"] * unit + origin)
    assert spares.fit_cox(rows, ["x"]).coef[0] * unit == pytest.approx(FROM_R, abs=1e-6)


def test_a_short_lead_time_at_a_great_age_keeps_its_digits():
    risk = spares.failure_probability(spares.Weibull(1, 10), pd.DataFrame({"age": [0, 1e17]}), 1)
    assert risk == pytest.approx(1 - np.exp(-0.1))


def test_single_precision_changes_no_count_stock_or_cohort():
    assert not spares.weekly_exceedances(SCADA.astype({"x": "float32"}), {"x": 0.3})["x"].any()
    assert spares.stock_level(np.array([0.95, 0.05], "float32"), 0.95) == 0
    assert spares.stock_level([0.99, 0.01], np.float32(0.99)) == 0
    ages = 500.1 + np.arange(30)
    rows = pd.DataFrame({"unit": 0, "week": np.arange(30), "start": ages, "stop": ages + 1})
    rows = rows.assign(event=np.arange(30) == 29).astype({"start": "float32", "stop": "float32"})
    assert list(spares.landmarks(rows, [], np.arange(30), 1)["week"]) == list(range(30))
    assert [spares.known_at(rows, week)["event"].sum() for week in (29, 30)] == [0, 1]


def risk(lead=1, **columns):
    return spares.failure_probability(MODEL, pd.DataFrame({"age": [1], "x": 1} | columns), lead)


REFUSALS = [
    (lambda: spares.fit_cox(SIX.to_numpy(), ["x"]), "DataFrame"),
    (lambda: spares.fit_cox(SIX.assign(x=SIX["x"] * 1e200), ["x"]), "Change its unit"),
    (lambda: spares.fit_weibull(SIX.assign(x=SIX["x"] * 1e-200), ["x"]), "Change its unit"),
    (lambda: spares.fit_cox(SIX.assign(x=[0.3, 0.1 + 0.2] * 3), ["x"]), "constant"),
    (lambda: spares.fit_cox(SIX.assign(x=SIX["x"] * 1j), ["x"]), "must hold numbers"),
    (lambda: spares.fit_cox(SIX.assign(start=[0, 0.7 - 0.4, 0, 0, 0, 0]), ["x"]), "Row 1 .*round"),
    (lambda: spares.schoenfeld(SIX[1:], spares.fit_cox(SIX, ["x"])), "same rows"),
    (lambda: spares.Weibull(1, 1, ("x",), np.array([np.nan])), "finite coefficient"),
    (lambda: spares.Weibull(1, 1, ("x",), np.ones((1, 2))), "one finite"),
    (lambda: MODEL.baseline_hazard([-1]), "every age"),
    (lambda: MODEL.cumulative_hazard(np.nan), "every age"),
    (lambda: risk(age=[np.inf]), "infinite 'age'"),
    (lambda: risk(x=-np.inf), "infinite 'x'"),
    (lambda: risk(lead=np.inf), "finite"),
    (lambda: spares.exact_demand(np.full((3, 2), 0.1)), "one list"),
    (lambda: spares.binomial_demand(["low"]), "one list"),
    (lambda: spares.mixed_demand([0.1], np.nan), "variation"),
    (lambda: spares.stock_level(np.full((2, 2), 0.25), 0.9), "one list"),
    (lambda: spares.stock_level([0.5, 0.4], 0.9), "sum to 1"),
    (lambda: spares.weekly_exceedances(SCADA, {"x": np.nan}), "threshold of 'x'"),
    (lambda: spares.weekly_exceedances(SCADA.assign(x=np.inf), {"x": 1}), "infinite 'x'"),
    (lambda: spares.build_fleet(WEEKLY[:0], NO_EVENTS), "no rows"),
    (lambda: spares.build_fleet(pd.concat([WEEKLY] * 2), NO_EVENTS), "repeat"),
    (lambda: spares.build_fleet(WEEKLY.assign(week_start=TIMES[:48:24]), NO_EVENTS), "whole"),
    (lambda: spares.known_at(SIX, np.nan), "finite numbers"),
    (lambda: spares.known_at(SIX.assign(week=np.nan), 1), "infinite 'week'"),
    (lambda: spares.landmarks(SIX, ["x"], [[0, 1]], 1), "one list"),
    (lambda: spares.landmarks(SIX.assign(unit=0), ["x"], [0], 1), "its own 'unit'"),
    (lambda: spares.landmarks(SIX.assign(unit=np.nan), ["x"], [0], 1), "'unit'"),
    (lambda: spares.fit_forecasters(SIX, ["y"], 1, 1, 0.1), "no column 'y'"),
    (lambda: spares.fit_forecasters(SIX, ["x"], 1, np.inf), "lead_weeks"),
    (lambda: spares.back_test(SIX, ["x"], [np.inf], 1, 0.9), "finite numbers"),
    (lambda: spares.score_back_test(pd.DataFrame({"expected": [np.nan]})), "'expected'"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS)
def test_what_has_no_right_answer_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
