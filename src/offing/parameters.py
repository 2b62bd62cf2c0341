"""A chapter's parameters: read from its parameter cell, and checked against a reader's values."""

import ast
import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offing.errors import InputError, suggest

# Changing one of these leaves the experiment what it was, so the ledger still gives verdicts.
NEUTRAL = frozenset({"data", "seed", "full", "solver", "output_dir", "studies"})

_TYPE = re.compile(r"(Optional\[)?(list\[)?(int|float|bool|str)\]*")
_CHOICES = re.compile(r"\s*\{([^{}]+)\}$")
_BOUND = r"(-?(?:inf|[\d.]+(?:e-?\d+)?))"
_RANGE = re.compile(rf"\s*(([\[(]){_BOUND},\s*{_BOUND}([\])]))$")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One line of a parameter cell. ``kind`` is the type of the value, or of a list's items."""

    name: str
    kind: str
    default: Any
    meaning: str
    is_list: bool = False
    optional: bool = False
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    high_open: bool = False

    @property
    def is_file(self) -> bool:
        """Whether the value is the path of a reader's own data."""
        return self.name.endswith("_file")

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return f"{'any' if self.is_list else 'one'} of {', '.join(self.choices)}"
        if self.is_file:
            return "the path of a file, which may be a TOML description"
        noun = {"int": "a whole number", "float": "a number", "bool": "true or false"}
        low = f"{'above' if self.low_open else 'at least'} {self.low:.12g}"
        high = f"{'below' if self.high_open else 'at most'} {self.high:.12g}"
        limits = [text for text, end in ((low, self.low), (high, self.high)) if math.isfinite(end)]
        span = f", {' and '.join(limits)}" if limits else ""
        if len(limits) == 2 and not (self.low_open or self.high_open):
            span = f" from {self.low:.12g} to {self.high:.12g}"
        words = noun.get(self.kind, "text") + span
        return f"a comma-separated list, each {words}" if self.is_list else words


def parse_cell(source: str) -> dict[str, Parameter]:
    """Read lines of the form ``name: type = default  # meaning [low, high]``."""
    lines = source.splitlines()
    found = {}
    for node in ast.parse(source).body:
        if not (isinstance(node, ast.AnnAssign) and node.value):
            continue
        name = ast.unparse(node.target)
        shape = _TYPE.fullmatch(ast.unparse(node.annotation))
        after = lines[node.lineno - 1].encode()[node.end_col_offset :].decode()
        comment = after.strip().removeprefix("#").strip()
        if not shape or not comment or node.end_lineno != node.lineno:
            raise InputError(
                f"Declare the parameter '{name}' on one line, with a comment and a type of int, "
                "float, bool or str, or a list[...] or Optional[...] of one."
            )
        limits: dict[str, Any] = {}
        if choices := _CHOICES.search(comment):
            limits = {"choices": tuple(word.strip() for word in choices[1].split(","))}
            comment = comment[: choices.start()]
        elif span := _RANGE.search(comment):
            limits = {"low": float(span[3]), "high": float(span[4])}
            limits |= {"low_open": span[2] == "(", "high_open": span[5] == ")"}
            comment = comment[: span.start()]
        default = ast.literal_eval(node.value)
        found[name] = Parameter(
            name, shape[3], default, comment, bool(shape[2]), bool(shape[1]), **limits
        )
    return found


def parse_script(source: str) -> dict[str, Parameter]:
    """Do as :func:`parse_cell` with a whole notebook in the percent format, without Jupytext."""
    cell = re.search(r'(?ms)^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', source)
    return parse_cell(cell[1] if cell else "")


def check_values(known: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the given values in their proper types, or raise an error that names the fix."""
    for name in given:
        if name not in known:
            raise InputError(f"There is no parameter '{name}'. {suggest(name, known)}")
    return {name: _convert(known[name], value) for name, value in given.items()}


def own_files(values: Mapping[str, Any]) -> dict[str, Path]:
    """Return the reader's own data files among checked values, by parameter."""
    return {name: Path(path) for name, path in values.items() if name.endswith("_file") and path}


def changed(known: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that make a run a variation."""
    return {
        name: value
        for name, value in values.items()
        if name not in NEUTRAL and value != known[name].default
    }


def as_typed(value: Any) -> str:
    """Return a value as one would type it after ``-p NAME``."""
    if isinstance(value, list):
        return ",".join(map(as_typed, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _convert(parameter: Parameter, value: Any) -> Any:
    if parameter.optional and (value is None or (isinstance(value, str) and value == "None")):
        return None
    if not parameter.is_list:
        return _convert_one(parameter, value)
    if isinstance(value, str):
        items = [item.strip(" '\"") for item in value.strip().strip("[]").split(",")]
    else:
        items = list(value) if hasattr(value, "__iter__") else [value]
    if not items:
        raise InputError(f"Parameter '{parameter.name}' is empty. It must be {parameter.allowed}.")
    return [_convert_one(parameter, item) for item in items]


def _convert_one(parameter: Parameter, value: Any) -> Any:
    refusal = f"Parameter '{parameter.name}' must be {parameter.allowed}, not {value!r}."
    if parameter.kind == "bool":
        if str(value).lower() not in _TRUTH:
            raise InputError(refusal)
        return _TRUTH[str(value).lower()]
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | os.PathLike):
        raise InputError(refusal)
    text = str(value)
    if parameter.kind == "str":
        if not text.strip():
            raise InputError(refusal)
        result: Any = _existing_file(parameter.name, text) if parameter.is_file else text
    else:
        try:
            result = float(text)
        except ValueError:
            raise InputError(refusal) from None
        above = result > parameter.low if parameter.low_open else result >= parameter.low
        below = result < parameter.high if parameter.high_open else result <= parameter.high
        whole = parameter.kind == "float" or result.is_integer()
        if not (math.isfinite(result) and above and below and whole):
            raise InputError(refusal)
        result = int(result) if parameter.kind == "int" else result
    if parameter.choices:
        spelt = [
            choice for choice in parameter.choices if choice.lower() == as_typed(result).lower()
        ]
        if not spelt:
            raise InputError(refusal)
        return spelt[0] if parameter.kind == "str" else result
    return result


def _existing_file(name: str, text: str) -> str:
    path = Path(text).expanduser()
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise InputError(f"Parameter '{name}': {path.absolute()} {problem}. Check the path.")
    return str(path)
