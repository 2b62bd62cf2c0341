"""The process that runs one notebook through papermill: ``python -m offing.runner.worker``.

It works in a scratch folder, where it reads ``job.json`` and writes ``results``, its place in the
notebook (``place.json``) and, if a cell fails, the reason (``error.txt``).
"""

import contextlib
import json
import os
import re
import sys
import threading
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from nbclient.exceptions import DeadKernelError
from traitlets.config import Config

from offing.chapters import fold_code, page_cells, read_notebook
from offing.parameters import own_files
from offing.runner.standalone import standalone_html

_OUR_ERRORS = ("InputError", "SolverError", "OffingError", "ConvergenceError")


def main(scratch: Path) -> int:
    """Run the job in a scratch folder, and return the exit status."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    job = json.loads((scratch / "job.json").read_text(encoding="utf-8"))
    name, given = job["name"], job["parameters"]
    notebook = read_notebook(name)
    section = "Parameters"

    def note_place(cell: nbformat.NotebookNode, cell_index: int) -> None:
        nonlocal section
        if cell.cell_type == "markdown" and (
            titles := re.findall("^#{2,} (.+)", cell.source, re.M)
        ):
            section = titles[-1]
        place = [cell_index / (len(notebook.cells) + 1), section]
        (scratch / "place.json").write_text(json.dumps(place), encoding="utf-8")

    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            parameters=given,
            kernel_name="python3",
            progress_bar=False,
            start_timeout=300,
            on_cell_start=note_place,
            config=_kernel_config(scratch),
        )
    except papermill.PapermillExecutionError as error:
        reason = error.evalue
        if error.ename not in _OUR_ERRORS:
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            reason = f"{error.ename}: {error.evalue}\n\n{trace}"
    except DeadKernelError:
        reason = "Python was killed, most often for lack of memory. Try fewer --jobs."
    else:
        _write(executed, name, given, scratch / "results")
        return 0
    (scratch / "error.txt").write_text(f'in "{section}": {reason}', encoding="utf-8")
    return 1


def _write(notebook: nbformat.NotebookNode, name: str, given: dict[str, Any], folder: Path) -> None:
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    fold_code(notebook)
    (folder / f"{name}.ipynb").write_text(nbformat.writes(notebook), encoding="utf-8")
    notebook.cells = page_cells(notebook.cells, bool(own_files(given)), given.get("studies", True))
    (folder / f"{name}.html").write_text(standalone_html(notebook), encoding="utf-8")


def _kernel_config(scratch: Path) -> Config:
    """Use this very Python whatever kernels the user has, and no port for two runs to race for."""
    folder = scratch / "kernels" / "python3"
    folder.mkdir(parents=True)
    command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "Python 3", "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    os.environ["JUPYTER_PATH"] = str(scratch)
    os.environ["IPYTHONDIR"] = str(scratch / "ipython")
    settings: dict[str, Any] = {}
    if os.name == "posix" and len(str(scratch)) < 90:  # a socket's path has about 100 bytes
        settings = {"transport": "ipc", "ip": str(scratch / "k")}
    return Config({"KernelManager": settings})


def _end_with_parent() -> None:
    """Take the kernel and its helpers down when the parent closes our input, or dies."""
    os.read(sys.stdin.fileno(), 1)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
