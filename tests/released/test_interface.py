"""What the first release offered is still offered. Add to the lists here; never take from them."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

from offing.chapters import load_chapter
from offing.runner.cli import offing

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("module", RELEASED["names"])
def test_a_released_call_still_binds(module):
    for name, arguments in RELEASED["names"][module].items():
        item = getattr(importlib.import_module(module), name)
        if old := arguments.split():
            now = list(inspect.signature(item).parameters.values())
            assert [each.name for each in now[: len(old)]] == old, name
            assert all(each.default is not each.empty for each in now[len(old) :]), name


@pytest.mark.parametrize("chapter", RELEASED["parameters"])
def test_a_chapter_keeps_its_parameters(chapter):
    assert set(RELEASED["parameters"][chapter].split()) <= set(load_chapter(chapter).parameters)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command):
    flags = {flag for item in offing.get_command(None, command).params for flag in item.opts}
    assert set(RELEASED["commands"][command].split()) <= flags
