from dataclasses import replace

import numpy as np
import pytest

from offing import periodic
from offing.datasets.waitaki_long import load_long_waitaki
from offing.errors import InputError
from offing.periodic import HydroSystem
from offing.studies.hydro import droughts, halves, held_out, rivals, thresholds
from offing.studies.hydro.harmonics import harmonic_losses


def weekly(values):
    n = np.arange(len(values))
    return periodic.weekly_record(n // 52, n % 52 + 1, values)


def test_years_are_dealt_out_or_kept_in_runs_and_a_short_record_is_refused(river):
    assert held_out.deal_years(river, 5)[0].tolist() == [1970, 1975]
    assert held_out.deal_years(river, 5, "runs")[0].tolist() == [1970, 1971]
    with pytest.raises(InputError, match="five years"):
        held_out.deal_years(river.take(river.year < 1974), 8)


def test_no_rule_sees_the_week_for_which_it_decides(river, planner, folds):
    """A flood in the last week leaves its fold's plan alone, and so that fold's last decision."""
    flooded = replace(river, value=np.append(river.value[:-1], 9000))
    last = held_out.refit(flooded, planner, [folds[-1].years])

    def outputs(record, planner, folds):
        weeks = rivals.study_rivals(record, planner, folds).weeks
        return weeks.loc[weeks["rule"] != "Perfect foresight", "thermal_mw"]

    np.testing.assert_array_equal(
        outputs(flooded, planner, last), outputs(river, planner, folds[-1:])
    )
    by_state, states = np.indices((52, 4, 1))[1], last[0].process.curves.states(flooded)
    forecaster = replace(planner, known_state="this_week")
    assert forecaster.follow(flooded, states, by_state)[-1] == 3
    assert planner.follow(flooded, states, by_state)[-1] == states[-2] != 3


def test_the_delayed_policy_costs_what_it_expects_on_the_models_own_river(plan, planner):
    planner = replace(planner, system=HydroSystem(reservoir_gwh=168))
    process, rng = plan[0], np.random.default_rng(0)
    solution, blocks = (
        periodic.solve_mdp(planner.mdp(process)),
        periodic.inflow_blocks(process, planner.system),
    )
    weeks, moves = np.tile(np.arange(52), 600), process.transitions.cumsum(axis=2)
    states = [1]
    for t, draw in zip(weeks[:-1], rng.random(len(weeks) - 1), strict=True):
        states.append(moves[t, states[-1]].searchsorted(draw))
    below = blocks.probability.cumsum(axis=2)[weeks, states] < rng.random((len(weeks), 1))
    river = weekly(blocks.amounts_mw[below.sum(axis=1)])
    rules = planner.follow(river, np.array(states), solution.policy)
    run = periodic.replay_reservoir(planner.system, rules, river.value)
    years = run["cost_usd"].to_numpy().reshape(-1, 52).sum(axis=1)
    assert abs(years.mean() - solution.cost) < 3 * years.std() / np.sqrt(len(years))
    places = np.array([rng.choice(each, len(weeks)) for each in process.positions])
    place = places[states, np.arange(len(weeks))]  # blocks would cut off the floods
    river = weekly(process.origin[weeks, states] + process.width[weeks, states] * place)
    spread = droughts.yearly_spread_mw(droughts.plain_chain(river, process))
    assert droughts.observed_spread_mw(river) == pytest.approx(spread, rel=0.08)


@pytest.mark.parametrize("system", [HydroSystem(), HydroSystem(1430, 300, 650, hydro_mw=1000)])
def test_thresholds_are_costed_as_the_replay_costs_them(river, system):
    rules = np.array([[12.0, 0, 0, 9], [20, -9, 7, 1]])
    policy = thresholds.threshold_policy(rules, system)[river.step]
    replayed = [periodic.replay_reservoir(system, policy[:, k], river.value) for k in (0, 1)]
    costs = thresholds.replayed_costs(rules, river, system)
    np.testing.assert_allclose(costs, [run["cost_usd"].sum() for run in replayed])


def test_tuning_comes_close_to_the_best_of_a_wide_random_search(river):
    system = HydroSystem()
    constant, seasonal = thresholds.replayed_costs(
        thresholds.tune_thresholds(river, system), river, system
    )
    rules = np.random.default_rng(0).uniform([0, -40, -40, 9], [65, 40, 40, 9], (3000, 4))
    assert seasonal < 1.01 * thresholds.replayed_costs(rules, river, system).min()
    assert (
        seasonal < constant <= thresholds.replayed_costs(rules * [1, 0, 0, 1], river, system).min()
    )


def test_comparisons_are_paired_by_year_and_agree_with_each_other(river, planner, folds, study):
    table, found = held_out.compare(study.years, rivals.POLICY), rivals.replay_findings(study)
    assert table.index[[0, -1]].tolist() == ["Perfect foresight", "Myopic rule"]
    extra = held_out.extra_costs(table)["Tuned threshold"]
    assert extra == pytest.approx(found["threshold_excess_musd"])
    timing = held_out.study_timing(river, planner, folds)["cost_musd"]
    assert timing["Last week's state"] == pytest.approx(found["replayed_cost_musd"].value)
    chains, _ = droughts.study_droughts(river, planner, folds[:2])
    same = held_out.study_timing(river, planner, folds[:2])["cost_musd"]["Last week's state"]
    assert chains.loc[droughts.PLAIN, "cost_musd"] == pytest.approx(same)


def test_the_slow_state_finds_spells_that_one_week_hides(planner):
    rng = np.random.default_rng(0)
    spells = np.repeat(rng.choice([-100.0, 100], 40), 52)
    river = weekly(1000 + spells + rng.normal(0, 150, len(spells)))
    process = planner.fit(river)
    slow = droughts.slow_chain(river, river, process, 13)
    assert np.mean((slow.states >= 4) == (spells > 0)) > 0.9
    plain = droughts.yearly_spread_mw(droughts.plain_chain(river, process))
    assert 1.5 * plain < droughts.yearly_spread_mw(slow) < droughts.observed_spread_mw(river)
    np.testing.assert_allclose(slow.shares @ slow.transitions, np.tile(slow.shares, (52, 1)))


def test_a_slow_state_that_is_never_seen_is_no_trap(planner):
    rng = np.random.default_rng(0)
    river = weekly(1000 + 300 * np.sin(np.arange(6 * 52) / 23) + rng.normal(0, 30, 6 * 52))
    slow = droughts.slow_chain(river, river, planner.fit(river), 13)
    unseen = np.bincount(slow.states, minlength=8) == 0
    assert unseen.any()
    assert (slow.transitions.mean(axis=0)[unseen] @ ~unseen).min() > 0.1


def test_a_short_snowmelt_gets_more_harmonics_than_a_gentle_season():
    week = np.tile(np.arange(52), 12)
    noise = np.random.default_rng(0).normal(0, 20, len(week))
    melt = weekly(200 + 900 * np.exp(-(((week - 20) / 3) ** 2)) + noise)
    gentle = weekly(200 + 90 * np.cos(2 * np.pi * week / 52) + noise)
    assert harmonic_losses(melt, [0.1, 0.5, 0.9]).idxmin() >= 6
    assert harmonic_losses(gentle, [0.1, 0.5, 0.9]).idxmin() <= 2


def test_month_end_ratios_compare_the_first_weeks_of_the_months(river, planner, folds):
    weeks = halves.month_end_weeks(river, planner)
    shift = weeks[weeks["new_month"]].groupby("model")["shift_mw"].agg(["mean", "size"])
    assert shift["size"].tolist() == [12, 12]
    for found in (
        halves.plan_claims(river, planner, 0, 2),
        halves.jackknifed_claims(river, planner, folds[:3]),
    ):
        ratio = found["month_end_shift_ratio"]
        assert ratio.value == pytest.approx(shift["mean"]["Monthly"] / shift["mean"]["Fourier"])
        assert ratio.low < ratio.value < ratio.high
    idle = replace(planner, system=HydroSystem(thermal_mw=0))
    assert np.isnan(halves.measure(river, idle)["month_end_ratio"])


def test_halves_give_a_mean_its_usual_standard_error(river, planner, monkeypatch):
    monkeypatch.setattr(halves, "measure", lambda record, _: {"mean": record.value.mean()})
    value, _, high = halves.plan_claims(river, planner, 0, 300)["mean"]
    years = river.value.reshape(10, 52).mean(axis=1)
    assert high - value == pytest.approx(2.262 * years.std(ddof=1) / np.sqrt(10), rel=0.1)


def test_a_shift_is_dated_by_the_week_of_the_decision(river, plan, planner):
    process, solution = plan
    policy = np.zeros_like(solution.policy)
    policy[10:] = 1
    _, shift = planner.decisions(river, process, replace(solution, policy=policy))
    assert np.flatnonzero(shift).tolist() == [0, 10]


@pytest.mark.public
def test_the_longer_record_has_75_whole_years():
    frame = load_long_waitaki()
    assert (len(frame), frame["year"].min(), frame["year"].max()) == (3900, 1948, 2022)
    assert frame["inflow_mw"].mean() == pytest.approx(943.8, abs=0.05)
