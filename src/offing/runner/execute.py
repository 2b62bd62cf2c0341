"""Running chapters, several at a time, each into its own folder of results."""

import contextlib
import dataclasses
import functools
import shutil
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from tqdm import tqdm

from offing import results, writing
from offing.errors import ChapterError, OffingError
from offing.folders import scratch_folder, sole_writer, staging
from offing.parallel import JOBS_VARIABLE, MEMORY_VARIABLE
from offing.runner.kernel import Kernel, start_kernel
from offing.runner.planning import Job, is_unchanged, plan
from offing.runner.progress import Board

# Each run's job and folder, by a label for the reader.
Runs = Mapping[str, tuple[Job, Path]]


def run_chapter(
    name: str, given: Mapping[str, str], out: Path, kernel: Kernel, force: bool
) -> None:
    """Bring one chapter's results up to date, on a kernel that has been started for it."""
    job = plan(name, given)
    if job.source and job.source.written_since(kernel.started_ns):
        job = dataclasses.replace(job, source=None)  # the kernel may have loaded the older code
    with sole_writer(out):
        failures = execute_all({name: (job, out)}, 1, force, kernel=kernel)
    if failures:
        raise ChapterError(f"{failures[name]}\nNothing in {out} has changed.")


def execute_all(
    runs: Runs,
    jobs: int,
    force: bool = False,
    memory: Path | None = None,
    kernel: Kernel | None = None,
) -> dict[str, str]:
    """Run each labelled job whose folder is not up to date, and return the failures by label.

    Parameters
    ----------
    runs : mapping
        Each run's job and folder.
    jobs : int
        How many run at once.
    force : bool
        Run even what is up to date, and set aside the reader's files that are in the way.
    memory : pathlib.Path, optional
        Where runs on the same code and data may share the results of slow studies.
    kernel : Kernel, optional
        For a single run, whose folder the caller has locked.
    """
    waiting = outdated(runs, force)
    failures: dict[str, str] = {}
    if not waiting:
        return failures
    # While others wait, runs fill the cores by themselves, and a pool would only cost its start.
    # The last ones, and a few long ones, may use every core, or they would be left running on one.
    long = len(waiting) <= 4 * jobs and any(job.parameters.get("full") for job, _ in runs.values())
    spreading = set(waiting if long or len(waiting) <= jobs else waiting[1 - jobs :])
    cancel = threading.Event()

    def make(label: str, stack: contextlib.ExitStack) -> None:
        job, folder = runs[label]
        shared = memory_of(job, memory) if memory and is_unchanged(job) else None
        if shared:
            stack.callback(_forget_if_edited, job, shared)
        own = kernel
        if own is None:
            stack.enter_context(sole_writer(folder))
            scratch = stack.enter_context(scratch_folder())
            settings = environment(job, jobs if label in spreading else 1, shared)
            own = stack.enter_context(start_kernel(job.name, scratch, settings))
        from offing.runner.worker import run_notebook  # papermill loads while the kernel does

        report = functools.partial(board.update, label)
        fresh = run_notebook(job.name, job.parameters, own, not job.ledger_only, report, cancel)
        store(job, fresh, folder, force)

    def run(label: str) -> None:
        start = time.monotonic()
        try:
            with contextlib.ExitStack() as stack:
                make(label, stack)
        except (OffingError, OSError) as error:
            failures[label] = str(error)
        outcome = "done" if label not in failures else "stopped" if cancel.is_set() else "FAILED"
        seconds = time.monotonic() - start
        board.finish(label, f"{outcome} after {seconds:.0f} s on {runs[label][0].data} data")

    with Board(len(waiting)) as board, ThreadPoolExecutor(jobs) as pool:
        try:
            for future in [pool.submit(run, label) for label in waiting]:
                while not wait([future], timeout=0.5).done:
                    pass  # on Windows, Ctrl-C cannot break into an endless wait
                future.result()
        finally:
            cancel.set()
            pool.shutdown(cancel_futures=True)
    return failures


def outdated(runs: Runs, force: bool) -> Sequence[str]:
    """Return the labels of the runs that have to be made, once sure that they destroy nothing."""
    current = {
        label: None
        for label, (job, folder) in tqdm(runs.items(), "Checking the results", delay=3, leave=False)
        if not force and results.is_current(folder, job.key)
    }
    waiting = {label: run for label, run in runs.items() if label not in current}
    theirs = [
        path
        for job, folder in waiting.values()
        for path in results.at_risk(folder, job.name, not job.ledger_only)
    ]
    if not force:
        writing.refuse(theirs)
    for label in current:
        print(f"{label}: up to date", file=sys.stderr)
    return list(waiting)


def environment(job: Job, cores: int, memory: Path | None = None) -> dict[str, str]:
    """Return the settings of a job's kernel."""
    return {
        JOBS_VARIABLE: str(cores),
        results.LEDGER_ONLY_VARIABLE: "1" * job.ledger_only,
        MEMORY_VARIABLE: str(memory or ""),
    }


def memory_of(job: Job, memory: Path) -> Path:
    """Return the folder that a job shares with all those on the same code, data and versions."""
    return memory.absolute() / job.name / job.basis[:16]


def store(job: Job, fresh: Path, folder: Path, force: bool = False) -> None:
    """Put a finished job's files in place of the results in ``folder``, which is locked."""
    provenance = results.read_provenance(fresh)
    # If a file was edited while the notebook ran, nobody can say what the results belong to.
    if provenance["inputs"] == job.inputs and is_unchanged(job):
        provenance["fingerprint"] = job.key
    results.seal(fresh, provenance)
    with staging(folder) as staged:
        shutil.copytree(fresh, staged, dirs_exist_ok=True, copy_function=shutil.copyfile)
        results.replace_results(staged, folder, force)


def edited_meanwhile(runs: Runs, failures: Mapping[str, str]) -> dict[str, str]:
    """Return, as further failures, the runs whose code or data changed under them."""
    return {
        label: f"{job.name}, its code or its data was edited while it ran. Run the command again."
        for label, (job, folder) in runs.items()
        if label not in failures and results.read_provenance(folder).get("fingerprint") != job.key
    }


def _forget_if_edited(job: Job, memory: Path) -> None:
    """What was computed while the code was being edited must not be remembered."""
    if not is_unchanged(job):
        shutil.rmtree(memory, ignore_errors=True)
