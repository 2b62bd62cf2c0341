"""The Sphinx extension that puts executed chapters, and pages made from them, into the book.

Jupyter Book's own cache does not see a change to the package or the data, so it executes nothing.
"""

import base64
import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from offing import audit, results
from offing.chapters import has_tag, page_cells, read_notebook
from offing.errors import OffingError
from offing.parallel import workers
from offing.runner import inserts, launch, slider
from offing.runner.build import RESULTS_VARIABLE, join_ledgers, prepare_plain_build
from offing.runner.standalone import STYLE, fold_solutions, outcomes_first, output_html
from offing.runner.wheel import wheel_name

_FOLDERS: dict[str, Path] = {}
_DISPLAYED = re.compile(r"\$\$.+?\$\$", re.S)


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the extension."""
    app.connect("config-inited", lambda _, config: config.html_static_path.append(str(STYLE)))
    app.connect("builder-inited", _collect)
    app.connect("env-get-outdated", lambda _, env, *changes: sorted(env.found_docs))
    app.connect("source-read", _substitute)
    app.connect("html-page-context", _extend_chapter, priority=600)
    app.connect("build-finished", _finish)
    app.add_css_file("offing.css")
    app.add_css_file("book.css")
    return {"parallel_read_safe": True}


def book_notebook(name: str, folder: Path) -> NotebookNode:
    """Return an executed chapter with its outputs as part of the text, and its solutions folded."""
    notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    cells: list[NotebookNode] = []
    shown = page_cells(notebook.cells, own_data=False, studies=True)
    for cell in fold_solutions(outcomes_first(shown)):
        if has_tag(cell, "injected-parameters"):
            continue
        if _is_folded(cell) and cells and _is_folded(cells[-1]):
            cell.source = f"{cells.pop().source}\n\n{cell.source}"  # one fold where two would meet
        if cell.cell_type == "markdown":
            # Sphinx wraps maths that has \\ in an environment which forbids \tag.
            cell.source = _DISPLAYED.sub(lambda tex: tex[0].replace(r"\\", r"\cr "), cell.source)
        cells.append(cell)
        if has_tag(cell, "parameters"):
            prompts = {"code_prompt_show": "Show parameters", "code_prompt_hide": "Hide parameters"}
            cell.metadata["mystnb"] = prompts
        if cell.cell_type == "code":
            texts = [_as_markdown(name, output) for output in cell.outputs]
            cells += [new_markdown_cell(text) for text in texts if text]
            cell.outputs = []
    notebook.cells = cells
    return notebook


def _is_folded(cell: NotebookNode) -> bool:
    return (
        cell.cell_type == "code" and has_tag(cell, "hide-input") and not has_tag(cell, "parameters")
    )


def _collect(app: Sphinx) -> None:
    """Find or make the chapters' results, and copy what the pages link to."""
    out = Path(app.outdir)
    _FOLDERS.clear()
    if RESULTS_VARIABLE in os.environ:
        given = json.loads(os.environ[RESULTS_VARIABLE])
        _FOLDERS.update({name: Path(folder) for name, folder in given.items()})
    else:
        try:
            _FOLDERS.update(prepare_plain_build(out.parent, workers()))
        except OffingError as error:
            raise ExtensionError(str(error)) from None
    shutil.rmtree(out / "results", ignore_errors=True)
    for name, folder in _FOLDERS.items():
        (out / "results" / name).mkdir(parents=True)
        for file in (results.SUMMARY, results.PROVENANCE):
            shutil.copyfile(folder / file, out / "results" / name / file)
        for output in inserts.outputs(folder, name):
            if about := output.get("metadata", {}).get("figure"):
                images = {"png": output["data"]["image/png"], "phone.png": about.get("phone", "")}
                for suffix, image in images.items():
                    path = out / "results" / name / f"{about['name']}.{suffix}"
                    path.write_bytes(base64.b64decode(image))
    shutil.rmtree(out / "recorded", ignore_errors=True)
    if audit.RECORD.is_dir():
        shutil.copytree(audit.RECORD, out / "recorded")
    join_ledgers(_FOLDERS, out / "ledger.csv")


def _substitute(app: Sphinx, page: str, source: list[str]) -> None:
    folder, _, name = page.partition("/")
    if folder == "notebooks":
        source[0] = nbformat.writes(book_notebook(name, _FOLDERS[name]))
    else:
        source[0] = re.sub(
            r"^<!-- offing: (.+) -->$",
            lambda found: inserts.render(_FOLDERS, *found[1].split()),
            source[0],
            flags=re.M,
        )


def _as_markdown(name: str, output: NotebookNode) -> str:
    if "caption" in output.get("metadata", {}):
        return ""
    text = output.get("data", {}).get("text/markdown")
    return str(text or inserts.raw(output_html(output, figures=f"../results/{name}")))


def _extend_chapter(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    """Give a chapter's page the explorer's scripts, and the buttons that lead to its notebook."""
    folder, _, name = page.partition("/")
    if folder != "notebooks":
        return
    for path in slider.scripts():
        app.add_js_file(path.name, loading_method="defer")
    header = context["header_buttons"]
    if links := [_button(text, url, "fa-play") for text, url in launch.buttons(name).items()]:
        group = {"type": "group", "tooltip": "Run this chapter online", "icon": "fas fa-rocket"}
        header.insert(0, group | {"buttons": links, "label": "launch-buttons"})
    else:
        downloads = next(item for item in header if item.get("label") == "download-buttons")
        downloads["buttons"].append(_button("Package", f"../{wheel_name()}", "fa-box"))


def _button(text: str, url: str, icon: str) -> dict[str, str]:
    label = f"{text.lower()}-button"
    return {"type": "link", "text": text, "tooltip": text, "url": url, "label": label} | {
        "icon": f"fas {icon}"
    }


def _finish(app: Sphinx, error: Exception | None) -> None:
    """Copy the scripts, and make the offered notebooks say how to install this very package."""
    if error:
        return
    out = Path(app.outdir)
    for path in slider.scripts():
        shutil.copyfile(path, out / "_static" / path.name)
    for file, content in launch.installer().items():
        (out / file).write_bytes(content)
    for name in _FOLDERS:
        offered = launch.with_install(read_notebook(name))
        nbformat.write(offered, out / "_sources" / "notebooks" / f"{name}.ipynb")
        if launch.repository():
            (out / "launch").mkdir(exist_ok=True)
            opened = launch.with_install(read_notebook(name), one_click=True)
            nbformat.write(opened, out / "launch" / f"{name}.ipynb")
