"""Which of this package's files some code can reach, found without running it."""

import ast
import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from offing import paths
from offing.errors import OffingError


def imported_files(start: Iterable[Path], lazily: bool = False) -> set[Path]:
    """Return the given files and every file of this package that they import, at any depth.

    So an edit to one paper's package reruns that paper's chapters and no others. With ``lazily``,
    calls of ``import_module`` count too; one in a module's ``__getattr__`` counts only if some
    file takes a name from that module which it does not otherwise have.
    """
    _file.cache_clear()
    code: dict[Path, tuple[str, list[ast.stmt]]] = {}

    def read(path: Path) -> tuple[str, list[ast.stmt]]:
        if path not in code:
            text = path.read_text(encoding="utf-8-sig", errors="replace")
            try:
                code[path] = text, _statements(text)
            except SyntaxError as error:
                raise OffingError(f"{path}, line {error.lineno}: {error.msg}.") from None
        return code[path]

    def on_request(name: str) -> Iterator[str]:
        """Yield what a module may import when asked for the last part of a dotted name."""
        module, _, item = name.rpartition(".")
        if not (path := _file(module)) or _file(name):
            return
        text, body = read(path)
        if "__getattr__" in text and item not in _bound(body):
            for node in body:
                if isinstance(node, ast.FunctionDef) and node.name == "__getattr__":
                    yield from _loaded(ast.unparse(node), text, module)
            for source, alias in _imports(body, path):
                if alias == "__getattr__":
                    yield from on_request(f"{source.rpartition('.')[0]}.{item}")

    found: set[Path] = set()
    waiting = list(start)
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found.add(path)
        text, body = read(path)
        imports = list(_imports(body, path))
        names = {name for name, _ in imports}
        if lazily:
            for name, alias in imports:
                if _file(name):  # a module, of which the text then takes attributes
                    names.update(name + rest for rest in re.findall(rf"\b{alias}(\.\w+)", text))
            names.update(*(on_request(name) for name in list(names)))
            if "import_module(" in text and "def __getattr__" not in text:
                names.update(_loaded(text, text, ".".join(_parts(path))))
        for parts in (name.split(".") for name in names):
            modules = (".".join(parts[: depth + 1]) for depth in range(len(parts)))
            waiting.extend(filter(None, map(_file, modules)))
    return found


@functools.cache
def _statements(text: str) -> list[ast.stmt]:
    """Parse a text once, however many chapters reach it."""
    return ast.parse(text).body


@functools.cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    stem = "/".join([str(paths.PACKAGE), *parts])
    options = map(Path, (f"{stem}/__init__.py", f"{stem}.py")) if package == "offing" else ()
    return next((option for option in options if option.is_file()), None)


def _parts(path: Path) -> list[str]:
    """Return the name of the package that holds a file."""
    inside = path.parent.relative_to(paths.PACKAGE).parts if paths.PACKAGE in path.parents else ()
    return ["offing", *inside]


def _imports(body: list[ast.stmt], path: Path) -> Iterator[tuple[str, str]]:
    """Yield each dotted name that statements import from this package, and what they call it."""
    for node in body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = []
            if isinstance(node, ast.ImportFrom):
                package = _parts(path)[: -node.level + 1 or None] if node.level else []
                base = [*package, *filter(None, [node.module])]
            for alias in node.names:
                if (name := ".".join([*base, alias.name])).split(".")[0] == "offing":
                    yield name, alias.asname or alias.name
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            yield from _imports(getattr(node, part, []), path)


def _bound(body: list[ast.stmt]) -> set[str]:
    """Return the names that a module has as soon as it is imported."""
    names = set()
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names.update(alias.asname or alias.name for alias in node.names)
        elif isinstance(node, ast.Assign):
            names.update(map(ast.unparse, node.targets))
    return names


def _loaded(code: str, text: str, module: str) -> Iterator[str]:
    """Yield what calls of ``import_module`` may load: a gap takes any string in the file."""
    strings = re.findall(r"""["']([\w.]+)["']""", text)
    for target in re.findall(r"""import_module\(\s*(?:f?["']([^"']*))?""", code):
        start, gap, _ = target.replace("{__name__}", module).partition("{")
        start = module + start if start.startswith(".") else start
        yield from [start + string for string in strings] if gap or not start else [start]
