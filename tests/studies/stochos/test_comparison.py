from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from offing import maintenance
from offing.errors import InputError
from offing.studies.stochos import comparison, courses, figures


def test_the_tables_and_keys_agree_with_a_paired_t_test(runs):
    results = maintenance.compare(runs)
    cost = runs.pivot(index="start_day", columns="strategy", values="total_cost_usd")
    peer = stats.ttest_rel(cost["TBS"], cost["STOCHOS"]).confidence_interval()
    found, board = comparison.summary(runs, results), comparison.scoreboard(results)
    assert found["tbs_excess_total_cost_usd"][1:] == pytest.approx(peer)
    assert found["access_blind_median_total_cost_usd"] == cost["Access-blind"].median()
    assert board.index.tolist() == list(maintenance.STRATEGIES)
    assert board["total_cost_usd"].to_dict() == pytest.approx(cost.mean().to_dict())
    shown = comparison.tables(runs, results)["differences"].loc["TBS", "total_cost_usd"]
    assert shown.endswith(f"\u00a0±\u00a0{(peer.high - peer.low) / 2:,.0f}")


def test_unfinished_experiments_are_owned_up_to(runs):
    cut = runs.assign(finished=runs["start_day"] > 20)
    assert "5 experiments" in comparison.coverage(cut)
    assert "Another 1 ran past" in comparison.coverage(cut)
    assert "Another" not in comparison.coverage(runs)


def test_a_short_history_is_excused_only_if_it_is_a_readers_own(design):
    given = design.site, design.farm, design.tasks, 255, 2, None
    days, why = comparison.choose_days(*given, own=True)
    assert not len(days)
    assert "measured days" in why
    with pytest.raises(InputError, match="measured days"):
        comparison.choose_days(*given)


def test_the_timeline_shows_a_run_of_the_table(design, runs):
    course = courses.median_course(design, runs)
    start = design.site.dates.get_loc(course.date)
    rows = runs[runs["start_day"] == start].set_index("strategy").loc[list(courses.SHOWN)]
    assert course.costs_usd.to_dict() == pytest.approx(rows["total_cost_usd"].to_dict())
    trips = course.visits.groupby("strategy")["day"].nunique()
    assert trips.to_dict() == rows["vessel_days"].to_dict()
    weather, _ = figures.timeline(course).axes
    assert [bar.get_height() for bar in weather.patches] == course.workable_h.tolist()


def test_a_fan_holds_the_days_own_forecast(design):
    drawn = maintenance.gp_scenarios(design.site, 40, 6, 5, 0)
    later = courses.fans(design.site, design.farm, 40, drawn)["Waves later (m)"]
    assert later.loc[2, "Forecast"] == pytest.approx(design.site.forecast[1, 42].mean())
    assert np.array_equal(later.iloc[:, 3:], drawn.daily[1])


def test_shared_runs_are_those_of_a_fresh_simulation(design, runs):
    given = design.site, design.farm, design.tasks, design.days[::2], ["MD", "PF"], 5
    assert design.thinned(2).run(["MD", "PF"]).equals(maintenance.run_experiments(*given))
    assert not replace(design, seed=1).run(["MD"]).equals(design.run(["MD"]))


def test_the_largest_excess_is_named(design, runs):
    means = comparison.tables(runs, design.compare(runs))["strategies"]
    means.loc["PF"] = means.loc["STOCHOS"]
    means.loc["PF", ["crew_usd", "vessel_usd"]] += [70, 20]
    assert comparison.largest_excess(means, "PF") == ("wages", pytest.approx(70))
