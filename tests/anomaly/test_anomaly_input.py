"""Awkward input gets the right answer, and input that has none gets a clear error."""

import numpy as np
import pandas as pd
import pytest

from offing import anomaly as a
from offing.errors import InputError

NAN, INF = np.nan, np.inf
HOURS = pd.date_range("2020-01-01", periods=200, freq="h")
FLUX = pd.Series(np.random.default_rng(0).gamma(2, 8, 200), HOURS)
X = np.random.default_rng(1).normal(size=(200, 2)) + np.sqrt(FLUX.to_numpy())[:, None]
ONE = a.Mixture("VVV", [1.0], [[0, 0]], [np.eye(2)], 0.0, 1)
DETECTOR = a.Detector((5.0,), ONE, (ONE, ONE), (1, 1))
READINGS = pd.DataFrame({"time": HOURS[:2], "speed_rpm": 900.0, "power_kw": 1.0})
FAULTS = pd.DataFrame({"kind": "k", "fault": [0, 1], "score": [-9, NAN]})


def mixture(weights=(0.5, 0.5), covariance=((1, 0), (0, 1))):
    return a.Mixture("VVV", weights, np.zeros((2, 2)), [covariance] * 2, 0.0, 1)


REFUSED = [
    ("sum to one", lambda: mixture([0.6, 0.6])),
    ("sum to one", lambda: mixture([1.5, -0.5])),
    ("need shapes", lambda: mixture([1.0])),
    ("positive definite", lambda: mixture(covariance=[[1, 2], [2, 1]])),
    ("symmetric", lambda: mixture(covariance=[[1, 0.5], [0, 1]])),
    ("one more mixture", lambda: a.Detector((5.0,), ONE, (ONE,), (1,))),
    ("Change its unit", lambda: a.select_mixture(X * [1, 1e200])),
    ("Change its unit", lambda: a.select_mixture(X * [1e-200, 1])),
    ("real numbers", lambda: a.select_mixture(X + 1j)),
    ("missing", lambda: a.select_mixture(np.ma.masked_greater(X, 6))),
    ("n_components", lambda: a.count_parameters("VVV", 0, 2)),
    ("infinite", lambda: DETECTOR.score([[0, 0]], [INF])),
    ("negative", lambda: a.fit_detector(X, FLUX - 999)),
    ("min_points", lambda: a.fit_detector(X, FLUX, min_points=NAN)),
    ("200 rows", lambda: a.held_out_scores(DETECTOR, X, FLUX[:9])),
    ("folds", lambda: a.held_out_scores(DETECTOR, X, FLUX, folds=2.5)),
    ("NaN", lambda: a.alarms_per_week([0, NAN], -1)),
    ("threshold is NaN", lambda: a.alarms_per_week([0, 1], NAN)),
    ("shape", lambda: a.alarms_per_week(X, 0)),
    ("shape", lambda: a.alarms_per_week([], 0)),
    ("NaN", lambda: a.budget_threshold([0, NAN], 1)),
    ("budget", lambda: a.budget_threshold([0, 1], NAN)),
    ("NaN", lambda: a.outcomes([NAN], [True], 0)),
    ("true or false", lambda: a.outcomes([1, 2, 3], [True, False], 0)),
    ("true or false", lambda: a.outcomes([1], [0.5], 0)),
    ("'tp'", lambda: a.rates(["tp", "FN"])),
    ("NaN", lambda: a.detection_rates([0, 1], FAULTS, [1])),
    ("no column 'score'", lambda: a.detection_rates([0, 1], FAULTS[["kind", "fault"]], [1])),
    ("each row of faults", lambda: a.judge_detectors({"d": X[:, 0]}, {"d": [0]}, FAULTS, [1], {})),
    ("NaN", lambda: a.rank_alarms(READINGS.assign(s=[0, NAN]), {"s": 1})),
    ("no column 's'", lambda: a.rank_alarms(READINGS, {"s": 1})),
    ("one for each row", lambda: a.rank_alarms(READINGS.assign(s=0), {"s": [1, 2, 3]})),
    ("must increase", lambda: a.count_episodes([0, 1], HOURS[[1, 0]], 0)),
    ("dates and times", lambda: a.count_episodes([0, 1], [0, 300], 0)),
    ("zero or more", lambda: a.episode_threshold(FLUX, HOURS, -1)),
    ("n_train", lambda: a.tracking_thresholds(FLUX, HOURS, 201, 1)),
    ("two or more", lambda: a.weeks_of(HOURS[:1])),
    ("no column 'power_kw'", lambda: a.usable(READINGS[["speed_rpm"]])),
    ("must be numbers", lambda: a.usable(READINGS.assign(power_kw="1"))),
    ("above zero", lambda: a.usable(READINGS, NAN)),
    ("rate_hz", lambda: a.five_minute_means(READINGS, 0)),
    ("infinite", lambda: a.five_minute_means(READINGS.assign(power_kw=INF))),
    ("row 1", lambda: a.five_minute_means(READINGS.assign(time=[HOURS[0], pd.NaT]))),
    ("each column", lambda: a.bin_values(X, [1, 2, 3])),
    ("infinite", lambda: a.wave_energy_flux(INF, 9)),
    ("agree", lambda: a.wave_energy_flux(np.ones((3, 1)), np.ones(3))),
    ("agree", lambda: a.wave_energy_flux(np.ones(2), np.ones(3))),
    ("two values", lambda: a.interpolate_flux(pd.Series([1, 2], HOURS[[0, 0]]), HOURS)),
    ("time zone", lambda: a.interpolate_flux(FLUX, HOURS.tz_localize("UTC"))),
    ("dates and times", lambda: a.cross_correlation(FLUX, FLUX.reset_index(drop=True))),
    ("no values", lambda: a.cross_correlation(FLUX, FLUX * NAN)),
    ("one of each", lambda: a.learn_edges(X, X**2)),
    ("above zero", lambda: a.scatter_residuals(FLUX * 0, FLUX, FLUX)),
]


