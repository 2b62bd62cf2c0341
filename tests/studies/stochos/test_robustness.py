import numpy as np
import pytest

from offing import maintenance
from offing.studies.stochos import comparison, explorer, figures, robustness


def test_scaled_errors_are_that_many_times_as_large(design):
    site = design.site
    half, none = (robustness.scale_errors(site, factor) for factor in (0.5, 0))
    assert np.allclose(2 * (half.forecast - site.measured), site.forecast - site.measured)
    assert np.array_equal(none.forecast, site.measured)


def test_the_sensitivity_at_the_records_own_errors_is_the_lessons_saving(design, runs):
    table = robustness.sensitivity(design)
    row = table.set_index(["factor", "value"]).loc[robustness.ERROR, 1]
    lesson = design.compare(runs).loc["PF", "total_cost_usd"]
    assert row[["saving_usd", "low_usd", "high_usd"]].tolist() == pytest.approx(
        lesson[["excess", "low", "high"]].tolist()
    )
    drawn = figures.sensitivity(table).axes[0].lines[0].get_ydata()
    assert 1000 * drawn[1] == pytest.approx(row["saving_usd"])


def test_the_short_forecast_is_compared_with_the_whole_one(design):
    board = robustness.short_forecast(design, later_days=2)
    farm = maintenance.Farm(later_days=2, wait_days=6)
    short = maintenance.run_experiments(
        design.site, farm, design.tasks, design.days, ["STOCHOS"], 5
    )
    expected = short["total_cost_usd"].mean() - board.loc["STOCHOS", "total_cost_usd"]
    assert board.loc[robustness.MAY_WAIT, "excess"] == pytest.approx(expected)


def test_the_refitted_regression_finds_that_waves_hinder(design):
    assert -1 < robustness.refitted_wave_coefficient(design.site) < -0.5


def test_the_explorer_shows_what_a_run_at_that_limit_records(design):
    shown = explorer.wave_limits(design)
    fresh = comparison.Design(
        design.site,
        maintenance.Farm(later_days=6, wave_limit_m=2.0),
        design.tasks,
        design.days,
        5,
        0,
    )
    assert shown.headlines[2.0] == pytest.approx(explorer.sample_saving_usd(fresh.run()))
    bars = 1000 * shown.points.query("setting == 2.0").groupby("x")["y"].sum()
    assert bars["TBS"] - bars["STOCHOS"] == pytest.approx(shown.headlines[2.0])
