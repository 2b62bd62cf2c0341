"""Running a sweep on a Dask cluster whose workers share no disk with the caller."""

import dataclasses
import io
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from offing.datasets.cache import available, public_path
from offing.errors import InputError, OffingError
from offing.parallel import JOBS_VARIABLE
from offing.parameters import own_files
from offing.runner.execute import ChapterError, Job, outdated, run_notebook, store
from offing.runner.fingerprint import source_digest
from offing.runner.progress import Board

CONNECT_TIMEOUT_S = 15
WORKER_TIMEOUT_S = 120
MAX_SENT_BYTES = 1_000_000_000


def execute_on_cluster(
    runs: Mapping[str, tuple[Job, Path]], address: str, force: bool = False
) -> dict[str, str]:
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
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
        except TimeoutError:
            raise OffingError(
                f"{address} has no workers. Start one: dask worker {address}"
            ) from None
        sent: dict[Path, Any] = {}
        labels = {}
        source = source_digest(runs[waiting[0]][0].name)
        for label in waiting:
            job = runs[label][0]
            inputs = _inputs(job)
            for path in set(inputs.values()) - set(sent):
                sent[path] = client.submit(bytes, _content(path), pure=False)
            files = {place: sent[path] for place, path in inputs.items()}
            labels[client.submit(run_remotely, job, source, files, pure=False)] = label
        for future in distributed.as_completed(list(labels), loop=client.loop):
            label = labels.pop(future)
            try:
                _receive(future.result(), *runs[label])
            except Exception as error:  # whatever a worker raised, the other runs go on
                failures[label] = str(error) or type(error).__name__
            future.release()
            board.finish(label, "FAILED" if label in failures else "done")
    return failures


def run_remotely(job: Job, source: str, files: Mapping[str, bytes]) -> bytes:
    """Run a job on a worker, from the files that came with it, and return its results as a zip."""
    if source_digest(job.name) != source:
        raise ChapterError(
            "The worker has another version of offing. Install the same one on both."
        )
    with tempfile.TemporaryDirectory(prefix="offing-") as temporary:
        scratch = Path(temporary)
        for place, content in files.items():
            (scratch / place).parent.mkdir(exist_ok=True)
            (scratch / place).write_bytes(content)
        moved = {
            key: str(scratch / key / old.name) for key, old in own_files(job.parameters).items()
        }
        job = dataclasses.replace(job, parameters=job.parameters | moved)
        environment = {"OFFING_DATA": str(scratch / "cache"), JOBS_VARIABLE: "1"}
        fresh = run_notebook(job, scratch, environment)
        return Path(shutil.make_archive(str(fresh), "zip", fresh)).read_bytes()


def _inputs(job: Job) -> dict[str, Path]:
    """Return the files that a job reads, by their place in the worker's scratch folder."""
    if job.data == "public":
        return {f"cache/{item.file}": public_path(item.file) for item in available(job.name)}
    return {f"{key}/{path.name}": path for key, path in own_files(job.parameters).items()}


def _content(path: Path) -> bytes:
    if path.stat().st_size > MAX_SENT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_SENT_BYTES / 1e9:g} GB, too large to send to a cluster. "
            "Save it as Parquet, or run the sweep here with --jobs."
        )
    return path.read_bytes()


def _receive(archive: bytes, job: Job, folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="offing-") as fresh:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(fresh)
        store(job, Path(fresh), folder)
