"""The process in which a notebook's cells run: ``python -m offing.runner.kernel``.

It is started here and not by Jupyter, so that it is this very Python whatever kernels the user
has, and so that it loads its libraries while the command is still checking the run.
"""

import ast
import contextlib
import gc
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

from offing import paths

CONNECTION, LOG, LOOP, RESULTS = "kernel.json", "log", "loop.txt", "results"


@dataclass(frozen=True)
class Kernel:
    """A running kernel, and the folder that holds its connection, log, progress and results."""

    process: subprocess.Popen[bytes]
    scratch: Path
    started_ns: int

    def stop(self) -> None:
        """End the kernel and whatever it started."""
        if self.process.poll() is None:
            _end_children(self.process.pid)
            self.process.kill()
            self.process.wait()


@contextlib.contextmanager
def start_kernel(name: str, scratch: Path, environment: Mapping[str, str]) -> Iterator[Kernel]:
    """Start a chapter's kernel in a :func:`~offing.folders.scratch_folder`, without waiting."""
    environment = {
        **os.environ,
        "OFFING_LEDGER_ONLY": "",  # whatever the caller's shell says: a fingerprint must be true
        "OFFING_MEMORY_DIR": "",
        **environment,
        "IPYTHONDIR": str(scratch / "ipython"),
        "JUPYTER_RUNTIME_DIR": str(scratch),
        "TMPDIR": str(scratch),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-P", "-m", "offing.runner.kernel"]
    command += [name, str(scratch), str(os.getpid())]
    started_ns = time.time_ns()
    with (scratch / LOG).open("wb") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=environment,
            # Ctrl-C is for the command, which then stops the kernel.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    kernel = Kernel(process, scratch, started_ns)
    try:
        yield kernel
    finally:
        kernel.stop()


def main(name: str, scratch: Path, parent: int) -> None:
    """Serve cells until the command stops us."""
    threading.Thread(target=_end_with, args=(parent, scratch), daemon=True).start()
    gc.disable()  # or a fifth of the time of the imports goes on looking for cycles
    # Nobody debugs or completes code here, and IPython does without these when they are missing.
    sys.modules.update(debugpy=None, jedi=None)  # type: ignore[call-overload]
    from ipykernel.kernelapp import IPKernelApp

    from offing.parallel import PROGRESS_VARIABLE
    from offing.results import OUTPUT_VARIABLE

    os.environ[OUTPUT_VARIABLE] = str(scratch / RESULTS)
    os.environ[PROGRESS_VARIABLE] = str(scratch / LOOP)
    options = ["-f", str(scratch / CONNECTION), "--HistoryManager.enabled=False"]
    if os.name == "posix" and len(os.fsencode(scratch)) < 90:  # a socket's path has 100 bytes
        options += ["--transport=ipc", f"--ip={scratch / 'k'}"]
    app = IPKernelApp.instance()
    app.initialize(options)
    # If this fails, the notebook makes its imports in the usual way, and reports any error.
    with contextlib.suppress(Exception), _without_help_texts():
        _load_libraries(paths.NOTEBOOKS / f"{name}.py")
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    app.start()


def _load_libraries(notebook: Path) -> None:
    """Make the imports that the notebook is sure to make, so that its cells find them done."""
    tree = ast.parse(notebook.read_bytes())
    tree.body = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    exec(compile(tree, notebook, "exec"), {})


@contextlib.contextmanager
def _without_help_texts() -> Iterator[None]:
    """Keep SciPy and Matplotlib from composing docstrings: a quarter of a kernel's start."""
    from matplotlib import artist
    from scipy._lib._docscrape import NumpyDocString

    parse, describe = NumpyDocString.__init__, artist.kwdoc
    NumpyDocString.__init__ = lambda self, *_, **__: parse(self, "")
    artist.kwdoc = lambda artist: ""
    try:
        yield
    finally:
        NumpyDocString.__init__, artist.kwdoc = parse, describe


def _end_with(parent: int, scratch: Path) -> None:
    """Wait until the command has been killed, then leave nothing behind."""
    with contextlib.suppress(psutil.NoSuchProcess):
        command = psutil.Process(parent)
        while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    _end_children(os.getpid())
    with contextlib.suppress(OSError):  # Windows keeps the open log; the next run clears it
        shutil.rmtree(scratch)
        shutil.rmtree(scratch.parent)
    os._exit(1)


def _end_children(pid: int) -> None:
    """Terminate them: joblib's tracker outlives that just long enough to free shared memory."""
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.terminate()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
