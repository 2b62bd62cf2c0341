"""Bad scaling, rounding, missing values and wrong shapes get the right answer or a clear error."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from offing import periodic
from offing.errors import InputError
from offing.periodic import CyclicMDP, HydroSystem

P = np.array([[0.9, 0.1], [0.3, 0.7]])  # its long-run shares are 3/4 and 1/4
TWO = CyclicMDP(np.array([1.0, 11.0]).reshape(1, 2, 1, 1), P[None], np.zeros((1, 1), int))
COUNTS = np.random.default_rng(0).poisson(20 * P, (12, 2, 2)).astype(float)
SHARES = np.array([0.7, 0.3])


def loss(x, y):
    return periodic.pinball_loss(y - x @ periodic.fit_quantiles(x, y, [0.5])[0], 0.5).sum()


@pytest.mark.parametrize("start", [0, 20, 200, 2020, 1e6, 1e14])
@pytest.mark.parametrize("columns", [2, 3, 4, 5, 6])
def test_a_polynomial_far_from_zero_is_optimal_or_refused(start, columns):
    t, y = start + np.linspace(0, 1, 13), np.arange(13) % 12
    best = loss(np.vander(2 * (t - start) - 1, columns), y)
    try:
        assert loss(np.vander(t, columns), y) == pytest.approx(best, rel=1e-5)
    except InputError as error:
        assert "Centre and scale" in str(error)
        assert (start + 1) ** (columns - 1) > 1e6


def test_masked_and_complex_values_are_not_read_as_numbers():
    with pytest.raises(InputError, match="y is missing or infinite at row 1"):
        periodic.fit_quantiles(np.ones((2, 1)), np.ma.masked_equal([1, -999], -999), [0.5])
    with pytest.raises(InputError, match="real numbers"):
        periodic.fit_quantiles(np.ones((2, 1)), np.array([1, 1j]), [0.5])


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_cost_survives_single_precision_and_any_unit(scale, dtype):
    mdp = replace(TWO, cost=(scale * TWO.cost).astype(dtype), weather=P[None].astype(dtype))
    solution = periodic.solve_mdp(mdp)
    assert solution.cost / scale == pytest.approx(3.5, rel=1e-6)
    assert periodic.certify(mdp, solution).gap < 1e-9


def test_a_vast_penalty_elsewhere_does_not_blur_the_choice():
    cost = np.array([[2.0, 1], [1e16, 1e16]]).reshape(1, 1, 2, 2)
    mdp = CyclicMDP(cost, np.ones((1, 1, 1)), np.zeros((2, 2), int))
    solution = periodic.solve_mdp(mdp)
    assert solution.cost == 1
    assert periodic.certify(mdp, replace(solution, policy=0 * solution.policy)).gap > 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weather": P.T[None]}, r"Row \[0, 0\] of weather sums to 1.2"),
        ({"weather": np.array([[[1, 0], [1.5, -0.5]]])}, r"Row \[0, 1\].*least entry is -0.5"),
        ({"weather": np.array([[[1, 0], [np.nan, 1]]])}, r"Row \[0, 1\]"),
        ({"weather": P}, "weather has shape"),
        ({"weather": np.array([P, P])}, "cost needs"),
        ({"drift": np.full((1, 2, 1, 1), 0.5)}, "of drift sums to 0.5"),
        ({"after": np.array([[-1]])}, "after has -1"),
        ({"after": np.array([[0.5]])}, "not a whole number"),
        ({"cost": TWO.cost * np.nan}, "cost is empty, missing"),
    ],
)
def test_a_process_that_is_not_valid_is_neither_solved_nor_certified(change, message):
    solution, mdp = periodic.solve_mdp(TWO), replace(TWO, **change)
    for use in (periodic.solve_mdp, periodic.linear_programme, periodic.delayed):
        with pytest.raises(InputError, match=message):
            use(mdp)
    with pytest.raises(InputError, match=message):
        periodic.certify(mdp, solution)


def test_a_solution_with_gaps_or_forbidden_actions_is_not_certified():
    solution = periodic.solve_mdp(TWO)
    with pytest.raises(InputError, match="probability is missing"):
        periodic.certify(TWO, replace(solution, probability=solution.probability * np.nan))
    wider = CyclicMDP(TWO.cost * [1, np.inf], P[None], np.zeros((1, 2), int))
    assert periodic.certify(wider, replace(solution, policy=solution.policy + 1)).gap == np.inf


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_chains_do_not_depend_on_the_scale_or_precision_of_their_input(scale):
    for fit in (periodic.fit_periodic_chain, periodic.sinkhorn_matrix):
        rough = fit((scale * COUNTS).astype("float32"), SHARES.astype("float32"))
        np.testing.assert_allclose(rough, fit(COUNTS, SHARES), atol=1e-5)


def test_times_that_differ_only_by_rounding_keep_their_step():
    weeks = periodic.weekly_record([2020 - 1e-10] * 2, [3 - 1e-12, 4], [1, 2])
    assert (weeks.year.tolist(), weeks.step.tolist()) == ([2020, 2020], [2, 3])
    time = pd.to_datetime(["2020-12-31 23:00:00.000001", "2020-12-31 23:59:59.999999"])
    hours = periodic.hourly_record(pd.Series([1.0, 2], time))
    assert (hours.step.tolist(), np.diff(hours.tick).tolist()) == ([8759, 0], [1])


def test_states_do_not_depend_on_a_large_offset(river, weekly_basis, inflow):
    raised = replace(river, value=river.value + 1e12)
    states = periodic.fit_curves(raised, weekly_basis, [0.1, 0.5, 0.9]).states(raised)
    np.testing.assert_array_equal(states, inflow.curves.states(river))


def test_transitions_are_counted_in_time_order_and_never_within_a_step(river, inflow):
    count = inflow.curves.count_transitions
    np.testing.assert_array_equal(count(river.take(np.argsort(river.value))), count(river))
    quarters = pd.Series(1.0, pd.date_range("2020", periods=4, freq="15min"))
    with pytest.raises(InputError, match="Row 1 has the same week or hour"):
        count(periodic.hourly_record(quarters))


RULES = np.zeros((2, 51), int)


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (periodic.fourier_basis, ([np.nan], 52, 1), "t is missing"),
        (periodic.fourier_basis, ([0], np.inf, 1), "periods is missing"),
        (periodic.monthly_basis, (0,), "period has 0"),
        (periodic.pinball_loss, ([1.0], 50), "between 0 and 1"),
        (periodic.weekly_record, ([2020], [53], [1]), "week has 53"),
        (periodic.weekly_record, ([2020] * 2, [1, 2], [1]), "step has shape"),
        (periodic.weekly_record, ([2020], [1], [np.inf]), "value is missing"),
        (periodic.hourly_record, (pd.Series([1.0]),), "indexed by times"),
        (periodic.count_matrix, (COUNTS[0],), "counts has shape"),
        (periodic.count_matrix, (-COUNTS,), "none negative"),
        (periodic.sinkhorn_matrix, (COUNTS, [0.7, 0.4]), "shares sums to 1.1"),
        (periodic.fit_periodic_chain, (0 * COUNTS, SHARES), "No transition"),
        (periodic.transition_matrices, (np.ones((2, 2, 2)), 12), "gamma has shape"),
        (periodic.log_likelihood, (COUNTS, P.T), "of transitions sums to 1.2"),
        (periodic.log_likelihood, (COUNTS, SHARES), "Give one matrix"),
        (periodic.action_values, (TWO, 0, np.zeros(2)), "following has shape"),
        (periodic.choose_block, (np.nan,), "finite and positive"),
        (periodic.replay_reservoir, (HydroSystem(), RULES, [1, np.nan]), "at row 1"),
        (periodic.replay_reservoir, (HydroSystem(), RULES - 1, [1, 1]), "rules has -1"),
        (periodic.replay_reservoir, (HydroSystem(), RULES[:, :9], [1, 1]), "51 storage levels"),
        (periodic.replay_reservoir, (HydroSystem(), RULES, [1]), "a row for each"),
        (periodic.perfect_foresight, (HydroSystem(), []), "empty"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, arguments, message):
    with pytest.raises(InputError, match=message):
        call(*arguments)


def test_a_basis_or_a_system_of_another_size_is_refused(river, weekly_basis, inflow):
    with pytest.raises(InputError, match="a row for each step"):
        periodic.fit_curves(river, weekly_basis[river.step], [0.5])
    solution = periodic.solve_mdp(periodic.reservoir_mdp(inflow, HydroSystem(reservoir_gwh=50.4)))
    with pytest.raises(InputError, match="system that was solved"):
        periodic.dispatch_table(solution, HydroSystem())
    single = HydroSystem(reservoir_gwh=np.float32(50.4))
    with pytest.raises(InputError, match="between 0 and 1"):
        periodic.storage_percentiles(solution, single, [90])
