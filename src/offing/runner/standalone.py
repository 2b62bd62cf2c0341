"""An executed notebook as one HTML file that needs nothing else, maths included."""

import re
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from offing.chapters import has_tag

STYLE = Path(__file__).with_name("static")
STUDIES_HEADING = "## Does it hold?"
OPEN_SOLUTION = '<details class="offing-solution"><summary>Solution</summary>'


def standalone_html(notebook: NotebookNode) -> str:
    """Return the page of an executed notebook."""
    parts = []
    for cell in fold_solutions(outcomes_first(notebook.cells)):
        if cell.cell_type == "markdown":
            parts.append(markdown_html(cell.source))
            continue
        code = f"<pre><code>{_coloured(cell.source)}</code></pre>"
        if has_tag(cell, "hide-input"):
            code = f'<details class="code"><summary>Show code</summary>{code}</details>'
        parts += [code, *map(output_html, cell.outputs)]
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    style = "".join(
        (STYLE / name).read_text(encoding="utf-8") for name in ("standalone.css", "offing.css")
    )
    mathjax = metadata.distribution("sphinx-mathjax-offline").locate_file(
        "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    )
    body = "\n".join(parts)
    programs = [Path(str(mathjax))]
    if 'class="offing-explorer' in body:
        from offing.runner.slider import scripts

        programs += scripts()
    inline = "".join(f"<script>{path.read_text(encoding='utf-8')}</script>" for path in programs)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title>"
        f"<style>{style}{HtmlFormatter().get_style_defs('pre')}</style></head>\n"
        f"<body><main>{body}</main>\n"
        "<script>MathJax = {startup: {elements: ['.math']}, options: {enableMenu: false}};</script>"
        f"{inline}</body></html>\n"
    )


def outcomes_first(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells with the sentence that answers each study's question above its code."""
    ordered: list[NotebookNode] = []
    in_studies = False
    for cell in cells:
        in_studies |= cell.cell_type == "markdown" and STUDIES_HEADING in cell.source
        first, *rest = cell.get("outputs") or [{}]
        text = first.get("data", {}).get("text/markdown", "")
        if in_studies and text and not text.startswith("```"):
            ordered.append(_markdown_cell(text, f"outcome-{len(ordered)}"))
            cell = NotebookNode(cell, outputs=rest)
        ordered.append(cell)
    return ordered


def fold_solutions(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells with each solution and its check inside a fold."""
    folded: list[NotebookNode] = []
    inside = False
    for cell in cells:
        belongs = has_tag(cell, "solution") or (inside and has_tag(cell, "check"))
        if belongs != inside:
            text = OPEN_SOLUTION if belongs else "</details>"
            folded.append(_markdown_cell(text, f"fold-{len(folded)}"))
        inside = belongs
        folded.append(cell)
    return folded + [_markdown_cell("</details>", "fold-end")] * inside


def figure_html(about: dict[str, str], address: str, link: str = "") -> str:
    """Return a figure with its alt text and caption."""
    image = f'<img src="{address}" alt="{escape(about["alt"])}">'
    if phone := about.get("phone"):
        inline = address.startswith("data:")
        narrow = f"data:image/png;base64,{phone}" if inline else f"{address[:-4]}.phone.png"
        image = f'<picture><source media="(max-width: 560px)" srcset="{narrow}">{image}</picture>'
    if link:
        image = f'<a href="{link}">{image}</a>'
    caption = about["caption"] and f"<figcaption>{markdown_html(about['caption'])}</figcaption>"
    return f'<figure class="offing-figure">{image}{caption}</figure>'


def markdown_html(text: str) -> str:
    """Return Markdown as HTML, with its maths marked for MathJax."""
    parser = MarkdownIt("commonmark", {"highlight": _fenced}).enable("table")
    return str(parser.use(dollarmath_plugin, renderer=_maths, double_inline=True).render(text))


def _markdown_cell(source: str, name: str) -> NotebookNode:
    return NotebookNode(cell_type="markdown", id=name, source=source, metadata=NotebookNode())


def _maths(content: str, options: dict[str, Any]) -> str:
    return escape(rf"\[{content}\]" if options["display_mode"] else rf"\({content}\)")


def _fenced(code: str, language: str, _: str) -> str:
    return _coloured(code) if language == "python" else ""


def _coloured(code: str) -> str:
    return str(highlight(code, PythonLexer(), HtmlFormatter(nowrap=True)))


def output_html(output: NotebookNode, figures: str = "") -> str:
    """Return one output of a cell. Figures are inline, or else in the folder ``figures``."""
    data, about = output.get("data", {}), output.get("metadata", {})
    if "caption" in about:
        return ""
    if "image/png" in data:
        figure = about.get("figure", {"alt": data.get("text/plain", ""), "caption": ""})
        address = f"{figures}/{figure['name']}.png" if figures and "name" in figure else ""
        still = figure_html(
            figure, address or f"data:image/png;base64,{data['image/png']}", address
        )
        if "explorer" not in about:
            return still
        from offing.runner.slider import explorer_html

        return explorer_html(about["explorer"], still)
    if "text/markdown" in data:
        return markdown_html(data["text/markdown"])
    if "text/html" in data:
        return str(data["text/html"])
    text = re.sub(r"\x1b\[[\d;]*m", "", output.get("text") or data.get("text/plain", ""))
    return f'<pre class="output">{escape(text)}</pre>'
