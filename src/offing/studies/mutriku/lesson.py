"""The tables of the lesson: the chosen mixtures, the four events and the ranked alarms."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from offing import anomaly
from offing.datasets import wells_turbine
from offing.explorer import Explorer
from offing.markup import counted
from offing.studies.mutriku import published
from offing.studies.mutriku.pipeline import SCORES, state_names

READING = ["sea_state", *anomaly.SIGNALS, "coverage", "score"]
LOWEST_SHOWN = -40.0  # nats


def mixtures(detector: anomaly.Detector, beside_paper: bool) -> pd.DataFrame:
    """Return the chosen mixtures, and the paper's too if asked and its sea states are ours."""
    chosen, theirs = detector.summary(), published.published_mixtures()
    if beside_paper and detector.edges_kw_m == anomaly.EDGES_KW_M:
        chosen["paper"] = theirs["model"] + ", " + theirs["components"].astype(str)
    return chosen


def fitted(detector: anomaly.Detector) -> dict[str, anomaly.Mixture]:
    """Return by name the mixture of each state that has its own, and the pooled one."""
    named = zip(state_names(range(len(detector.states))), detector.states, strict=True)
    own = {str(name): fit for name, fit in named if fit is not detector.pooled}
    return own | {"Pooled": detector.pooled}


def bic_tables(detector: anomaly.Detector) -> pd.DataFrame:
    """Return the BIC of every model and size, in every sea state."""
    tables = {name: fit.bic_table for name, fit in fitted(detector).items()}
    return pd.concat(tables, names=["sea_state"])


