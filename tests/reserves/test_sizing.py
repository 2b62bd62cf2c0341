import numpy as np
import pytest
from scipy.optimize import linprog

from offing.errors import InputError
from offing.reserves import (
    Policy,
    authors_rule,
    extent_rule,
    match_reserve,
    parse_policy,
    probability_rule,
    quantile_rule,
    requirement_table,
    risk_rule,
    size_reserve,
)


@pytest.fixture
def hours():
    """Scenarios with many ties at no output and at full output, as real ones have."""
    rng = np.random.default_rng(0)
    forecast = np.clip(rng.uniform(-0.1, 1, 60), 0, 0.85)
    return forecast, np.clip(forecast[:, None] + rng.normal(0, 0.3, (60, 40)), 0, 0.85)


@pytest.mark.parametrize("limit", [0, 0.001, 0.02, 0.1, 0.4, 1])
def test_the_risk_rule_is_the_least_candidate_within_the_limit(hours, limit):
    def least(errors):
        def risk(r):
            return max(errors.max() - r, 0) * (errors > r).mean()

        return min(r for r in [0, *errors[errors > 0]] if risk(r) <= limit)

    reserve, deficits = risk_rule(*hours, limit), hours[0][:, None] - hours[1]
    assert reserve.up_pu.tolist() == [least(row) for row in deficits]
    assert reserve.down_pu.tolist() == [least(-row) for row in deficits]


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.2, 8), (0.55, 22), (0.99, 40), (1, 40)])
def test_the_probability_rule_covers_the_nearest_scenarios(hours, share, count):
    nearest = [sorted(row, key=abs)[:count] for row in hours[0][:, None] - hours[1]]
    reserve = probability_rule(*hours, share)
    assert reserve.up_pu.tolist() == [max([0, *row]) for row in nearest]
    assert reserve.down_pu.tolist() == [-min([0, *row]) for row in nearest]


@pytest.mark.parametrize("limit", [0, 0.001, 0.02, 0.1, 0.4])
def test_the_authors_rule_is_the_greatest_error_whose_risk_is_over_the_limit(hours, limit):
    def greatest(errors):
        risks = {e: (errors.max() - e) * (errors > e).mean() for e in errors[errors > 0]}
        return max((e for e, risk in risks.items() if limit < risk <= 0.5), default=0)

    reserve, deficits = authors_rule(*hours, limit), hours[0][:, None] - hours[1]
    assert reserve.up_pu.tolist() == [greatest(row) for row in deficits]
    surplus = [greatest(-row) if limit else max(0, -row.min()) for row in deficits]
    assert reserve.down_pu.tolist() == surplus


@pytest.mark.parametrize("share", [0.5, 0.81, 0.9, 1])
def test_the_quantile_rule_is_a_quantile_and_no_split_of_its_reserve_does_better(hours, share):
    forecast, drawn = hours[0][:8], hours[1][:8]
    reserve, deficits = quantile_rule(forecast, drawn, share), forecast[:, None] - drawn
    for held, errors in ((reserve.up_pu, deficits), (reserve.down_pu, -deficits)):
        assert held == pytest.approx(np.quantile(errors, share, 1, method="inverted_cdf").clip(0))
    spent = np.r_[np.ones(8), np.zeros(320)]
    rows = np.vstack([-np.hstack([np.eye(8).repeat(40, axis=0), np.eye(320)]), spent])
    best = linprog(1 - spent, rows, np.r_[-deficits.ravel(), reserve.up_pu.sum()])
    assert (deficits - reserve.up_pu[:, None]).clip(0).sum() == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize(("worst", "stops"), [(60, [30, 20]), (35, [20, 12])])
def test_the_case_that_the_chapter_works_by_hand(worst, stops):
    hour = np.array([0.6]), 0.6 - np.array([[-25, -15, 0, 0, 5, 10, 12, 20, 30, worst]]) / 100
    rules = {probability_rule: 0.8, quantile_rule: 0.8, risk_rule: 0.05, authors_rule: 0.05}
    held = [100 * rule(*hour, level).up_pu[0] for rule, level in rules.items()]
    assert held == pytest.approx([20, 20, *stops])


def test_the_extent_rule_stops_at_full_output():
    reserve = extent_rule(np.array([0, 0.5, 0.8]), 0.3)
    assert reserve.up_pu == pytest.approx([0, 0.15, 0.24])
    assert reserve.down_pu == pytest.approx([0, 0.15, 0.05])


@pytest.mark.parametrize("text", ["extent 1", "probability 1", "risk 1 ignorant"])
def test_matching_finds_the_level_that_buys_the_same_reserve(study, text):
    outlook = study[1].outlooks["raw"]
    matched = match_reserve(parse_policy(text), outlook, 0.1)
    assert matched.rule == text.split()[0]
    assert parse_policy(matched.name) == matched
    assert size_reserve(matched, outlook).up_pu.mean() == pytest.approx(0.1, rel=0.03)


def test_a_target_out_of_reach_gives_the_nearest_level(study):
    outlook = study[1].outlooks["raw"]
    assert match_reserve(Policy("extent"), outlook, 0.9).level == 1
    assert match_reserve(Policy("extent"), outlook, 0).level == 0


def test_the_table_of_requirements_is_in_mw(study, stand_in):
    outlooks = study[1].outlooks
    texts = ["risk 0.02", "none", "extent 0.3 corrected", "risk 0.02", "risk 0 perfect"]
    table = requirement_table(stand_in.test, outlooks, [parse_policy(t) for t in texts], 500)
    expected = size_reserve(Policy("risk", 0.02), outlooks["raw"])
    assert table.reserve_down_mw.to_numpy() == pytest.approx(500 * expected.down_pu)
    assert (table.reserve_up_mw <= table.forecast_mw).all()
    assert table["extent_0.3_corrected_up_mw"].values == pytest.approx(
        0.3 * table.corrected_forecast_mw
    )
    assert (table.risk_0_perfect_up_mw == 0).all()
    assert "risk_0.02_up_mw" not in table


def test_policies_are_read_in_any_spelling():
    expected = Policy("risk", 0.02, ignorant=True, zonal=True, forecast="corrected")
    assert parse_policy(" Risk:0.02_zonal  CORRECTED ignorant") == expected
    assert expected.name == "risk 0.02 ignorant zonal corrected"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rsk 0.1", "Did you mean 'risk'"),
        ("", "Choose from"),
        ("risk", "Put a level"),
        ("extent 30", "between 0 and 1"),
        ("risk nan", "between 0 and 1"),
        ("risk 0.1 zonel", "Did you mean 'zonal'"),
        ("extent 0.1 ignorant", "uses no scenarios"),
        ("none raw perfect", "one forecast"),
    ],
)
def test_a_bad_policy_is_refused_with_the_fix(text, message):
    with pytest.raises(InputError, match=message):
        parse_policy(text)
