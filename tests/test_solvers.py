import itertools
import shutil

import numpy as np
import pyomo.environ as pyo
import pytest

from offing.errors import InputError
from offing.solvers import SOLVERS, SolverError, pick_solver, solve

pytestmark = pytest.mark.parametrize("name", SOLVERS)


def knapsack(values, weights, limit):
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(values)), domain=pyo.Binary)
    model.limit = pyo.Param(initialize=limit, mutable=True)
    model.fits = pyo.Constraint(expr=pyo.sum_product(weights, model.take) <= model.limit)
    model.value = pyo.Objective(expr=pyo.sum_product(values, model.take), sense=pyo.maximize)
    return model


def market_split(slack):
    """Cornuéjols and Dawande's family of small problems that branch and bound cannot finish."""
    weights = np.random.default_rng(0).integers(100, size=(7, 60))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary)
    model.short = pyo.Var(range(7), bounds=(0, None if slack else 0))
    model.split = pyo.ConstraintList()
    for row, short in zip(weights.tolist(), model.short.values(), strict=True):
        model.split.add(pyo.sum_product(row, model.x) + short == sum(row) // 2)
    model.miss = pyo.Objective(expr=1 + sum(model.short.values()))
    return model


def test_a_kept_solver_matches_brute_force_as_a_parameter_moves(name):
    values, weights = np.random.default_rng(1).integers(1, 30, (2, 8))
    choices = np.array(list(itertools.product([0, 1], repeat=8)))
    model, solver = knapsack(values.tolist(), weights.tolist(), 0), pick_solver(name)
    for limit in (20, 55):
        model.limit = limit
        outcome = solve(model, solver)
        best = (choices @ values)[choices @ weights <= limit].max()
        assert outcome.status == "optimal"
        assert outcome.require() == pytest.approx(best) == pyo.value(model.value)
        assert outcome.gap < 1e-6
    model.limit = -1
    outcome = solve(model, solver)
    assert outcome.status == "infeasible"
    with pytest.raises(SolverError, match="The sack is infeasible"):
        outcome.require("The sack")


def test_duals_and_unbounded_models(name):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.floor = pyo.Constraint(expr=model.x >= 2)
    model.cost = pyo.Objective(expr=3 * model.x)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(model, name).objective == pytest.approx(6)
    assert model.dual[model.floor] == pytest.approx(3)
    model.cost.sense = pyo.maximize
    assert solve(model, name).status == "unbounded"


def test_a_time_limit_is_an_outcome_with_or_without_a_solution(name):
    outcome = solve(market_split(slack=False), name, time_limit_s=0.5)
    assert (outcome.status, outcome.objective) == ("time limit", None)
    with pytest.raises(SolverError, match="time limit"):
        outcome.require()
    model = market_split(slack=True)
    outcome = solve(model, name, time_limit_s=1)
    assert outcome.status == "time limit"
    assert outcome.bound < outcome.objective == pytest.approx(pyo.value(model.miss))


def test_a_missing_or_misspelt_solver_names_the_fix(name, monkeypatch):
    with pytest.raises(InputError, match=f"Did you mean '{name}'"):
        pick_solver(name[:-1])
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    monkeypatch.setattr("offing.solvers.Highs.available", lambda _: False)
    with pytest.raises(SolverError, match=r"is missing. Run 'pip install"):
        pick_solver(name)


@pytest.mark.parametrize("domain", [pyo.NonNegativeIntegers, pyo.NonNegativeReals])
def test_an_unbounded_model_is_told_from_an_infeasible_one(name, domain):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=domain)
    model.near = pyo.Constraint(expr=model.x[0] - model.x[1] <= 1)
    model.cost = pyo.Objective(expr=-model.x[0] - model.x[1])
    with pytest.raises(SolverError, match="is unbounded"):
        solve(model, name).require()
    assert model.x[0].value is None
    # No whole numbers do this, although the relaxation is still unbounded.
    model.y = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 9))
    model.odd = pyo.Constraint(expr=2 * model.y[0] + 2 * model.y[1] == 7)
    assert solve(model, name).status == "infeasible"


def test_each_solve_of_a_kept_model_has_the_whole_time_limit(name):
    weights = np.random.default_rng(0).random((60, 120)).tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(120), bounds=(0, 1))
    model.rows = pyo.ConstraintList()
    for row in weights:
        model.rows.add(pyo.sum_product(row, model.x) <= 5)
    model.value = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    solver = pick_solver(name)
    best = solve(model, solver).require()
    while name == "highs" and solver._solver_model.getRunTime() < 1.1:
        solver._solver_model.clearSolver()
        solver._solver_model.silent()
        solver._solver_model.run()
    assert solve(model, solver, time_limit_s=1).objective == pytest.approx(best)
