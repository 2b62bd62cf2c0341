import numpy as np
import pandas as pd
import pytest

from offing import reserves
from offing.reserves import Policy, Prices
from offing.studies.reserves import costs, february

ENTRANTS = {"risk": Policy("authors", 0.02), "extent": Policy("extent", 0.3)}


@pytest.mark.parametrize("shared", [True, False])
def test_rivals_share_the_downward_reserve_only_if_asked(folds, shared):
    wide = costs.requirements(folds[:1], ENTRANTS, shared).pivot(columns="rule")
    assert wide.down_pu.risk.equals(wide.down_pu.extent) == shared
    assert wide.up_pu.extent.to_numpy() == pytest.approx(0.3 * folds[0].outlook.forecast_pu)


def test_the_days_solved_are_evenly_spread_and_cost_what_the_market_says(stand_in, folds):
    grid, hours = february.make_grid(stand_in, 4316), costs.requirements(folds, ENTRANTS)
    bills = costs.solve_sample(hours, stand_in, grid, Prices(), 2, relaxed=True)
    assert bills.groupby("rule").size().tolist() == [90, 90]  # One day of the 91 has 25 hours.
    first, second = bills.dropna().query("rule == 'extent'").itertuples()
    assert (second.date - first.date).days in (45, 46)
    day = hours[(hours.date == first.date) & (hours.rule == "extent")]
    loads = (x.loc[day.index].to_numpy() for x in (stand_in.all_load_mw, stand_in.all_fixed_mw))
    given = reserves.Day(
        *loads, *(day[f"{x}_pu"].to_numpy() for x in ("forecast", "actual", "up", "down"))
    )
    market = reserves.kept_market(grid, Prices(), relaxed=True)
    schedule = market.commit(given)
    assert (
        market.settle(given, schedule, market.dispatch(given, schedule))["realised_usd"]
        == first.realised_usd
    )


def test_the_estimate_from_a_sample_is_unbiased_and_its_interval_covers_the_truth():
    rng, dates, covered = np.random.default_rng(0), pd.date_range("2020-01-01", periods=140), []
    for start in range(70):
        rough = 2000 + 9000 * rng.normal(size=140)
        cost = rough + 1000 + 3000 * rng.normal(size=140)  # The mean is 3,000 USD.
        days = pd.DataFrame(
            {"rule": "rival", "date": dates, "rough_usd": rough, "realised_usd": cost}
        )
        days = pd.concat([days, days.assign(rule="risk", rough_usd=0.0, realised_usd=0.0)])
        sample = days.assign(realised_usd=days.realised_usd.where(days.index % 7 == start % 7))
        row = costs.extra_costs(sample, "risk").iloc[0]
        covered.append((row.extra_kusd, row.low < 3 < row.high))
    mean, share = np.mean(covered, axis=0)
    assert mean == pytest.approx(3, abs=0.35)
    assert 0.87 < share < 1
    assert costs.extra_costs(days, "risk").extra_kusd.item() == pytest.approx(cost.mean() / 1e3)
