from dataclasses import replace

import numpy as np
import pytest

from offing import periodic
from offing.errors import InputError
from offing.periodic import HydroSystem
from offing.studies.hydro import held_out, month_end, tables


def test_the_seasonal_ratio_of_a_river_that_halves_in_winter(inflows):
    winter = inflows["week"].between(23, 35)
    found = tables.inflow_findings(inflows.assign(inflow_mw=np.where(winter, 50.0, 100.0)))
    assert found["winter_summer_inflow_ratio"] == pytest.approx((0.5, 0.5, 0.5))
    assert found["mean_inflow_mw"].value == pytest.approx(87.5)


def test_bands_with_two_blocks_are_counted(plan):
    curves = replace(plan[0].curves, values=np.array([[90.0, 210, 290], [10, 120, 400]]))
    assert tables.two_block_share(curves, 100) == 0.5


def test_the_models_tables_hold_distributions(plan):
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


def test_a_short_record_is_not_tested(river):
    with pytest.raises(InputError, match="five years"):
        held_out.deal_years(river.take(river.year < 1974), 8)


def test_month_end_ratios_compare_the_first_weeks_of_the_months(river, plan, study):
    weeks = month_end.month_end_weeks(river, *plan, HydroSystem())
    shift = weeks[weeks["new_month"]].groupby("model")["shift_mw"].agg(["mean", "size"])
    ratio = month_end.month_end_ratios(weeks, study)["month_end_shift_ratio"]
    assert shift["size"].tolist() == [12, 12]
    assert ratio.value == pytest.approx(shift["mean"]["Monthly"] / shift["mean"]["Fourier"])
    assert ratio.low < ratio.value < ratio.high
    still = month_end.month_end_ratios(weeks.assign(thermal_mw=800.0), study)
    assert np.isnan(still["month_end_ratio"].value)


def test_released_names_are_still_found_in_the_method_package():
    from offing.periodic import studies

    assert periodic.study_reservoir is studies.study_reservoir is held_out.study_reservoir
    assert all(hasattr(periodic, name) for name in periodic.__all__)