@pytest.mark.parametrize(("message", "call"), REFUSED)
def test_what_has_no_answer_is_refused(message, call):
    with pytest.raises(InputError, match=message):
        call()


def test_single_precision_gives_the_same_answers():
    assert a.select_mixture(np.float32(X), 2).bic == pytest.approx(a.select_mixture(X, 2).bic)
    assert a.sea_state(np.float32([5.1, 5.0999]), [5.1]).tolist() == [1, 0]
    assert mixture(np.float32([0.1, 0.9])).score_samples([0, 0]) == pytest.approx(
        -np.log(2 * np.pi)
    )


def test_scale_and_origin_change_no_answer():
    power = FLUX.shift(2).fillna(0)
    plain, moved = (a.cross_correlation(FLUX, p, 3) for p in (power, (power + 1e9) * 1e150))
    pd.testing.assert_frame_equal(plain, moved, atol=1e-6)
    edges = a.learn_edges(X, FLUX, 3, 20)
    assert len(edges) == 2
    assert a.learn_edges((X + 1e6) * [1e-170, 1e170], FLUX, 3, 20) == edges
    assert a.bin_values([1.26e-13], 1e-14) * 1e13 == pytest.approx([1.3])


def test_no_edge_is_learned_round_a_stuck_signal():
    stuck = np.where(FLUX.to_numpy()[:, None] < 10, [0.1, 0.0] + X * [0, 1], X)
    assert a.learn_edges(stuck, FLUX, 2, 20)[0] > 10


def test_times_that_differ_only_by_rounding_are_equal():
    blur = pd.Timedelta(microseconds=3)
    assert a.interpolate_flux(FLUX, [HOURS[0] - blur]) == pytest.approx(FLUX.iloc[0])
    sparse = pd.Series([0.0, 6.0], [HOURS[0], HOURS[6] + blur])
    assert a.interpolate_flux(sparse, HOURS[3:4]) == pytest.approx(3)
    means = a.five_minute_means(READINGS.assign(time=HOURS[:2] - blur))
    assert means["time"].tolist() == HOURS[:2].tolist()
    times = [HOURS[0], HOURS[0] + pd.Timedelta(minutes=30) + blur]
    assert a.count_episodes([-9, -9], times, 0) == [1]
    assert a.rank_alarms(pd.DataFrame({"time": times, "s": -9}), {"s": 0})["episode"].max() == 1


def test_a_missing_reading_is_not_covered():
    readings = READINGS.assign(time=HOURS[0], power_kw=[1, NAN])
    assert a.five_minute_means(readings, rate_hz=2 / 300)["coverage"].tolist() == [0.5]


def test_the_hour_that_a_clock_repeats_is_kept_apart():
    times = pd.date_range("2020-10-25", periods=60, freq="5min", tz="Europe/Madrid")
    readings = pd.DataFrame({"time": times, "speed_rpm": 900.0, "power_kw": 1.0})
    assert a.five_minute_means(readings)["time"].tolist() == times.tolist()
