"""The files that describe the project agree with each other and with its layout."""

import re
import tomllib
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement

from offing import paths
from offing.runner.fingerprint import imported_files

PROJECT = tomllib.loads((paths.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PAPERS = ("anomaly", "maintenance", "periodic", "reserves", "spares")


def read_yaml(name):
    return yaml.safe_load((paths.ROOT / name).read_text(encoding="utf-8"))


def test_the_conda_environment_has_the_same_packages():
    *conda, last = read_yaml("environment.yml")["dependencies"]
    listed = {Requirement(line) for line in conda + last["pip"] if not line.startswith("-")}
    expected = {Requirement(line) for line in PROJECT["dependencies"] if "cmeel" not in line}
    extra = {"glpk>=5.0", "pip", f"python{PROJECT['requires-python']}"}
    assert listed == expected | set(map(Requirement, extra))


def test_constraints_pin_every_dependency_within_its_range():
    lines = (paths.ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; .+)?", line) for line in lines)
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        need = Requirement(line)
        pins = [pin.split()[0].split("==")[1] for pin in lines if pin.startswith(f"{need.name}==")]
        assert pins, f"{need.name} is not pinned; run 'make lock'"
        assert all(pin in need.specifier for pin in pins)


def test_the_citation_names_this_version():
    assert read_yaml("CITATION.cff")["version"] == PROJECT["version"] == metadata.version("offing")


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_package_imports_no_other_paper_and_no_file_or_figure_code(paper):
    reached = imported_files((paths.PACKAGE / paper).glob("*.py"))
    parts = {path.relative_to(paths.PACKAGE).parts[0] for path in reached}
    assert paper in parts
    assert not parts & {*PAPERS, "datasets", "page", "plots.py", "runner", "studies"} - {paper}
