import numpy as np
import pandas as pd
import pytest

from offing import anomaly
from offing.anomaly.episodes import episodes_by_day


def record(weeks, seed=0):
    """Scores that stay low for a while, at times with gaps."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2020-01-01", periods=round(2240 * weeks), freq="5min")
    times = times[np.sort(rng.choice(len(times), round(2016 * weeks), replace=False))]
    return np.convolve(rng.normal(size=len(times)), np.ones(5), "same"), times


def test_counts_agree_with_the_ranked_alarms():
    scores, times = record(1)
    levels = [-9, -5, -3, 0, 9]
    frame = pd.DataFrame({"time": times, "score": scores})
    wanted = [anomaly.rank_alarms(frame, {"score": at})["episode"].nunique() for at in levels]
    assert anomaly.count_episodes(scores, times, levels).tolist() == wanted
    assert episodes_by_day(scores, times, levels).sum().tolist() == wanted
    assert wanted[2] > 50 > wanted[4]


@pytest.mark.parametrize("budget", [0, 1, 5, 20])
def test_a_budget_is_kept_and_could_not_be_raised(budget):
    scores, times = record(2)
    level = anomaly.episode_threshold(scores, times, budget)
    counts = anomaly.count_episodes(scores, times, [level, level + 1e-9])
    assert counts.tolist() == [2 * budget, 2 * budget + 1]


def test_a_budget_beyond_the_peak_stops_there():
    scores, times = record(1)
    level = anomaly.episode_threshold(scores, times, 1e6)
    counts = anomaly.count_episodes(scores, times, [level, *scores])
    assert counts[0] == counts.max()


def test_tracking_keeps_a_budget_that_a_fixed_threshold_overspends():
    scores, times = record(14)
    scores[8064:] *= 1.15  # a rougher season
    levels = anomaly.tracking_thresholds(scores, times, 8064, 5)
    fixed, tracked = (
        anomaly.count_episodes(scores[8064:] - at, times[8064:], 0)[0] / 10
        for at in (levels[0], levels)
    )
    assert levels[0] == anomaly.episode_threshold(scores[:8064], times[:8064], 5)
    assert tracked == pytest.approx(5, abs=1)
    assert fixed > 8


def test_tracking_sees_only_the_past_and_no_fault_deafens_it():
    scores, times = record(4)
    faulty = np.where(
        (np.arange(len(scores)) > 5000) & (np.arange(len(scores)) % 50 == 0), -99, scores
    )
    before, after = (anomaly.tracking_thresholds(s, times, 4000, 2) for s in (scores, faulty))
    assert (before[:1050] == after[:1050]).all()
    assert after[-1] == after.min() == scores[:4000].min()


def test_detectors_are_judged_by_episode_when_times_are_given():
    times = pd.date_range("2020-01-01", periods=4032, freq="5min")
    scores = np.zeros(4032)
    scores[100:140], scores[3000], scores[3500] = -50, -20, -10
    faults = pd.DataFrame({"kind": "k", "fault": [0, 1]})
    arguments = {"a": scores}, {"a": np.array([-30, -15])}, faults, [1], {"t": -25}
    by_interval, by_episode = (anomaly.judge_detectors(*arguments, times=t) for t in (None, times))
    assert (by_interval[0]["k"].item(), by_interval[1]["t"].item()) == (0, 20)
    assert (by_episode[0]["k"].item(), by_episode[1]["t"].item()) == (100, pytest.approx(0.5))
