import numpy as np
import pytest
from scipy import stats

from offing.errors import InputError
from offing.studies.bearings import paper
from offing.studies.bearings.paper import example_readings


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


def test_a_fleet_that_is_hot_throughout_gives_seven_and_ten_only_by_ignoring_survival():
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


def test_mixed_and_centred_fleets_give_seven_and_ten_conditional_on_survival():
    life = stats.weibull_min(1.339, scale=43.156)
    kept = life.sf(140) / life.sf(130)
    cool, hot, centred = (1 - kept ** np.exp(0.023 * count) for count in (0, 80, 80 - 60))
    fleets = paper.mixed_fleets().query("time_unit == 'week' and units == 19 and age_weeks == 130")
    means = fleets.set_index(["condition", "number"])[["mean_baseline", "mean_with_condition"]]
    assert list(means.loc["hot", 5]) == pytest.approx([19 * cool, 14 * cool + 5 * hot])
    assert list(means.loc["centre", 60]) == pytest.approx([19 * cool, 19 * centred])
    assert list(means.loc["hot", 5].round()) == list(means.loc["centre", 60].round()) == [7, 10]
    curve = paper.demand_by_age(80, 10).query("age == 130 and hot == 5")
    assert curve["demand"].item() == pytest.approx(14 * cool + 5 * hot)

    kinds, counts = paper.seven_and_ten(80, 10)
    sound = kinds.query("probability == 'conditional'")
    assert list(sound["condition"]) == ["centred on 52 to 65", "4 to 6 hot"]
    ages = np.arange(600)
    seven = ages[np.round(19 * (1 - life.sf(ages + 10) / life.sf(ages))) == 7]
    assert set(sound["youngest_weeks"]) == {seven[0]} and set(sound["oldest_weeks"]) == {seven[-1]}
    assert 0 < counts["conditional_readings_giving_7_and_10"] < counts["readings_giving_7_and_10"]


def test_no_reading_gives_seven_and_ten_without_heat():
    kinds, counts = paper.seven_and_ten(0, 10)
    assert kinds.empty and not any(counts.values())


def test_what_the_p_value_implies_follows_from_the_normal_distribution():
    z = stats.norm.isf(0.058 / 2)
    found = paper.implied(80)
    assert found["largest_nested_p_value"] == pytest.approx(np.exp(-(z**2) / 2))
    assert found["published_standard_error"] == pytest.approx(0.023 / z)
    assert found["published_power"] == pytest.approx(stats.norm.sf(1.96 - z), abs=1e-3)
    assert found["published_hazard_ratio"].low < 1 < found["published_hazard_ratio"].value
