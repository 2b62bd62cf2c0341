import numpy as np
import pytest
from scipy import stats

from offing.datasets import bearings
from offing.errors import InputError
from offing.spares import Weibull, example_readings, study_farm, weekly_exceedances


def test_readings_match_a_calculation_by_hand():
    life = stats.weibull_min(1.339, scale=43.156)
    readings = example_readings().query("time_unit == 'week' and units == 19 and age_weeks == 20")
    readings = readings.set_index(["probability", "rule"])
    kept = life.sf(30) / life.sf(20)
    row = readings.loc["conditional", "95% service"]
    assert row["baseline"] == stats.binom.ppf(0.95, 19, 1 - kept)
    assert row["mean_with_condition"] == pytest.approx(19 * (1 - kept ** np.exp(0.023 * 80)))
    modes = stats.binom.pmf(np.arange(20)[:, None], 19, [life.cdf(30), life.sf(20) - life.sf(30)])
    found = [readings.loc[(kind, "most likely"), "baseline"] for kind in ("cumulative", "window")]
    assert found == list(modes.argmax(axis=0))


def test_seven_and_ten_come_only_from_readings_that_ignore_survival():
    matches = example_readings().query("baseline == 7 and with_condition == 10")
    assert set(matches["probability"]) == {"cumulative", "window"}
    weekly = matches.query("probability == 'cumulative' and time_unit == 'week'")
    first, last = stats.weibull_min.ppf([7 / 11, 8 / 11], 1.339, scale=43.156) - 10
    assert list(weekly["age_weeks"]) == list(np.arange(np.ceil(first), last))
    assert set(zip(weekly["units"], weekly["rule"], strict=True)) == {(11, "mean, rounded down")}


def test_the_extremes_of_condition():
    calm = example_readings(exceedances=0)
    assert calm["baseline"].equals(calm["with_condition"])
    assert example_readings(1008, 52)["with_condition"].between(0, 19).all()
    with pytest.raises(InputError):
        example_readings(-1)


def test_a_study_recovers_the_coefficient_and_reports_farms_it_cannot_fit():
    weekly = weekly_exceedances(bearings.simulate_scada(0, 19, 60), {"temperature_c": 100})
    truth = Weibull(1.339, 30.0, ("temperature_c",), np.array([0.023]))
    logs = bearings.simulate_logs(weekly, 1.339, 30.0, 0.023, seed=0, farms=40)
    settings = (weekly, [["temperature_c"]], truth, 80, 2, 0.95)
    found = [study_farm(log, *settings) for log in logs]
    errors = [(farm["coef"] - 0.023) / farm["se"] for farm in found]
    assert abs(np.mean(errors)) < 0.5
    assert 0.6 < np.std(errors) < 1.4
    quiet = study_farm(logs[0].query("event == 'installed'"), *settings)
    assert quiet["failures"] == 0
    assert "coef" not in quiet
