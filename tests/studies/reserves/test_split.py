import numpy as np
import pytest

from offing import reserves
from offing.reserves import Policy
from offing.studies.reserves import february, split, weather

REFERENCE = Policy("risk", 0.02)


def test_rivals_buy_the_same_reserve_and_their_gain_is_the_difference_of_scores(trial):
    table, gains = split.equal_reserve(trial, REFERENCE)
    ours = trial.score([REFERENCE]).iloc[0]
    assert table.up_mw.to_numpy() == pytest.approx(ours.up_mw, rel=0.03)
    extra = table.uncovered_mw - ours.uncovered_mw
    assert [gain.value for gain in gains.values()] == pytest.approx(extra.tolist())


def test_a_perfect_forecast_has_no_error_and_needs_no_reserve(trial):
    table = split.better_forecasts(trial, REFERENCE)
    assert (table.loc["perfect"] == 0).all()
    assert (table.loc["raw"] > 0).all()


def test_the_zones_add_up_to_the_system(trial):
    table = reserves.requirement_table(trial.hours, trial.outlooks, [REFERENCE], 1000)
    zonal = split.zonal_requirements(table, {"J": 400, "K": 600})
    assert (zonal.zone_J_up_mw + zonal.zone_K_up_mw).values == pytest.approx(table.reserve_up_mw)


def test_the_fans_are_nested_and_span_three_days(trial):
    fans = split.fans(trial)
    assert len(fans) == 2 * 72
    assert (np.diff(fans.iloc[:, :6], axis=1) >= 0).all()


def test_errors_are_widest_on_the_slope_of_the_power_curve(stand_in, curve):
    spread = weather.error_spread(stand_in.train, curve, 1000)
    assert (spread[0.95] - spread[0.05]).idxmax() in ("6–8", "8–10", "10–12")


def test_the_accounts_agree_with_the_days_behind_them(stand_in, trial):
    month = reserves.Month(stand_in.load_mw, stand_in.fixed_mw, trial.actual_pu, trial.outlooks)
    grid = february.make_grid(stand_in, 1000)
    tables, summary = february.accounts(
        grid, reserves.Prices(), month, [3], REFERENCE, [REFERENCE], gap=0.05
    )
    usd = tables["market_days"].set_index("policy").realised_usd
    assert summary["risk_0.02_realised_musd"] == pytest.approx(usd["risk 0.02"] / 1e6)
    saving = summary["perfect_forecast_saving_kusd_per_day"].value
    assert saving == pytest.approx((usd["risk 0.02"] - usd["risk 0.02 perfect"]) / 1e3)
    assert summary["saving_extent_kusd_per_day"].high == np.inf
