"""Bad input gets the right answer or a clear error, and never a wrong number."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import reserves
from offing.errors import InputError
from offing.reserves import Outlook, Policy

FORECAST = np.array([0.2, 0.6])
DRAWN = np.array([[0.0, 0.1, 0.3, 0.5], [0.1, 0.4, 0.7, 0.8]])
RULES = [
    reserves.probability_rule,
    reserves.risk_rule,
    reserves.authors_rule,
    reserves.quantile_rule,
]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("forecast", "drawn", "level", "message"),
    [
        (FORECAST, DRAWN.T, 0.5, "a row for each of the 2 hours"),
        (FORECAST, DRAWN[:1], 0.5, "a row for each of the 2 hours"),
        (FORECAST, DRAWN[:, :0], 0.5, "at least one column"),
        (FORECAST[:, None], DRAWN, 0.5, "1 dimension"),
        ([0.2, np.nan], DRAWN, 0.5, "row 1"),
        (FORECAST, np.where(DRAWN == 0.3, np.inf, DRAWN), 0.5, "row 0"),
        (FORECAST, DRAWN, np.nan, "level"),
        (FORECAST, DRAWN, -0.1, "level"),
    ],
)
def test_a_rule_refuses_what_it_cannot_size(rule, forecast, drawn, level, message):
    with pytest.raises(InputError, match=message):
        rule(forecast, drawn, level)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("level", [0.03, 0.7])
def test_single_precision_gives_the_same_reserve(rule, level):
    drawn = np.random.default_rng(0).uniform(0, 0.85, (2, 10))
    single = rule(FORECAST.astype("f4"), drawn.astype("f4"), np.float32(level))
    assert single.up_pu == pytest.approx(rule(FORECAST, drawn, level).up_pu, abs=1e-6)


def test_scenarios_that_differ_by_rounding_tie():
    drawn = np.array([[0.3, 0.1 + 0.2, 0.5, 0.6]])
    assert reserves.authors_rule(np.array([0.6]), drawn, 0).up_pu == pytest.approx([0.1])


@pytest.mark.parametrize("rule", [reserves.risk_rule, reserves.quantile_rule])
@pytest.mark.parametrize("scale", [1e-3, 800])
def test_a_rule_with_no_fixed_cap_works_in_any_unit(rule, scale):
    level = 0.05 * scale if rule is reserves.risk_rule else 0.05
    scaled = rule(scale * FORECAST, scale * DRAWN, level)
    assert scaled.down_pu == pytest.approx(scale * rule(FORECAST, DRAWN, 0.05).down_pu)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reserves.extent_rule(800 * FORECAST, 0.3), "Divide MW"),
        (lambda: reserves.authors_rule(800 * FORECAST, 800 * DRAWN, 0.1), "Divide MW"),
        (lambda: reserves.quantile_rule(FORECAST, DRAWN, 90), "between 0 and 1"),
        (lambda: Outlook(FORECAST, DRAWN, 800 * DRAWN), "ignorant_pu"),
        (lambda: reserves.crps(DRAWN, FORECAST[:1]), "a row for each"),
        (lambda: reserves.calibration(DRAWN, FORECAST, np.array([50])), "fractions"),
        (
            lambda: reserves.back_test(Policy("none"), Outlook(FORECAST, DRAWN, DRAWN), [0]),
            "2 hours",
        ),
        (lambda: reserves.weather_state(FORECAST, 288.0), "°C"),
        (lambda: reserves.weather_state(FORECAST, 15.0, 1013.0), "in Pa"),
        (lambda: reserves.fit_errors(np.ones(30), np.full(30, 999)), "missing value"),
        (lambda: reserves.fitted_power(np.ones(30), np.ones(29), [1]), "each with a forecast"),
        (lambda: reserves.Prices(premium_usd_mwh=np.inf), "premium_usd_mwh"),
    ],
)
def test_a_wrong_unit_or_shape_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_grid_with_a_missing_figure_is_refused(small_grid):
    grid = small_grid()
    with pytest.raises(InputError, match="ramp_mw"):
        replace(grid, units=grid.units.assign(ramp_mw=np.nan))
    with pytest.raises(InputError, match="interface"):
        replace(grid, interfaces=grid.interfaces.assign(max_mw=np.nan))


def test_times_that_differ_by_rounding_give_the_same_correction(stand_in):
    early = stand_in.test.set_axis(stand_in.test.index - pd.Timedelta(microseconds=2))
    exact, rounded = (reserves.correct_forecast(stand_in.train, x) for x in (stand_in.test, early))
    assert rounded.forecast_m_s.to_numpy() == pytest.approx(exact.forecast_m_s.to_numpy())
