import itertools
from dataclasses import replace

import numpy as np
import pytest

from offing import periodic
from offing.errors import InputError
from offing.periodic import sweeps
from offing.solvers import solve


def random_mdp(seed, period=3, states=2, levels=3, actions=2):
    rng = np.random.default_rng(seed)
    return periodic.CyclicMDP(
        rng.uniform(1, 9, (period, states, levels, actions)),
        rng.dirichlet(np.ones(states), (period, states)),
        rng.integers(0, 4, (levels, actions)),
        rng.dirichlet(np.ones(levels), (period, states, 4)),
    )


def test_cost_is_the_least_over_every_policy():
    mdp = random_mdp(0, period=2, levels=2)
    cost, state, costs = mdp.cost.reshape(2, 4, 2), np.arange(4), []
    for policy in itertools.product(range(2), repeat=8):
        first, second = np.reshape(policy, (2, 4))
        there, back = mdp.transitions(0)[state, first], mdp.transitions(1)[state, second]
        p = np.linalg.matrix_power(there @ back, 200)[0]
        costs.append(p @ cost[0, state, first] + p @ there @ cost[1, state, second])
    assert periodic.solve_mdp(mdp).cost == pytest.approx(min(costs), rel=1e-10)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("seed", range(3))
def test_solution_is_that_of_the_linear_programme(seed, solver):
    mdp = random_mdp(seed)
    mdp.cost[1, 0, 2, 1] = np.inf
    model, solution = periodic.linear_programme(mdp), periodic.solve_mdp(mdp)
    assert solution.cost == pytest.approx(solve(model, solver).require(), rel=1e-8)
    for (t, state, action), y in model.y.items():
        cell = t, *divmod(state, 3)
        expected = solution.probability[cell] * (solution.policy[cell] == action)
        assert y.value == pytest.approx(expected, abs=1e-7)


def test_certificate_passes_the_optimum_and_exposes_anything_else():
    mdp = random_mdp(5)
    best = periodic.solve_mdp(mdp)
    proof = periodic.certify(mdp, best)
    assert max(proof.gap, proof.primal_residual, proof.dual_residual) < 1e-9
    assert periodic.certify(mdp, replace(best, policy=1 - best.policy)).gap > 0.01
    flat = replace(best, probability=np.full(best.policy.shape, 1 / 6))
    assert periodic.certify(mdp, flat).primal_residual > 0.01
    boast = periodic.certify(mdp, replace(best, gains=best.gains + 1))
    assert boast.dual_residual > 0.01
    assert boast.dual_bound <= best.cost + 1e-9


def test_states_that_are_never_reached_still_get_the_best_action():
    after = np.array([[0, 0], [1, 0], [2, 1]])  # stay, or step down towards the cheap level
    cost = np.broadcast_to(np.array([1.0, 5, 9])[:, None], (2, 1, 3, 2))
    solution = periodic.solve_mdp(periodic.CyclicMDP(cost, np.ones((2, 1, 1)), after))
    assert solution.probability[:, 0].tolist() == [[1, 0, 0]] * 2
    assert solution.policy[:, 0].tolist() == [[0, 1, 1]] * 2


def test_a_process_that_alternates_between_cycles_converges():
    cost = np.array([1.0, 4, 7]).reshape(1, 1, 3, 1)
    mdp = periodic.CyclicMDP(cost, np.ones((1, 1, 1)), np.array([[1], [0], [0]]))
    assert periodic.solve_mdp(mdp).cost == pytest.approx(2.5)


def test_failure_to_converge_is_reported_with_bounds():
    with pytest.raises(periodic.ConvergenceError, match=r"in 1 cycles.*lies between"):
        periodic.solve_mdp(random_mdp(0), max_cycles=1)


def test_a_state_with_no_action_is_refused():
    mdp = random_mdp(0)
    mdp.cost[0, 0, 0] = np.inf
    with pytest.raises(InputError, match="finite cost"):
        periodic.solve_mdp(mdp)


def test_a_delayed_process_is_the_one_written_out_by_hand():
    mdp = random_mdp(2)
    mdp.cost[1, 0, 2, 1] = np.inf
    late = periodic.delayed(mdp)
    for t, last, level, action in np.ndindex(mdp.cost.shape):
        coming = mdp.weather[t - 1, last]
        assert late.cost[t, last, level, action] == pytest.approx(
            coming @ mdp.cost[t, :, level, action]
        )
        moves = coming[:, None] * mdp.drift[t, :, mdp.after[level, action]]
        np.testing.assert_allclose(late.transitions(t)[3 * last + level, action], moves.ravel())
    solution = periodic.solve_mdp(late)
    assert solution.cost == pytest.approx(solve(periodic.linear_programme(late)).require())
    assert solution.cost > periodic.solve_mdp(mdp).cost
    assert periodic.certify(late, solution).gap < 1e-9


@pytest.mark.parametrize("stay", [0.5, 0.995])
def test_a_long_cycle_swept_in_stretches_is_solved_as_if_swept_whole(stay, monkeypatch):
    """The second weather is so slow that the stretches do not meet, and the sweep starts again."""
    mdp = random_mdp(3, period=2400)
    mdp = replace(mdp, weather=stay * np.eye(2) + (1 - stay) * mdp.weather)
    solution = periodic.solve_mdp(mdp)
    proof = periodic.certify(mdp, solution)
    assert max(proof.gap, proof.primal_residual, proof.dual_residual) < 1e-9
    monkeypatch.setattr(sweeps, "_plans", lambda period, max_cycles: [(1, max_cycles)])
    whole = periodic.solve_mdp(mdp)
    np.testing.assert_array_equal(solution.policy, whole.policy)
    for name in ("probability", "values", "gains"):
        np.testing.assert_allclose(getattr(solution, name), getattr(whole, name), atol=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_a_sweep_that_stops_part_way_round_is_still_proved_optimal(seed):
    rng = np.random.default_rng(seed)
    mdp = random_mdp(seed, period=int(rng.integers(9, 70)), actions=4)
    cost = (mdp.cost - 4).round(seed % 3)  # with ties, and of both signs
    cost[..., 1:][rng.random(cost[..., 1:].shape) < 0.2] = np.inf
    weather = 0.8 * np.eye(2) + 0.2 * mdp.weather
    mdp = replace(mdp, cost=cost, weather=weather, weather_first=seed % 2 == 1)
    solution = periodic.solve_mdp(mdp)
    proof = periodic.certify(mdp, solution)
    assert max(proof.gap, proof.primal_residual, proof.dual_residual) < 1e-9
    assert solution.gains.sum() == pytest.approx(solution.cost, rel=1e-9)
