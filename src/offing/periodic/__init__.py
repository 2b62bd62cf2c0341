"""Quantile Fourier regression and cyclic Markov decision processes.

After Khojaste, Pritchard and Zakeri. A record of observations is fitted with quantile curves and
a periodic chain, which together drive a reservoir or a thermal fleet.
"""

from offing.periodic.basis import fourier_basis, month_of_step, monthly_basis
from offing.periodic.chain import (
    count_matrix,
    fit_periodic_chain,
    log_likelihood,
    sinkhorn_matrix,
    transition_matrices,
)
from offing.periodic.cyclic import CyclicMDP, delayed
from offing.periodic.hydro import (
    HydroSystem,
    InflowBlocks,
    choose_block,
    decision_shift_mw,
    dispatch_table,
    inflow_blocks,
    mean_dispatch_mw,
    perfect_foresight,
    replay_reservoir,
    reservoir_mdp,
    storage_percentiles,
)
from offing.periodic.mdp import (
    Certificate,
    Solution,
    action_values,
    certify,
    linear_programme,
    relative_values,
    solve_mdp,
)
from offing.periodic.process import Curves, Process, expected_excess, fit_curves, fit_process
from offing.periodic.record import (
    Record,
    hourly_record,
    weekly_record,
    year_folds,
)
from offing.periodic.regression import ConvergenceError, fit_quantiles, pinball_loss
from offing.periodic.studies import __getattr__ as __getattr__
from offing.periodic.wind import (
    ThermalFleet,
    backup_mdp,
    choose_ramp,
    mean_output_mw,
    ramp_table,
    replay_backup,
)

__all__ = [
    "Certificate",
    "ConvergenceError",
    "Curves",
    "CyclicMDP",
    "HydroStudy",
    "HydroSystem",
    "InflowBlocks",
    "Process",
    "Record",
    "Solution",
    "ThermalFleet",
    "WindStudy",
    "action_values",
    "backup_mdp",
    "certify",
    "choose_block",
    "choose_ramp",
    "cost_against_wind",
    "count_matrix",
    "decision_shift_mw",
    "delayed",
    "dispatch_table",
    "expected_excess",
    "fit_curves",
    "fit_periodic_chain",
    "fit_process",
    "fit_quantiles",
    "fourier_basis",
    "hourly_record",
    "inflow_blocks",
    "linear_programme",
    "log_likelihood",
    "mean_dispatch_mw",
    "mean_output_mw",
    "month_of_step",
    "monthly_basis",
    "perfect_foresight",
    "pinball_loss",
    "plan_backup",
    "plan_reservoir",
    "ramp_table",
    "relative_values",
    "replay_backup",
    "replay_reservoir",
    "reservoir_mdp",
    "rules_for",
    "sinkhorn_matrix",
    "solve_mdp",
    "storage_percentiles",
    "study_backup",
    "study_reservoir",
    "transition_matrices",
    "weekly_record",
    "year_folds",
]
