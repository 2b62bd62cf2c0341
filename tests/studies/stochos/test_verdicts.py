from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from offing import maintenance, paths
from offing.intervals import Estimate
from offing.ledger import read_claims
from offing.studies.stochos import host, verdicts

COST = verdicts.COST


@pytest.fixture(scope="module")
def contest(design):
    return verdicts.contest(design.on_farm(variant="as_coded"))


def setting(name, costs, days=1):
    runs = {"start_day": range(8), "days": days, "finished": True, COST: costs}
    return pd.DataFrame(runs).assign(setting=name)


def test_a_margin_is_never_chosen_on_the_days_that_test_it():
    lucky = [-100, -100, 2, 2, 2, 2, 2, 2]
    chosen = verdicts.held_out_choice([setting("plain", 1), setting("lucky", lucky)])
    assert chosen["setting"].tolist() == 2 * ["plain"] + 6 * ["lucky"]
    # Runs of three days share their weather with the next quarter, so it cannot learn from them.
    chosen = verdicts.held_out_choice([setting("plain", 1, 3), setting("lucky", lucky, 3)])
    assert chosen["setting"].tolist() == 4 * ["plain"] + 4 * ["lucky"]


def test_a_margin_on_life_repairs_sooner(design):
    tasks = maintenance.make_tasks([4], [8])
    careful = replace(design.farm, life_margin=0.5, weather_margin=0.1)
    day = maintenance.make_day(design.site, careful, tasks, 40, "PF")
    assert (day.life_days.item(), day.farm.wave_limit_m) == pytest.approx((4, 1.35))


def test_the_contest_holds_the_runs_of_a_plain_simulation(design, contest):
    coded = replace(design.farm, variant="as_coded")
    for row in contest[contest["start_day"] == 50].itertuples():
        farm, name = coded, row.strategy
        if name == verdicts.TUNED:
            margins = {"life_margin": row.life_margin, "weather_margin": row.weather_margin}
            farm, name = replace(coded, **margins), "PF"
        run = maintenance.simulate(design.site, farm, design.tasks, 50, name, design.scenarios)
        assert run.totals[COST] == row.total_cost_usd


def test_every_claim_has_its_value_and_the_rules_are_judged_by_the_less_sure(design, contest):
    values = verdicts.claim_values(design.compare(contest))
    claims = read_claims(paths.DATA / "claims" / "stochos.csv")
    assert {claim.key for claim in claims} <= {*values, *host.KEYS}
    assert verdicts.stand_alone(claims)
    assert not verdicts.stand_alone([replace(claims[0], key="tbs_total_cost_usd")])
    cost = contest.pivot(index="start_day", columns="strategy", values=COST)
    lows = [
        stats.ttest_rel(cost[x], cost["STOCHOS"]).confidence_interval().low for x in ("TBS", "CMS")
    ]
    assert values["judged_rules_excess_total_cost_usd"].low == pytest.approx(min(lows))


def test_the_experiments_needed_have_the_power_promised():
    reach = 1.96 * 8000 / 100**0.5
    needed = verdicts.experiments_needed(Estimate(0, -reach, reach), 100)
    assert stats.norm.sf(1.96 - 1000 / (8000 / needed**0.5)) == pytest.approx(0.8, abs=0.01)
    assert not verdicts.power_remark(verdicts.experiments_needed(Estimate(0, np.nan, np.nan), 1), 1)


def test_the_corrections_run_from_the_authors_code_to_ours(design, runs, contest):
    table = verdicts.corrections(design)
    assert table.index.tolist() == ["none", *maintenance.CORRECTIONS, "all"]
    for name, source in (("none", contest), ("all", runs)):
        means = source.groupby("strategy")[COST].mean()
        assert table.loc[name, "md_usd"] == pytest.approx(means["MD"] - means["STOCHOS"])
    assert table.loc["noise", "md_usd"] != table.loc["none", "md_usd"]
    ranks = pd.DataFrame({"ranking": list("aabb")}, ["none", "prices", "noise", "all"])
    assert verdicts.reordering(ranks) == ["noise"]


@pytest.mark.parametrize("seed", range(4))
def test_the_corrections_together_are_the_corrected_variant(design, seed):
    every = replace(design.farm, variant="as_coded", corrections=maintenance.CORRECTIONS)
    one, other = (
        maintenance.simulate(design.site, farm, design.tasks, 100 + 9 * seed, "MD", 5, seed)
        for farm in (every, design.farm)
    )
    assert one == other


def test_further_draws_are_averaged_for_stochos_alone(design, contest):
    coded = design.on_farm(variant="as_coded")
    second = replace(coded, seed=2**32).run(["STOCHOS"])[COST].to_numpy()
    both, ours = verdicts.contest(coded, 2), contest["strategy"] == "STOCHOS"
    assert (second != contest[COST][ours]).any()
    assert np.allclose(both[COST][ours], (contest[COST][ours] + second) / 2)
    assert both[~ours].equals(contest[~ours])
