"""Cox's proportional hazards model on start-stop intervals, and its tests (equations 1 to 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from offing.errors import InputError
from offing.spares.checks import precision, refuse
from offing.spares.likelihood import (
    Derivatives,
    NoEstimate,
    as_names,
    maximise,
    standardise,
    unpack,
)
from offing.spares.risk_sets import RiskSets, RunningTotals, failure_times, passed

CANCELLING = 1e5  # running totals serve if they lose no more than five digits, on average
BAND = 500.0  # exp(-500) is well within floating-point range
MOST_BANDS = 40  # beyond these, risks count as zero; a step that needs them is rejected


@dataclass(frozen=True)
class CoxFit:
    """A fitted Cox model.

    Attributes
    ----------
    covariates : tuple of str
        The names that order ``coef``, ``se`` and ``covariance``.
    coef : numpy.ndarray
        The logarithm of the hazard ratio, per unit of each covariate.
    covariance : numpy.ndarray
        The inverse of the observed information.
    loglik, null_loglik : float
        The log partial likelihood at ``coef``, and with every coefficient zero.
    events : int
        The number of failures.
    """

    covariates: tuple[str, ...]
    coef: np.ndarray
    covariance: np.ndarray
    loglik: float
    null_loglik: float
    events: int

    @property
    def se(self) -> np.ndarray:
        """The standard errors of ``coef``."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def statistic(self) -> float:
        """The likelihood-ratio statistic against the model with no covariates (equation 3)."""
        return max(0.0, 2 * (self.loglik - self.null_loglik))

    @property
    def p_value(self) -> float:
        """The chi-squared p-value of ``statistic``."""
        return float(chdtrc(len(self.coef), self.statistic)) if self.covariates else 1.0


@dataclass(frozen=True)
class Schoenfeld:
    """Schoenfeld residuals, and score tests of an effect that changes linearly with age.

    Attributes
    ----------
    residuals : pandas.DataFrame
        For each failure, indexed by its age: the failed unit's covariates, less their
        risk-weighted mean among the units at risk.
    p_values : pandas.Series
        The test of each covariate.
    global_p_value : float
        The test of all together. Small values speak against proportional hazards.
    """

    residuals: pd.DataFrame
    p_values: pd.Series
    global_p_value: float


@dataclass(frozen=True)
class _Sample:
    """The rows that are at risk at some failure, arranged for the partial likelihood."""

    x: np.ndarray  # standardised covariates, one to a row
    terms: np.ndarray  # the same in columns, after a column of ones
    spread: np.ndarray  # their standard deviations
    sets: RunningTotals
    times: np.ndarray  # the distinct failure times
    failed: np.ndarray  # the rows that end in failure, in order of time
    when: np.ndarray  # each one's place in times
    share: np.ndarray  # Efron's 0, 1/d, ..., (d - 1)/d among d tied failures


def _arrange(intervals: pd.DataFrame, names: tuple[str, ...]) -> _Sample:
    start, stop, event, columns = unpack(intervals, names)
    rounding = precision(intervals["start"], intervals["stop"])
    times, edges = failure_times(stop[event], stop.max() - start.min(), rounding)
    first, after = passed(edges, start, stop)
    used = first < after
    problem = "fails at a 'stop' that differs from its 'start' only by rounding. Correct the row"
    refuse(intervals, event & ~used, problem)
    first, after = first[used], after[used]
    failed = np.flatnonzero(event[used])
    failed = failed[after[failed].argsort(kind="stable")]
    when = after[failed] - 1
    ties = np.bincount(when)
    share = (np.arange(len(when)) - (ties.cumsum() - ties)[when]) / ties[when]
    x, _, spread = standardise(columns, names, used)
    sets = RunningTotals(first, after, len(times))
    terms = np.column_stack([np.ones(len(first)), *x])
    return _Sample(x, terms, spread, sets, times, failed, when, share)


def _rivals(sample: _Sample, sets: RunningTotals | RiskSets, risk: np.ndarray) -> np.ndarray:
    """Sum risk times terms over each failure's risk set, less Efron's share of its ties."""
    when = sample.when
    sums = sets.at_each_time(risk, sample.terms).T.take(when, axis=1)
    if len(when) > len(sample.times):
        own = sample.terms.take(sample.failed, axis=0).T * risk[sample.failed]
        sums -= [sample.share * np.bincount(when, values)[when] for values in own]
    return sums


