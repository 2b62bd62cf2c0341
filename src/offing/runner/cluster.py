"""Running a sweep on a Dask cluster whose workers share no disk with the caller."""

import dataclasses
import io
import json
import queue
import shutil
import sys
import threading
import time
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from offing import results
from offing.datasets.cache import cache_dir
from offing.datasets.described_files import input_files, is_description, read_toml
from offing.errors import ChapterError, InputError, OffingError
from offing.folders import scratch_folder, sole_writer
from offing.markup import counted
from offing.parameters import own_files
from offing.runner.execute import Runs, environment, outdated, store
from offing.runner.fingerprint import source_digest
from offing.runner.kernel import start_kernel
from offing.runner.planning import Job
from offing.runner.progress import Board

CONNECT_TIMEOUT_S = 15
WORKER_TIMEOUT_S = 120
POLL_S = 1.0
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
        sent: dict[Path | bytes, Any] = {}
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
        print(f"Sent {counted(len(waiting), 'run')} to {address}", file=sys.stderr)
        unfinished = dict.fromkeys(waiting)
        try:
            for label, outcome in _outcomes(client, labels, address):
                del unfinished[label]
                try:
                    _receive(outcome, *runs[label], force)
                except (OffingError, OSError) as error:
                    failures[label] = str(error)
                board.finish(label, "FAILED" if label in failures else "done")
        except OffingError as error:
            if len(unfinished) == len(runs):
                raise
            failures |= dict.fromkeys(unfinished, str(error))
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
        with start_kernel(job.name, scratch, settings) as kernel:
            fresh = run_notebook(job.name, job.parameters | moved, kernel, not job.ledger_only)
        return Path(shutil.make_archive(str(fresh), "zip", fresh)).read_bytes()


def _outcomes(client: Any, labels: dict[Any, str], address: str) -> Iterator[tuple[str, Any]]:
    """Yield each run's archive or error. Give up when there has been no worker for too long."""
    import distributed

    arrived: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def collect() -> None:  # apart, since even a finished run is waited for if its worker dies
        for future in distributed.as_completed(list(labels), loop=client.loop):
            try:
                arrived.put((labels[future], future.result()))
            except Exception as error:  # whatever a worker raised, the other runs go on
                arrived.put((labels[future], ChapterError(str(error) or type(error).__name__)))
            future.release()

    threading.Thread(target=collect, daemon=True).start()
    left, alone_since, lack = len(labels), None, f"{address} has no workers"
    while left:
        try:
            yield arrived.get(timeout=POLL_S)
            left -= 1
        except queue.Empty:
            if not _has_workers(client, address):
                if alone_since is None:
                    alone_since = time.monotonic()
                    print(f"{lack}. Waiting up to {WORKER_TIMEOUT_S} s for one.", file=sys.stderr)
                if time.monotonic() - alone_since > WORKER_TIMEOUT_S:
                    raise OffingError(f"{lack}. Start one: dask worker {address}") from None
                continue
        alone_since, lack = None, f"No workers are left at {address}"


def _has_workers(client: Any, address: str) -> bool:
    try:
        return bool(client.sync(client.scheduler.ncores, callback_timeout=WORKER_TIMEOUT_S))
    except (OSError, AttributeError, RuntimeError):
        raise OffingError(f"The scheduler at {address} has stopped answering.") from None


def _inputs(job: Job) -> dict[str, Path | bytes]:
    """Return the files that a job reads, by their place in the worker's scratch folder."""
    if job.data == "public":
        return {f"cache/{file}": cache_dir() / file for file in job.inputs}
    files: dict[str, Path | bytes] = {}
    for key, value in own_files(job.parameters).items():
        given, *described = input_files(value)
        # A description may name files anywhere on this machine, so its copy names their copies.
        moved = {f"{count}/{path.name}": path for count, path in enumerate(described, start=1)}
        keys = read_toml(given) | {"files": list(moved)} if moved else {}
        text = "".join(f"{_toml(name)} = {_toml(item)}\n" for name, item in keys.items())
        files[f"{key}/{given.name}"] = text.encode() if moved else given
        files |= {f"{key}/{place}": path for place, path in moved.items()}
    return files


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _content(path: Path | bytes) -> bytes:
    if isinstance(path, bytes):
        return path
    if path.stat().st_size > MAX_SENT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_SENT_BYTES / 1e9:g} GB, too large to send to a cluster. "
            "Save it as Parquet, or run the sweep here with --jobs."
        )
    return path.read_bytes()


def _receive(archive: bytes | Exception, job: Job, folder: Path, force: bool) -> None:
    if isinstance(archive, Exception):
        raise archive
    with scratch_folder() as fresh, sole_writer(folder):
        zipfile.ZipFile(io.BytesIO(archive)).extractall(fresh)
        # The worker knew the reader's files only by the places of its copies.
        provenance = results.read_provenance(fresh)
        given = {key: job.parameters[key] for key in own_files(job.parameters)}
        provenance["parameters"] |= given
        if any(map(is_description, given.values())):
            provenance["inputs"] = results.input_checksums(job.name, job.data, given)
        results.write_json(provenance, fresh / results.PROVENANCE)
        store(job, fresh, folder, force)