def plant_events(test: pd.DataFrame, plant: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return the test with the paper's four events in it, numbered in the column ``event``."""
    in_paper_states = test.assign(state=anomaly.sea_state(test["flux_kw_m"]))
    events = wells_turbine.place_events(published.published_events(), in_paper_states)
    readings = wells_turbine.simulate_event_readings(events, plant, rng)
    planted = test.set_index("time")
    planted.update(anomaly.five_minute_means(readings[anomaly.usable(readings)]).set_index("time"))
    return planted.assign(event=events.set_index("time")["event"]).reset_index()


def events(scored: pd.DataFrame) -> pd.DataFrame:
    """Return the four planted intervals, by their numbers."""
    rows = scored.dropna(subset="event").astype({"event": int}).sort_values("event")
    return rows.set_index("event")[[*READING, "pooled_score"]]


def table_2(events: pd.DataFrame, thresholds: Sequence[float]) -> pd.DataFrame:
    """Return the paper's table 2 for our scores of its events."""
    real = published.published_events()["is_anomaly"]
    rows = {
        (label, name): anomaly.outcomes(events[column], real, level)
        for label, level in zip(published.THRESHOLDS, thresholds, strict=True)
        for name, column in SCORES.items()
    }
    table = pd.DataFrame(rows, list("1234")).T.rename_axis(["threshold", "detector"])
    return table.join(table.apply(anomaly.rates, axis=1))


def table_2_findings(table: pd.DataFrame) -> dict[str, float]:
    """Return the entries of our table 2 that the ledger tests."""
    return {
        "event_3_detections": (table["3"] == "TP").sum(),
        "accuracy_states_c_pct": table.loc[("(c)", "States"), "Accuracy"],
        "accuracy_pooled_c_pct": table.loc[("(c)", "Pooled"), "Accuracy"],
    }


def all_scores(train: pd.DataFrame, held_out: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """Return every interval with its scores, which in training are the held-out ones."""
    held = train.assign(**{SCORES[name.title()]: held_out[name].to_numpy() for name in held_out})
    both = pd.concat([held.assign(period="training"), test.assign(period="test")])
    columns = ["time", "sea_state", "flux_kw_m", *READING[1:], "pooled_score", "period"]
    return both.sort_values("time")[columns]


def ranked_alarms(scores: pd.DataFrame, limits: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return the test's alarms, given thresholds for ``states``, ``pooled`` or both."""
    test = scores[scores["period"] == "test"].drop(columns="period")
    alarms = anomaly.rank_alarms(test, {SCORES[name.title()]: at for name, at in limits.items()})
    names = {column: name.lower() for name, column in SCORES.items()}
    return alarms.assign(raised_by=alarms["raised_by"].map(names).fillna("both"))


def episodes(alarms: pd.DataFrame) -> pd.DataFrame:
    """Return the worst interval of each episode, with the number of its alarms."""
    sized = alarms.assign(alarms=alarms.groupby("episode")["rank"].transform("size"))
    return sized.drop_duplicates("episode")[["time", "alarms", *READING, "raised_by"]]


def alarm_findings(
    alarms: pd.DataFrame, limits: Mapping[str, np.ndarray], scores: pd.DataFrame
) -> dict[str, float]:
    """Return the thresholds that training sets, and the test's alarms and episodes."""
    weeks = anomaly.weeks_of(scores["time"]) * (scores["period"] == "test").mean()
    counts = {"alarms": len(alarms), "episodes": alarms["episode"].nunique()}
    return (
        {f"alarm_threshold_{name}_nats": levels[0] for name, levels in limits.items()}
        | counts
        | {f"{name}_per_week": count / weeks for name, count in counts.items()}
    )


def explorer(
    scores: pd.DataFrame, limits_for: Callable[[float], Mapping[str, np.ndarray]], start: float
) -> Explorer:
    """Return the first detector's scores and threshold, and the episodes, for several budgets."""
    test = scores[scores["period"] == "test"]
    parts, counts = [], {}
    for budget in sorted({0.5, 1, 2, 3, 5, 7, 10, 20, start}):
        limits = limits_for(budget)
        name, levels = next(iter(limits.items()))
        rows = test.assign(limit=levels).set_index("time")
        worst = ranked_alarms(scores, limits).drop_duplicates("episode").set_index("time")
        series = {
            "Lowest score in six hours": rows[SCORES[name.title()]].resample("6h").min(),
            "Threshold": rows["limit"].resample("12h").last(),
            "Episode": worst[SCORES[name.title()]],
        }
        points = pd.concat(series, names=["series", "time"]).dropna().clip(LOWEST_SHOWN)
        parts.append(points.rename("y").reset_index().assign(setting=budget))
        counts[budget] = len(worst)
    grid = pd.concat(parts, ignore_index=True)
    grid["x"] = (grid.pop("time") - test["time"].min()) / pd.Timedelta(days=1)
    return Explorer(
        parameter="false_alarms_per_week",
        label="Budget of false alarms a week",
        start=start,
        points=grid.round({"x": 2, "y": 2}),
        headlines=pd.Series(counts),
        key="episodes",
        headline="Episodes of alarm in the test: {:,.0f}",
        x_label="Days into the test",
        y_label=f"Score, nats, cut at −{-LOWEST_SHOWN:g}",
        alt="Scores through the test, the threshold that a budget sets, and the episodes of alarm.",
        dots=("Episode",),
    )


def cautions(scores: pd.DataFrame, alarms: pd.DataFrame, detector: anomaly.Detector) -> str:
    """Return what a reader should know before acting on the alarms."""
    train = scores[scores["period"] == "training"]
    worst = train["time"].iloc[train["score"].argmin()]
    notes = [
        f"The least likely *training* interval is at {worst:%Y-%m-%d %H:%M}: a fault in training "
        "would push the threshold down and hide later ones.",
        *detector.notes,
    ]
    if dry := int(scores["flux_kw_m"].isna().sum()):
        notes.append(f"Only the pooled model can judge {counted(dry, 'interval')} without waves.")
    novel = ~alarms["speed_rpm"].between(train["speed_rpm"].min(), train["speed_rpm"].max())
    if len(alarms) >= 10 and novel.mean() > 0.25:
        notes.append(
            f"Of the alarms, {novel.mean():.0%} are at speeds that training never saw, and may be "
            "only new weather."
        )
    return " ".join(notes)