def _bands(log_risk: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """Split ``exp(log_risk)`` into a sum of ``risk * exp(shift)``, with no overflow in any part.

    One part is enough unless some unit's covariates lie very far from the others'.
    """
    top = log_risk.max()
    if top - log_risk.min() < BAND:
        risk = log_risk - top
        return [(np.exp(risk, out=risk), top)]
    band = (top - log_risk) // BAND
    shifts = {number: top - BAND * number for number in np.unique(band)[:MOST_BANDS]}
    return [
        (np.exp(np.where(band == number, log_risk - shift, -np.inf)), shift)
        for number, shift in shifts.items()
    ]


def _risk_set_sums(
    sample: _Sample, log_risk: np.ndarray, weight: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the log total risk and mean covariates at each failure, and each row's share.

    A row's share is its part of the total risk, summed over the failures with their weights.
    """
    bands, when = _bands(log_risk), sample.when
    sets: RunningTotals | RiskSets = sample.sets
    sums = [_rivals(sample, sets, risk) for risk, _ in bands]
    left = np.maximum(sums[0][0] / bands[0][0].sum(), 1e-100)  # of all the risk that passes through
    if len(bands) > 1 or np.mean(1 / left) > CANCELLING:
        sets = sample.sets.exact
        sums = [_rivals(sample, sets, risk) for risk, _ in bands]
    with np.errstate(divide="ignore"):
        logs = [np.log(part[0]) + shift for part, (_, shift) in zip(sums, bands, strict=True)]
    log_total = np.logaddexp.reduce(logs)
    mean, expected = np.zeros((len(sample.x), len(when))), np.zeros(len(log_risk))
    for part, (risk, shift) in zip(sums, bands, strict=True):
        inverse = np.exp(np.where(part[0] > 0, shift - log_total, -np.inf))
        mean += inverse * part[1:]
        exposure = sets.for_each_row(np.bincount(when, weight * inverse))
        exposure[sample.failed] -= np.bincount(when, weight * inverse * sample.share)[when]
        expected += np.multiply(exposure, risk, out=exposure)
    return log_total, mean, expected


def partial_likelihood(
    sample: _Sample, beta: np.ndarray, weight: np.ndarray | float = 1.0
) -> Derivatives:
    """Return the logarithm of equation 2, its gradient and its negative Hessian."""
    x, failed = sample.x, sample.failed  # x has a row for each covariate
    log_risk = beta @ x
    # At each failure: the log of the denominator, and the risk-weighted mean of x among the
    # rivals. For each interval: how many failures the model expects of it.
    log_total, mean, expected = _risk_set_sums(sample, log_risk, weight)

    loglik = np.sum(log_risk[failed] - log_total)
    score = np.sum(weight * (x.take(failed, axis=1) - mean), axis=1)  # weight is 1 but for trends
    second = np.array([x @ (expected * row) for row in x]).reshape(len(x), len(x))
    return float(loglik), score, second - (weight * mean) @ mean.T


def fit_cox(intervals: pd.DataFrame, covariates: Sequence[str]) -> CoxFit:
    """Fit Cox's model with time-varying covariates, delayed entry and Efron's rule for ties.

    Parameters
    ----------
    intervals : pandas.DataFrame
        A row says that a unit was at risk at ages in (``start``, ``stop``], with the row's
        covariates. ``event`` is 1 if it failed at ``stop``, and otherwise 0. Any time unit will
        do. Times that differ only by rounding are tied. Missing values are refused, not dropped.
    covariates : sequence of str
        The columns to use, in the order wanted for ``coef``.

    Raises
    ------
    InputError
        If a row is malformed. Its subclass `NoEstimate` if there are no events, a covariate is
        constant or collinear, or separation sends a coefficient to infinity.

    Examples
    --------
    >>> rows = pd.DataFrame({"start": 0, "stop": [1, 2, 3], "event": 1, "hot": [0, 1, 0]})
    >>> fit_cox(rows, ["hot"]).coef.round(4)
    array([0.3466])
    """
    names = as_names(covariates)
    sample = _arrange(intervals, names)
    beta, loglik, covariance, null_loglik = maximise(
        lambda beta: partial_likelihood(sample, beta), np.zeros(len(names)), names
    )
    covariance = covariance / np.outer(sample.spread, sample.spread)
    return CoxFit(names, beta / sample.spread, covariance, loglik, null_loglik, len(sample.failed))


def compare_covariates(intervals: pd.DataFrame, sets: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Test each set of covariates against the null model, as in the paper's table 3.

    Returns
    -------
    pandas.DataFrame
        A row for each set: ``covariates``, ``degrees`` of freedom, ``statistic`` (equation 3) and
        ``p_value``. Where a set cannot be estimated those two are NaN, and ``problem`` says why.
    """
    rows = []
    for names in map(as_names, sets):
        try:
            fit = fit_cox(intervals, names)
            rows.append((names, len(names), fit.statistic, fit.p_value, ""))
        except NoEstimate as problem:
            rows.append((names, len(names), np.nan, np.nan, str(problem)))
    return pd.DataFrame(rows, columns=["covariates", "degrees", "statistic", "p_value", "problem"])


def schoenfeld(intervals: pd.DataFrame, fit: CoxFit) -> Schoenfeld:
    """Check proportional hazards, on the intervals that gave ``fit``.

    The test is the score test for adding each covariate multiplied by age, which R computes as
    ``cox.zph(fit, transform="identity")``.
    """
    sample = _arrange(intervals, fit.covariates)
    if len(sample.times) < 2 or not fit.covariates:
        raise NoEstimate("A trend needs a covariate, and failures at two or more ages.")
    beta, when = fit.coef * sample.spread, sample.when
    loglik, _, information = partial_likelihood(sample, beta)
    if not np.isclose(loglik, fit.loglik, rtol=1e-6):
        raise InputError("This fit did not come from these intervals. Give it the same rows.")
    _, means, _ = _risk_set_sums(sample, beta @ sample.x)
    shared = np.array([(np.bincount(when, mean) / np.bincount(when))[when] for mean in means])
    ages = sample.times[when]
    residuals = pd.DataFrame(
        (sample.x[:, sample.failed] - shared).T * sample.spread,
        index=pd.Index(ages, name="age"),
        columns=list(fit.covariates),
    )

    trend = (ages - ages.mean()) / ages.std()
    _, score, cross = partial_likelihood(sample, beta, trend)
    squared = partial_likelihood(sample, beta, trend**2)[2]
    variance = squared - cross @ np.linalg.solve(information, cross)
    if np.linalg.eigvalsh(variance)[0] <= 1e-10 * np.trace(squared):
        raise NoEstimate("The covariates vary at too few failures for a test of their trend.")
    each = pd.Series(chdtrc(1, score**2 / np.diag(variance)), index=list(fit.covariates))
    together = chdtrc(len(beta), score @ np.linalg.solve(variance, score))
    return Schoenfeld(residuals, each, float(together))
