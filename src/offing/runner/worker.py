"""Running one notebook through papermill, on a kernel that is already starting."""

import contextlib
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Empty
from typing import Any

import nbformat
import papermill
from jupyter_client import AsyncKernelClient, AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from offing import results
from offing.chapters import fold_code, page_cells, read_notebook
from offing.errors import ChapterError
from offing.parameters import own_files
from offing.runner.kernel import CONNECTION, LOG, LOOP, RESULTS, Kernel
from offing.runner.standalone import markdown_html, standalone_html

Report = Callable[[float, str], None]

START_TIMEOUT_S = 300
_OUR_ERRORS = ("InputError", "SolverError", "OffingError", "ConvergenceError")

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report its errors ourselves


def run_notebook(
    name: str,
    given: dict[str, Any],
    kernel: Kernel,
    page: bool = True,
    report: Report = lambda share, place: None,
    cancel: threading.Event | None = None,
) -> Path:
    """Run a chapter, and return the folder of its results. ``page`` adds the page and notebook."""
    notebook = read_notebook(name)
    if page:  # now, while the kernel loads: the first colouring of code compiles its patterns
        markdown_html("```python\npass\n```")
    share, section = 0.0, "Parameters"
    finished = threading.Event()

    def note_place(cell: nbformat.NotebookNode, cell_index: int) -> None:
        nonlocal share, section
        share = cell_index / (len(notebook.cells) + 1)
        if cell.cell_type == "markdown":
            section = [section, *re.findall("^#{2,} (.+)", cell.source, re.M)][-1]

    def watch() -> None:
        while not finished.wait(0.2):
            loop = _text(kernel.scratch / LOOP)
            report(share, f"{section} ({loop})" if loop else section)
            if cancel and cancel.is_set():
                kernel.stop()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        with _manager(kernel) as manager:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters=given,
                kernel_name="python3",
                progress_bar=False,
                on_cell_start=note_place,
                km=manager,
            )
    except papermill.PapermillExecutionError as error:
        reason = error.evalue
        if error.ename not in _OUR_ERRORS:
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            reason = f"{error.ename}: {error.evalue}\n\n{trace}"
        raise ChapterError(f'{name} failed in "{section}": {reason}') from None
    except DeadKernelError:
        reason = "Python was killed, most often for lack of memory. Try fewer --jobs."
        if (status := kernel.process.poll()) is None or status > 0:
            reason = f"Python stopped, with status {status}.\n{_text(kernel.scratch / LOG)}"
        raise ChapterError(f'{name} failed in "{section}": {reason}') from None
    finally:
        finished.set()
        watcher.join()
        kernel.stop()
    folder = kernel.scratch / RESULTS
    if not (provenance := results.read_provenance(folder)):
        raise ChapterError(f"{name} wrote no results. End it with page.close().")
    results.write_json(provenance | {"versions": results.versions()}, folder / results.PROVENANCE)
    if page:
        _write(executed, name, given, folder)
    return folder


@contextlib.contextmanager
def _manager(kernel: Kernel) -> Iterator[AsyncKernelManager]:
    """Present our kernel to papermill as one that Jupyter has started."""
    deadline = time.monotonic() + START_TIMEOUT_S

    def require_hope() -> None:
        if kernel.process.poll() is not None or time.monotonic() > deadline:
            raise DeadKernelError

    class Client(AsyncKernelClient):
        async def is_alive(self) -> bool:  # type: ignore[override]
            return kernel.process.poll() is None

        async def wait_for_ready(self, timeout: float | None = None) -> None:  # type: ignore[override]
            """Wait until outputs reach us. Jupyter's own goes on to wait for a silence."""
            while True:
                require_hope()
                self.kernel_info()
                with contextlib.suppress(Empty):
                    await self.get_shell_msg(timeout=1)
                    await self.get_iopub_msg(timeout=0.2)
                    return

    class Manager(AsyncKernelManager):
        has_kernel = True

        def client(self, **_: Any) -> Any:
            return client

    client = Client()
    while True:
        require_hope()
        with contextlib.suppress(OSError, ValueError):  # not written yet, or caught half written
            client.load_connection_file(str(kernel.scratch / CONNECTION))
            break
        time.sleep(0.01)
    try:
        yield Manager()
    finally:
        client.stop_channels()


def _write(notebook: nbformat.NotebookNode, name: str, given: dict[str, Any], folder: Path) -> None:
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    fold_code(notebook)
    (folder / f"{name}.ipynb").write_text(nbformat.writes(notebook), encoding="utf-8")
    notebook.cells = page_cells(notebook.cells, bool(own_files(given)), given.get("studies", True))
    (folder / f"{name}.html").write_text(standalone_html(notebook), encoding="utf-8")


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
