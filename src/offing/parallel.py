"""Long loops: spread over processes, in order, with progress. Libraries load only when needed."""

import functools
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import ParamSpec, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

JOBS_VARIABLE = "OFFING_JOBS"
PROGRESS_VARIABLE = "OFFING_PROGRESS_FILE"
MEMORY_VARIABLE = "OFFING_MEMORY_DIR"
WORTH_SHARING_S = 4.0


def workers() -> int:
    """Return how many processes a chapter may use: ``$OFFING_JOBS``, or up to eight cores."""
    if given := os.environ.get(JOBS_VARIABLE):
        return max(1, int(given))
    import joblib

    return min(joblib.cpu_count(), 8)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items while showing how far the loop has come.

    Under the ``offing`` command the count goes to the terminal's bar, and not into the page.
    """
    if total is None:
        items = list(items)
        total = len(items)
    report = os.environ.get(PROGRESS_VARIABLE)
    if not report:
        from tqdm import tqdm

        yield from tqdm(items, desc=label, total=total, leave=False, delay=3, mininterval=1)
        return
    written = 0.0
    for done, item in enumerate(items):
        if time.monotonic() - written > 0.5:
            Path(report).write_text(f"{label} {done}/{total}", encoding="utf-8")
            written = time.monotonic()
        yield item
    Path(report).write_text("", encoding="utf-8")


def parallel_map(
    function: Callable[[Item], Result], items: Iterable[Item], label: str
) -> list[Result]:
    """Return ``[function(item) for item in items]``, on several processes if that is slow.

    Give each item its own seed, so that the result does not depend on how many there are.
    """
    todo = list(items)
    return list(progress(_results(function, todo), label, total=len(todo)))


def _results(function: Callable[[Item], Result], todo: list[Item]) -> Iterator[Result]:
    """Work alone for as long as the rest looks too short to repay starting other processes."""
    start = time.monotonic()
    for done, item in enumerate(todo):
        left = len(todo) - done
        if left > 1 and (time.monotonic() - start) * left > WORTH_SHARING_S * max(done, 1):
            break
        yield function(item)
    else:
        return
    import joblib

    with joblib.parallel_config(backend="loky", inner_max_num_threads=1):
        pool = joblib.Parallel(n_jobs=min(workers(), left), return_as="generator")
        yield from pool(joblib.delayed(function)(item) for item in todo[done:])


def remembered(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let the runs of one audit share a slow study's result whenever its arguments are the same.

    The study must depend on nothing but its arguments. Outside an audit it simply runs.
    """

    @functools.wraps(study)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if not (folder := os.environ.get(MEMORY_VARIABLE)):
            return study(*arguments, **options)
        import joblib

        return joblib.Memory(folder, verbose=0).cache(study)(*arguments, **options)

    return run
