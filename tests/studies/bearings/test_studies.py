import io

import numpy as np
import pandas as pd
import pytest

from offing import plots, spares
from offing.chapters import load_chapter
from offing.datasets import backblaze, bearings
from offing.errors import InputError
from offing.studies.bearings import advice, disks, figures, paper, small_farms, symptoms, tables
from offing.studies.bearings.farm import HEAT, simulate_farm

NAMES = ["temperature_c"]
SCENARIO = {"exceedances": 80, "lead_weeks": 2, "service_level": 0.95}


@pytest.fixture(scope="module")
def farm():
    return simulate_farm(0, mean_failures=30, weeks=52)


@pytest.fixture(scope="module")
def weekly(farm):
    return spares.weekly_exceedances(farm.scada, HEAT | {"wind_m_s": 12})


@pytest.fixture(scope="module")
def fleet(farm, weekly):
    return spares.build_fleet(weekly, farm.events)


@pytest.fixture(scope="module")
def many():
    records = small_farms.histories(0, {"wind_m_s": 12}, weeks=40)[:2]
    return small_farms.small_farms(records, 20, 30, 0, **SCENARIO)


@pytest.fixture(scope="module")
def windows():
    return disks.replay(backblaze.simulate_disks(0, 4000), ["smart_197"], 26, 0.95, 5)


def test_separate_fits_overstate_demand_by_the_mean_factor_unless_centred(farm):
    _, ratios = small_farms.recovery(farm)
    factor = np.exp(0.023 * farm.counts["temperature_c"]).mean()
    assert ratios["joint_demand_ratio"] == pytest.approx(1, abs=0.08)
    assert ratios["separate_demand_ratio"] == pytest.approx(factor, rel=0.1)
    centred = small_farms.recovery(farm, centred=True)[1]["separate_demand_ratio"]
    assert abs(centred - 1) < (factor - 1) / 2


def test_centring_the_papers_model_is_the_same_as_shifting_the_counts(fleet):
    rows = fleet.intervals.dropna()
    mean = np.average(rows["temperature_c"], weights=rows["stop"] - rows["start"])
    age, cox = spares.fit_weibull(rows), spares.fit_cox(rows, NAMES)
    centred, shifted = (
        spares.failure_probability(model, pd.DataFrame({"age": [50], NAMES[0]: count}), 10)
        for model, count in [
            (spares.combine(age, cox, rows), 80),
            (spares.combine(age, cox), 80 - mean),
        ]
    )
    assert centred == pytest.approx(shifted)


def test_small_farms_recover_each_coefficient(many):
    errors = (many["coef"] - many["true_coefficient"]) / many["se"]
    assert abs(errors.mean()) < 0.4 and 0.7 < errors.std() < 1.3
    power = small_farms.power_table(many)
    assert power["detected"].iloc[0] < 0.25 < 0.75 < power["detected"].iloc[-1]
    assert list(power["mean_failures"]) == pytest.approx([30] * 4, rel=0.3)


def test_a_farm_with_no_estimate_is_kept_and_fewer_hot_bearings_need_less_stock(farm):
    settings = (farm.counts, [NAMES], farm.truth, 80, 10, 0.95)
    quiet = small_farms.study_farm(farm.events.query("event == 'installed'"), *settings)
    assert quiet["failures"] == 0 and "coef" not in quiet
    stocks = [small_farms.study_farm(farm.events, *settings, n)["true_stock"] for n in (0, 5, None)]
    assert stocks[0] < stocks[1] < stocks[2]


def test_a_share_is_less_sure_when_the_histories_disagree(many):
    def width(found):
        _, low, high = small_farms.farm_shares(many.assign(p_value=1.0 - found))["test_power"]
        return high - low

    assert width(many["history"]) == 1 > width(many.index % 2) > 0.4


@pytest.mark.parametrize("forecast", ["paper", "landmark"])
def test_the_explorer_holds_the_stock_of_the_lesson(fleet, forecast):
    explorer = advice.explorer(fleet, NAMES, forecast, 12, 0.9)
    fitted = spares.fit_forecasters(fleet.intervals, NAMES, fleet.now_week, 12)
    risks = spares.unit_risks(fitted, fleet.in_service, 12)
    stock = tables.stocks(risks, forecast, 0.9, 30).loc[forecast, "stock"]
    assert explorer.headlines[12] == stock
    curve = explorer.points.query(f"setting == 12 and series == '{forecast.title()}'")
    assert curve.query("y >= 90")["x"].min() == stock


def test_the_answer_warns_when_heat_seems_to_protect_or_a_turbine_stands(fleet):
    def caveat(sign, wanted):
        rows = fleet.intervals.assign(temperature_c=sign * fleet.intervals["temperature_c"])
        fitted = spares.fit_forecasters(rows, NAMES, fleet.now_week, 10)
        return advice.caveat(fleet.in_service, 30, fitted, wanted, 1.0)

    warned = ["safer" in caveat(*case) for case in [(-1, "paper"), (1, "paper"), (-1, "age")]]
    assert warned == [True, False, False]
    stills = pd.DataFrame({"turbine": ["A", "B"], "logged": pd.to_datetime(["2024-01-01", None])})
    assert advice.still_standing(stills).endswith("spare: B.**")
    assert not advice.still_standing(stills[:1])


def test_the_answer_warns_when_the_papers_model_counts_heat_many_times(fleet):
    def caveat(extra, centred):
        rows = fleet.intervals.assign(temperature_c=fleet.intervals["temperature_c"] + extra)
        fitted = spares.fit_forecasters(rows, NAMES, fleet.now_week, 10, centred=centred)
        over = tables.overstatement(fitted, rows.dropna())
        return advice.caveat(fleet.in_service, 30, fitted, "paper", over)

    assert "centred" in caveat(300, centred=False)
    assert "centred" not in caveat(300, centred=True)
    alone = spares.Forecasters({"age": spares.Weibull(1, 1)}, {})
    assert "ignores condition" in advice.caveat(fleet.in_service, 5, alone, "paper", np.nan)


def test_the_windows_do_not_overlap_and_end_within_the_records(windows):
    weeks = windows["week"].unique()
    assert np.diff(weeks) == pytest.approx(26)
    assert weeks[-1] + 26 + 5 == pytest.approx(backblaze.END_WEEK)
    with pytest.raises(InputError, match="only smart_197"):
        disks.fleet("bundled", 0, ["smart_5"])


def test_every_figure_draws_at_both_widths(farm, weekly, fleet, many, windows):
    fitted = spares.fit_forecasters(fleet.intervals, NAMES, fleet.now_week, 10)
    risks = spares.unit_risks(fitted, fleet.in_service, 10)
    units, curves = tables.unit_risk(fleet, risks, NAMES, "age"), tables.service_curves(risks, 0.9)
    case = symptoms.simulated_case(weekly, farm.events)
    for figure in [
        figures.weekly_counts(weekly, farm.events),
        figures.risk_and_stock(units, curves, 0.9),
        figures.published_example(paper.demand_by_age(80, 10), 130),
        figures.residuals(pd.Series([1.0, -2, 1], [10, 20, 30])),
        figures.twelve_failures(many, 0.023),
        figures.around_a_failure(case.panels, case.turbine),
        figures.back_test(windows),
    ]:
        plots.narrow(figure)
        figure.savefig(io.BytesIO(), dpi=30)
        assert all(axes.has_data() for axes in figure.axes)


@pytest.mark.public
def test_the_default_forecast_is_the_one_with_fewest_stock_outs_on_the_real_fleet():
    found = disks.findings(disks.replay(*disks.fleet("public", 0, None), 10, 0.95))
    default = load_chapter("bearing_demand").parameters["forecast"].default
    assert found["fewest_stockouts_model"] == default


@pytest.mark.public
def test_edps_bearing_never_passed_the_papers_threshold_before_it_failed():
    edp, failures = bearings.load_edp()
    turbine, time = failures.iloc[0]
    before = edp[(edp["turbine"] == turbine) & (edp["time"] < time)]
    assert before[["bearing_1_c", "bearing_2_c"]].max(axis=None) <= 100
    assert symptoms.edp_case(100).turbine == turbine
