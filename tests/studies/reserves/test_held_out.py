from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import reserves
from offing.errors import InputError
from offing.intervals import mean_interval
from offing.reserves import Policy
from offing.studies.reserves import held_out, records, sites, weather
from offing.studies.reserves.explorer import explorer

JUDGED = Policy("authors", 0.02)
SWEPT = held_out.with_benchmarks(JUDGED)


@pytest.fixture(scope="module")
def daily(folds):
    return held_out.sweep(folds, SWEPT, 0.02)


def back_test(folds, policy):
    return pd.concat(
        reserves.back_test(policy, *fold[1:]).set_axis(fold.hours.index) for fold in folds
    )


def in_mw(days, seed=0):
    """A record in MW whose low forecasts have no error."""
    rng, times = (
        np.random.default_rng(seed),
        pd.date_range("2021-01-01", periods=24 * days, freq="h"),
    )
    forecast = rng.uniform(0, 60, len(times))
    return pd.DataFrame(
        {
            "forecast_mw": forecast,
            "measured_mw": forecast + (forecast > 30) * rng.uniform(-25, 25, len(times)),
        },
        times,
    )


@pytest.mark.parametrize("rule", SWEPT)
def test_the_sweep_equals_a_back_test_of_one_policy_at_a_time(folds, daily, rule):
    curve = held_out.curves(daily, SWEPT, 1000).query("rule == @rule")
    for name in curve.index[[0, len(curve) // 2, -1]]:
        expected = back_test(folds, reserves.parse_policy(name)).mean() * [1e3, 1e3, 1e3, 1, 1]
        assert curve.loc[name].iloc[:5].tolist() == pytest.approx(expected.tolist())
    assert (np.diff(curve.uncovered_mw) <= 1e-9).all()


def test_a_rival_read_off_its_curve_agrees_with_one_run_at_that_level(folds, daily):
    compared = held_out.compare(daily, JUDGED, 1000)
    base = 1000 * back_test(folds, JUDGED).mean()
    for rule, policy in list(held_out.matched(compared, JUDGED, ["extent", "quantile"]).items())[
        1:
    ]:
        direct, row = 1000 * back_test(folds, policy).mean(), compared.loc[rule]
        assert direct.up_pu == pytest.approx(base.up_pu, rel=0.04)
        assert row.extra_uncovered == pytest.approx(
            direct.uncovered_pu - base.uncovered_pu, abs=0.1 + 0.2 * abs(direct.up_pu - base.up_pu)
        )
        assert row.low < row.extra_uncovered < row.high


def test_the_interval_is_about_students_on_the_weeks_and_one_block_gives_none(folds, daily):
    compared = held_out.compare(daily, JUDGED, 1000)
    rival = held_out.matched(compared, JUDGED, ["extent"])["extent"]
    extra = 1000 * (back_test(folds, rival).uncovered_pu - back_test(folds, JUDGED).uncovered_pu)
    student = mean_interval(extra, records.blocks(extra.index, 7))
    width = compared.high["extent"] - compared.low["extent"]
    assert width == pytest.approx(student.high - student.low, rel=0.3)
    assert np.isinf(held_out.compare(daily, JUDGED, 1000, block_days=100).high["extent"])


def test_no_rival_is_compared_where_the_risk_rule_buys_nothing(daily):
    compared = held_out.compare(daily, Policy("authors", 1), 1000)
    assert compared.isna().all(axis=None)
    assert list(held_out.matched(compared, JUDGED, ["extent"])) == ["authors risk"]


def test_coverage_counts_the_held_out_hours(folds, daily):
    asked = Policy("quantile", 0.9)
    table, hours = held_out.coverage(daily, [asked, JUDGED], 1000), back_test(folds, asked)
    row = table.loc[asked.name]
    assert [row.asked, row.covered_up] == pytest.approx([0.9, hours.covered_up.mean()])
    assert row.worst_month_up == pytest.approx(
        hours.covered_up.groupby(hours.index.month).mean().min()
    )
    assert np.isnan(table.asked[JUDGED.name])


def test_the_explorer_shows_what_a_run_at_each_limit_finds(daily):
    shown = explorer(held_out.curves(daily, held_out.RULES, 1000), JUDGED)
    for limit in (0.002, 0.05):
        run = held_out.compare(daily, replace(JUDGED, level=limit), 1000)
        assert shown.headlines[limit] == pytest.approx(run.extra_uncovered["extent"])


@pytest.mark.parametrize("past_only", [False, True])
def test_a_month_never_trains_itself_nor_with_past_only_an_earlier_one(curve, past_only):
    record = records.per_unit(in_mw(120), 100)
    altered = record.assign(measured_pu=record.measured_pu.mask(record.index.month == 3, 0))
    recipe = records.Recipe(curve, 20, past_only=past_only)
    same = {
        one.hours.index[0].month: np.array_equal(one.outlook.weather_pu, two.outlook.weather_pu)
        for one, two in zip(recipe.folds(record), recipe.folds(altered), strict=True)
    }
    assert same == {2: past_only, 3: True, 4: False} | ({} if past_only else {1: False})


def test_a_single_month_is_held_out_by_weeks(curve):
    record = records.per_unit(in_mw(30), 100)
    sizes = [len(fold.hours) for fold in records.Recipe(curve, 20).folds(record)]
    assert (sum(sizes), max(sizes)) == (720, 168)
    with pytest.raises(InputError, match="Set training to 'others'"):
        list(records.Recipe(curve, 20, past_only=True).folds(record))


def test_a_capacity_that_does_not_fit_the_record_is_refused_or_questioned():
    with pytest.raises(InputError, match="Set offshore_mw"):
        records.per_unit(in_mw(30), 50)
    assert "your capacity?" in records.capacity_note(in_mw(30), 4316)
    assert "your capacity?" not in records.capacity_note(in_mw(30), 100)


def test_pooled_errors_lose_where_the_spread_follows_the_forecast(curve):
    swept = sites.sweep_site(records.per_unit(in_mw(120), 100), records.Recipe(curve, 200), JUDGED)
    table = sites.compare_sites({"Made up": swept}, JUDGED)
    assert list(table) == ["site", "rule", "extra_uncovered", "low", "high"]
    assert table.set_index("rule").low["ignorant"] > 0


def test_a_claim_on_several_sites_rests_on_the_least_favourable():
    rows = [
        (site, rule, x, x - 1, x + 1)
        for site, x in zip("abc", (-9, 2, 5), strict=True)
        for rule in sites.ELSEWHERE
    ]
    found = sites.weakest(pd.DataFrame(rows, columns=["site", "rule", *sites.SCORES]), home="a")
    assert [tuple(each) for each in found.values()] == [
        (2, 1, 3),
        (2, 1, 3),
        (5, 4, 6),
        (-9, -10, -8),
    ]


def test_the_table_of_transitions_is_what_the_scenarios_do(stand_in):
    train, rng = stand_in.train, np.random.default_rng(0)
    model, table = (
        reserves.fit_errors(train.forecast_m_s, train.measured_m_s),
        weather.transitions(train),
    )
    for row, (low, high) in {"<4": (0, 4), "12–14": (12, 14), "14–25": (14, 25)}.items():
        speeds = train.forecast_m_s[train.forecast_m_s.between(low, high, "left")].to_numpy()
        landed = np.digitize(
            speeds[:, None] + reserves.draw_errors(model, speeds, 2000, rng), [4, 14, 25]
        )
        shares = np.bincount(landed.ravel(), minlength=4) / landed.size
        assert table.loc[row, weather.REGIONS].tolist() == pytest.approx(shares, abs=0.004)


def test_the_weather_gains_less_on_binned_errors_than_on_pooled_ones(folds):
    binned, pooled = weather.crps_gains(folds).values()
    assert binned.value < pooled.value
    assert pooled.low > 0


def test_near_cut_out_only_our_stop_covers_a_shutdown(stand_in, curve):
    stops = {"ours": Policy("risk", 0.02), "theirs": JUDGED}
    sized = weather.near_cut_out(stand_in.train, curve, stops, 1000, counts=[500], draws=3)
    mean_mw = sized[sized.forecast_m_s == 23].groupby("rule").up_mw.mean()
    assert mean_mw["ours"] > 800 > 200 > mean_mw["theirs"]
    by_draw = sized[sized.rule == "ours"].up_mw.to_numpy().reshape(-1, 3)
    expected = [by_draw[6:11].mean(), np.ptp(by_draw, axis=1).max()]
    assert weather.steadiness(sized, 500).loc["ours"].tolist() == pytest.approx(expected)
