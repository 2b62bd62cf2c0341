from dataclasses import replace

import numpy as np
import pytest

from offing import periodic, plots
from offing.periodic import HydroSystem
from offing.studies.hydro import figures, halves, rivals, tables


def test_the_seasonal_ratio_of_a_river_that_halves_in_winter(inflows):
    winter = inflows["week"].between(23, 35)
    found = tables.inflow_findings(inflows.assign(inflow_mw=np.where(winter, 50.0, 100.0)))
    assert found["winter_summer_inflow_ratio"] == pytest.approx((0.5, 0.5, 0.5))
    assert found["mean_inflow_mw"].value == pytest.approx(87.5)


def test_bands_with_two_blocks_are_counted(plan):
    curves = replace(plan[0].curves, values=np.array([[90.0, 210, 290], [10, 120, 400]]))
    assert tables.two_block_share(curves, 100) == 0.5


def test_the_transitions_out_of_each_state_sum_to_one(plan):
    process = plan[0]
    moves = tables.transition_table(process).groupby(["week", "state"])["probability"].sum()
    np.testing.assert_allclose(moves, 1)


def test_the_trigger_is_where_the_dispatch_table_passes_half_output(plan):
    table = periodic.dispatch_table(plan[1], HydroSystem()).query("inflow_state == 1")
    highest = table[table["thermal_mw"] > 400].groupby("week")["storage_gwh"].max()
    triggers = tables.trigger_table(plan[1], HydroSystem())["state_1_gwh"]
    np.testing.assert_allclose(triggers[highest.index], highest)


def test_sizes_are_suggested_only_for_a_system_that_does_not_suit_the_river():
    assert tables.size_warning(HydroSystem(), 959) == ""
    assert "-p demand_mw 140 -p reservoir_gwh 84" in tables.size_warning(HydroSystem(), 95.9)
    assert "spilt" in tables.size_warning(HydroSystem(), 9590)


def test_the_policy_table_names_the_week_of_its_state(plan, planner):
    def weeks(planner):
        return tables.policy_table(plan[1], planner).groupby("week")["state_week"].first()

    assert weeks(planner)[[1, 2, 52]].tolist() == [52, 1, 51]
    assert weeks(replace(planner, known_state="this_week"))[[1, 52]].tolist() == [1, 52]


def test_the_explorer_shows_what_a_run_of_that_size_finds(river, plan, planner):
    explorer = tables.explorer(plan[0], planner)
    _, smaller = replace(planner, system=HydroSystem(reservoir_gwh=336)).plan(river)
    assert explorer.headlines[336] == smaller.cost / 1e6
    assert explorer.headlines.is_monotonic_decreasing
    assert (explorer.start, len(explorer.points)) == (840, 8 * 52)


def test_every_figure_draws_on_a_phone_too(inflows, river, plan, planner, study):
    (process, solution), system = plan, planner.system
    policy = tables.policy_table(solution, planner)
    states, moves = tables.state_table(process.curves), tables.transition_table(process)
    for figure in (
        figures.inflow_model(inflows, states, moves),
        figures.policy_and_storage(policy, tables.storage_table(solution, system)),
        figures.water_values(policy, tables.trigger_table(solution, system), 50),
        figures.replay(study.years, study.weeks),
        figures.month_end(halves.month_end_weeks(river, planner)),
    ):
        plots.narrow(figure)
        figure.draw_without_rendering()
        assert all(axes.has_data() for axes in figure.axes)
        assert len(figure.legends[0].get_texts()) > 1


def test_released_names_are_still_found_in_the_method_package():
    from offing.periodic import studies

    assert periodic.study_reservoir is studies.study_reservoir is rivals.study_reservoir
    assert all(hasattr(periodic, name) for name in periodic.__all__)
