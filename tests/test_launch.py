"""What a notebook says to install, and the buttons that open it."""

import io
import zipfile

import pytest

from offing.chapters import INSTALL_NOTE, read_notebook
from offing.errors import InputError
from offing.runner import launch

CHAPTER = "stochos"


def test_without_an_address_there_is_a_wheel_and_no_button(monkeypatch):
    monkeypatch.delenv(launch.REPOSITORY_VARIABLE, raising=False)
    ((name, content),) = launch.installer().items()
    assert launch.buttons(CHAPTER) == {}
    first = launch.with_install(read_notebook(CHAPTER)).cells[0].source
    assert first.count(INSTALL_NOTE) == 1
    assert f"`%pip install {name}`" in first
    held = zipfile.ZipFile(io.BytesIO(content)).namelist()
    assert {"offing/page/page.py", f"offing/_content/data/claims/{CHAPTER}.csv"} <= set(held)
    assert not [name for name in held if name.endswith(".pyc")]
    assert launch.installer() == {name: content}


def test_notebooks_and_buttons_install_from_the_address(monkeypatch):
    monkeypatch.setenv(launch.REPOSITORY_VARIABLE, "https://github.com/owner/book.git@v1/x")
    assert launch.installer() == {}
    assert launch.buttons(CHAPTER) == {
        "Colab": "https://colab.research.google.com/github/owner/book/blob/launch/stochos.ipynb",
        "Binder": "https://mybinder.org/v2/gh/owner/book/v1%2Fx?labpath=notebooks%2Fstochos.ipynb",
    }
    for cell in launch.with_install(read_notebook(CHAPTER), one_click=True).cells[:2]:
        assert " git+https://github.com/owner/book@v1/x" in cell.source
    monkeypatch.setenv(launch.REPOSITORY_VARIABLE, "https://example.org/group/book")
    assert list(launch.buttons(CHAPTER)) == ["Binder"]


@pytest.mark.parametrize("address", ["owner/book", "https://example.org", "https://a.org/b c"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(InputError, match="--repository"):
        launch.check_repository(address)
