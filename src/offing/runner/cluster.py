"""Running a sweep on a Dask cluster whose workers share no disk with the caller."""

import dataclasses
import io
import queue
import shutil
import sys
import time
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from offing.datasets.cache import cache_dir
from offing.errors import ChapterError, InputError, OffingError
from offing.folders import scratch_folder, sole_writer
from offing.parameters import own_files
from offing.runner.execute import Runs, environment, outdated, store
from offing.runner.fingerprint import source_digest
from offing.runner.kernel import start_kernel
from offing.runner.planning import Job
from offing.runner.progress import Board

CONNECT_TIMEOUT_S = 15
WORKER_TIMEOUT_S = 120
MAX_SENT_BYTES = 1_000_000_000


def execute_on_cluster(runs: Runs, address: str, force: bool = False) -> dict[str, str]:
    """Do as :func:`offing.runner.execute.execute_all`, on the workers of a scheduler.

    Input files travel to the workers and results travel back. The scheduler keeps the inputs, so
    it can hand the runs of a worker that dies to another.
    """
    try:
        import distributed
    except ImportError:
        raise OffingError(
            "--scheduler needs Dask. Install this project with its extra: pip install '.[dask]'"
        ) from None
    waiting = outdated(runs, force)
    failures: dict[str, str] = {}
    if not waiting:
        return failures
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client, Board(len(waiting)) as board, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        sent: dict[Path, Any] = {}
        labels = {}
        for label in waiting:
            job = runs[label][0]
            inputs = _inputs(job)
            for path in set(inputs.values()) - set(sent):
                sent[path] = client.submit(bytes, _content(path), pure=False)
            files = {place: sent[path] for place, path in inputs.items()}
            source = job.source.digest if job.source else ""
            light = dataclasses.replace(job, source=None)
            labels[client.submit(run_remotely, light, source, files, pure=False)] = label
        try:
            for future in _as_completed(client, list(labels), address):
                label = labels.pop(future)
                try:
                    _receive(future.result(), *runs[label], force)
                except Exception as error:  # whatever a worker raised, the other runs go on
                    failures[label] = str(error) or type(error).__name__
                future.release()
                board.finish(label, "FAILED" if label in failures else "done")
        except OffingError as error:
            if len(labels) == len(runs):
                raise
            failures |= dict.fromkeys(labels.values(), str(error))
    return failures


def run_remotely(job: Job, source: str, files: Mapping[str, bytes]) -> bytes:
    """Run a job on a worker, from the files that came with it, and return its results as a zip."""
    from offing.runner.worker import run_notebook

    if source_digest(job.name, job.ledger_only) != source:
        raise ChapterError(
            "The worker has another version of offing. Install the same one on both."
        )
    with scratch_folder() as scratch:
        for place, content in files.items():
            (scratch / place).parent.mkdir(parents=True, exist_ok=True)
            (scratch / place).write_bytes(content)
        # A parameter's first file is its value.
        moved = {
            key: str(scratch / next(place for place in files if place.startswith(f"{key}/")))
            for key in own_files(job.parameters)
        }
        settings = environment(job, 1) | {"OFFING_DATA": str(scratch / "cache")}
        with start_kernel(scratch, settings) as kernel:
            fresh = run_notebook(job.name, job.parameters | moved, kernel, not job.ledger_only)
        return Path(shutil.make_archive(str(fresh), "zip", fresh)).read_bytes()


def _as_completed(client: Any, futures: list[Any], address: str) -> Iterator[Any]:
    """Yield each future as it ends. Give up when there has been no worker for too long."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left, alone_since, had_workers = len(futures), None, False
    while left:
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            future = None
        if future is not None and future.status in ("finished", "error", "cancelled"):
            left, had_workers = left - 1, True
            yield future
            continue
        if _has_workers(client, address):
            alone_since, had_workers = None, True
            continue
        lack = f"No workers are left at {address}" if had_workers else f"{address} has no workers"
        if alone_since is None:
            alone_since = time.monotonic()
            print(f"{lack}. Waiting up to {WORKER_TIMEOUT_S} s for one.", file=sys.stderr)
        elif time.monotonic() - alone_since > WORKER_TIMEOUT_S:
            raise OffingError(f"{lack}. Start one: dask worker {address}")


def _has_workers(client: Any, address: str) -> bool:
    try:
        return bool(client.sync(client.scheduler.ncores, callback_timeout=WORKER_TIMEOUT_S))
    except (OSError, AttributeError, RuntimeError):
        raise OffingError(f"The scheduler at {address} has stopped answering.") from None


def _inputs(job: Job) -> dict[str, Path]:
    """Return the files that a job reads, by their place in the worker's scratch folder."""
    if job.data == "public":
        return {f"cache/{file}": cache_dir() / file for file in job.inputs}
    return {f"{key}/{path.name}": path for key, path in own_files(job.parameters).items()}


def _content(path: Path) -> bytes:
    if path.stat().st_size > MAX_SENT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_SENT_BYTES / 1e9:g} GB, too large to send to a cluster. "
            "Save it as Parquet, or run the sweep here with --jobs."
        )
    return path.read_bytes()


def _receive(archive: bytes, job: Job, folder: Path, force: bool) -> None:
    with scratch_folder() as fresh, sole_writer(folder):
        zipfile.ZipFile(io.BytesIO(archive)).extractall(fresh)
        store(job, fresh, folder, force)
