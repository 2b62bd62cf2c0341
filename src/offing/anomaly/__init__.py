"""Conditional anomaly detection for a wave power plant: sea states, mixtures and alarms."""

from offing.anomaly.covariance import MODELS, count_parameters
from offing.anomaly.detector import (
    Detector,
    budget_threshold,
    fit_detector,
    held_out_scores,
    rank_alarms,
)
from offing.anomaly.episodes import count_episodes, episode_threshold, tracking_thresholds, weeks_of
from offing.anomaly.evaluation import (
    alarms_per_week,
    detection_rates,
    judge_detectors,
    outcomes,
    rates,
)
from offing.anomaly.mixture import Mixture, select_mixture
from offing.anomaly.published import __getattr__ as __getattr__
from offing.anomaly.readings import SIGNALS, bin_values, five_minute_means, usable
from offing.anomaly.sea import (
    EDGES_KW_M,
    cross_correlation,
    interpolate_flux,
    learn_edges,
    scatter_residuals,
    sea_state,
    wave_energy_flux,
)

__all__ = [
    "EDGES_KW_M",
    "MODELS",
    "SIGNALS",
    "THRESHOLDS",
    "Detector",
    "Mixture",
    "alarms_per_week",
    "bin_values",
    "budget_threshold",
    "count_episodes",
    "count_parameters",
    "cross_correlation",
    "detection_rates",
    "episode_threshold",
    "fit_detector",
    "five_minute_means",
    "held_out_scores",
    "interpolate_flux",
    "judge_detectors",
    "learn_edges",
    "outcomes",
    "published_events",
    "published_mixtures",
    "published_table_2",
    "rank_alarms",
    "rates",
    "scatter_residuals",
    "sea_state",
    "select_mixture",
    "tracking_thresholds",
    "usable",
    "wave_energy_flux",
    "weeks_of",
]
