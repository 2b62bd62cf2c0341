import numpy as np
import pandas as pd
import pytest

from offing import anomaly
from offing.errors import InputError
from offing.studies.mutriku import lesson, pipeline, published


def record(n):
    time = pd.date_range("2020-01-01", periods=n, freq="5min")
    signals = {"speed_rpm": 1000.0 + np.arange(n), "power_kw": np.arange(n) / 100}
    return pd.DataFrame({"time": time, "coverage": 1.0, "flux_kw_m": 3.0} | signals)


def test_the_released_names_still_come_from_the_method_package():
    from offing.anomaly.published import THRESHOLDS, published_table_2

    assert THRESHOLDS is anomaly.THRESHOLDS is published.THRESHOLDS
    assert published_table_2 is anomaly.published_table_2
    assert not hasattr(anomaly, "published_nothing")


def test_scores_that_sort_the_events_as_the_paper_does_give_its_table():
    events = pd.DataFrame({"score": [-20, -20, -99, -30], "pooled_score": [-60, -60, -99, -30]})
    table = lesson.table_2(events, [-12.5, -25, -50])
    assert table.equals(published.recomputed_table_2().drop(columns="printed_fpr"))
    assert list(lesson.table_2_findings(table).values()) == [6, 100, 50]


def test_only_the_false_positive_rates_of_table_2_slip():
    slips = published.slips()
    assert slips["table_2_other_rates_error_pct"] < 0.1
    assert slips["table_2_fpr_error_pct"] == 25


def test_training_is_the_first_third_or_the_first_days_of_what_is_covered():
    rows = record(903).assign(coverage=[0.1] * 3 + [1.0] * 900)
    assert [len(part) for part in pipeline.Preparation(min_coverage=0.5).split(rows)] == [300, 600]
    assert [len(part) for part in pipeline.Preparation(train_days=1).split(rows)] == [288, 615]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"flux_kw_m": np.nan}, "need waves"), ({"power_kw": 1.0}, "power_kw never varies")],
)
def test_a_record_that_cannot_train_is_refused(change, message):
    prepare, rows = pipeline.Preparation(), record(900).assign(**change)
    with pytest.raises(InputError, match=message):
        pipeline.check_split(*prepare.split(rows), rows, prepare, own=True)


def test_alarms_come_from_the_test_alone_and_name_their_detector():
    rows = record(30).assign(sea_state="WEF 1", score=0.0, pooled_score=0.0)
    rows.loc[[12, 13], "score"] = [-30, -40]
    rows.loc[[13, 29], "pooled_score"] = -30
    held_out = pd.DataFrame({"states": [-99.0] * 10, "pooled": 0.0})
    scores = lesson.all_scores(rows[:10], held_out, rows[10:])
    alarms = lesson.ranked_alarms(scores, {"states": -20, "pooled": -20})
    assert alarms["raised_by"].tolist() == ["both", "states", "pooled"]
    assert lesson.episodes(alarms)["alarms"].tolist() == [2, 1]
