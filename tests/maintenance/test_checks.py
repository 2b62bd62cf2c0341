"""Bad input gets the right answer or a clear error."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import maintenance
from offing.datasets.maintenance import reference_curve, simulate_record
from offing.errors import InputError
from offing.maintenance import Farm, make_day, make_site, make_tasks, solve_day

ARRAYS = ["power_mw", "price_usd_mwh", "mission_h", "later_power_mw", "stretch", "life_days"]


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0])
def test_a_bad_value_in_a_day_is_named_with_its_place(random_day, name, bad):
    day = random_day(0)
    values = getattr(day, name).astype(float)
    values[1, 1] = bad
    with pytest.raises(InputError, match=rf"{name} must be finite.* at \[1, 1"):
        replace(day, **{name: values})


@pytest.mark.parametrize("name", ["power_mw", "mission_h", "later_power_mw", "life_days"])
def test_a_transposed_array_is_refused(random_day, name):
    day = random_day(0)
    with pytest.raises(InputError, match=f"{name} must have the shape"):
        replace(day, **{name: getattr(day, name).T})


def test_single_precision_and_rounding_leave_the_plan_alone(site, tasks):
    record = simulate_record().astype("float32")
    record.index += pd.to_timedelta(np.resize([0, 1, -1], len(record)), "us")
    single = make_site(record, reference_curve().astype("float32"))
    noisy = make_tasks(tasks.repair_h * (0.1 + 0.2) / 0.3, tasks.predicted_life_days + 1e-12)
    plan = solve_day(make_day(site, Farm(), tasks, 35, "PF"))
    again = solve_day(make_day(single, Farm(), noisy, 35, "PF"))
    assert again.start_hour.tolist() == plan.start_hour.tolist()
    assert again.cost_usd == pytest.approx(plan.cost_usd, rel=1e-6)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
@pytest.mark.parametrize("count", [4, 8])
def test_another_unit_of_money_scales_the_cost(random_day, factor, count):
    day = random_day(2, count, later_days=6)
    money = {name: factor * x for name, x in vars(day.farm).items() if "usd" in name}
    scaled = replace(
        day,
        farm=replace(day.farm, **money),
        price_usd_mwh=factor * day.price_usd_mwh,
        later_price_usd_mwh=factor * day.later_price_usd_mwh,
    )
    plan, exact = solve_day(scaled, 100), maintenance.solve_by_decomposition(day)
    assert plan.bound_usd / factor - 0.01 <= exact.cost_usd <= plan.cost_usd / factor + 0.01
    assert plan.cost_usd / factor == pytest.approx(exact.cost_usd, rel=1e-9 if count < 7 else 0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make_site(simulate_record(), 100 * reference_curve()), "share of rated power"),
        (lambda: make_site(100 * simulate_record(), reference_curve()), "wind_m_s"),
        (lambda: make_tasks([4], [np.nan]), "predicted_life_days"),
        (lambda: maintenance.posterior(np.array([1, np.nan]), np.ones(2), 3), "errors"),
        (lambda: maintenance.posterior(np.ones(3), np.ones(2), 3), "noise_variance"),
        (lambda: maintenance.within_limits(Farm(), np.ones((3, 1)), np.ones(3)), "shape"),
        (lambda: maintenance.access_share(Farm(), np.nan, 1), "wind_m_s"),
        (lambda: maintenance.cheapest_cover(np.full((2, 4), np.nan), 2), "NaN"),
        (lambda: maintenance.moving_block_interval(np.array([1, np.inf]), 1), "values"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
