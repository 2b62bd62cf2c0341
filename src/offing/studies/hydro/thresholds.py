"""The policy's rivals: rules that look only at the storage, tuned by replaying past years.

A rule is four numbers. The first three are the constant, cosine and sine terms of a threshold,
counted in storage levels. The fourth is how many blocks of thermal output each level below the
threshold adds: one steers gently towards it, and many switch the whole plant on at once.
"""

import itertools

import numpy as np

from offing.parallel import remembered
from offing.periodic import HydroSystem, Record, fourier_basis

WAVES = fourier_basis(np.arange(52), 52, 1)


def threshold_policy(rules: np.ndarray, system: HydroSystem) -> np.ndarray:
    """Return the action of each rule, by week, rule and storage level."""
    below = np.ceil(WAVES @ rules[:, :3].T)[..., None] - np.arange(len(system.storage))
    top = len(system.dispatch_mw) - 1
    least = min(top, int(system.dispatch_mw.searchsorted(system.demand_mw - system.hydro_mw)))
    return (below * rules[:, 3:]).clip(least, top).astype(np.uint8)


def replayed_costs(rules: np.ndarray, record: Record, system: HydroSystem) -> np.ndarray:
    """Return each rule's cost over a record, in USD, as ``replay_reservoir`` would count it."""
    policy, dispatch = threshold_policy(rules, system), system.dispatch_mw
    midpoints, capacity = (system.storage[1:] + system.storage[:-1]) / 2, system.capacity
    stored, each = np.full(len(rules), capacity / 2), np.arange(len(rules))
    burnt, released = np.zeros((2, len(rules)))
    for week, inflow in zip(record.step, record.value, strict=True):
        thermal = dispatch[policy[week, each, midpoints.searchsorted(stored)]]
        stored += inflow
        hydro = np.minimum(np.minimum(system.demand_mw - thermal, system.hydro_mw), stored)
        stored = np.minimum(stored - hydro, capacity)
        burnt += thermal
        released += hydro
    unserved = system.demand_mw * len(record.value) - burnt - released
    fuel = burnt + capacity / 2 - stored
    return 168 * (system.thermal_usd_mwh * fuel + system.unserved_usd_mwh * unserved)


@remembered
def tune_thresholds(record: Record, system: HydroSystem) -> np.ndarray:
    """Return the cheapest constant rule and the cheapest seasonal one, as two rows.

    Every constant threshold is tried. The seasonal one is the best of a coarse grid that includes
    the constant one, refined twice.
    """
    levels, steepness = len(system.storage), (1, len(system.dispatch_mw))

    def cheapest(rules: np.ndarray) -> np.ndarray:
        return rules[replayed_costs(rules, record, system).argmin()]

    def grid(*axes: np.ndarray) -> np.ndarray:
        return np.array(list(itertools.product(*axes, steepness)), dtype=float)

    constant = cheapest(grid(np.arange(levels + steepness[1]), np.zeros(1), np.zeros(1)))
    swings = levels * np.linspace(-0.75, 0.75, 7)
    best = cheapest(np.vstack([constant, grid(levels * np.linspace(0, 1.25, 6), swings, swings)]))
    for spacing in (levels / 10, levels / 30):
        best = cheapest(grid(*(best[:3, None] + spacing * np.arange(-2, 3))))
    return np.array([constant, best])
