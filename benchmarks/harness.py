"""What every benchmark shares: timing, calling R, and the form of a result."""

import shutil
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


class PeerMissing(Exception):
    """The peer or the data of a benchmark is not on this machine."""


class Timing(float):
    """The shortest of some times in seconds, which remembers them all as ``repeats``."""

    def __new__(cls, repeats: Iterable[float]):
        repeats = [float(seconds) for seconds in repeats]
        timing = super().__new__(cls, min(repeats))
        timing.repeats = repeats
        return timing


@dataclass(frozen=True)
class Race:
    """Our method against a peer on one problem. The target is a least ``peer_s / ours_s``.

    Give each time as a ``Timing``, so that the page can show the spread over repeats.
    """

    method: str
    problem: str
    peer: str
    ours_s: float
    peer_s: float
    target: float
    agreement: str  # how close the two answers were, in words
    agrees: bool  # whether that is close enough for the race to count
    peer_finished: bool = True  # False: the peer hit a time limit, so the ratio is a lower bound
    strongest: bool = True  # False: the paper's own formulation, or a slower tool in common use


@dataclass(frozen=True)
class Goal:
    """A target that is no ratio of times, such as a proven gap within a time."""

    method: str
    problem: str
    target: str
    outcome: str
    met: bool


@dataclass(frozen=True)
class Growth:
    """How time or peak memory grows with ten times the rows. The target is a greatest ratio."""

    method: str
    problem: str
    unit: str  # "s" or "MB"
    small: float
    large: float
    target: float = 15.0


def best_time(function: Callable, repeats: int = 3):
    """Return the processor time of several calls, as a ``Timing``, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return Timing(times), result


def run_r(script: str, *arguments: object) -> str:
    """Run R code, which times itself and reads ``commandArgs(TRUE)``, and return what it prints."""
    if not shutil.which("Rscript"):
        raise PeerMissing("R is not installed")
    command = ["Rscript", "-", *map(str, arguments)]
    done = subprocess.run(command, input=script, capture_output=True, text=True, check=False)
    if "there is no package called" in done.stderr:
        raise PeerMissing(done.stderr.strip().splitlines()[0])
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout
