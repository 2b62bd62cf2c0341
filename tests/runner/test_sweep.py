import pandas as pd
import pytest

from offing.errors import ChapterError, InputError
from offing.runner.sweep import parse_grid
from offing.runner.sweep_plot import plot_sweep


def test_a_killed_sweep_resumes_and_a_failed_run_loses_no_other(project):
    command = ["sweep", "toy", "--grid", "scale=1,7,13", "-p", "gate", "g", "--out", "s"]
    process = project.start(*command, "--jobs", "1")
    try:
        project.wait_for(lambda: (project.work / "g.reached").exists() or process.poll())
        assert "Another run" in project.run(*command, fails=True)
    finally:
        process.kill()
        process.communicate()
    (project.work / "g").touch()
    output = project.run(*command, "--jobs", "2", fails=True)
    assert "scale=1: up to date" in output
    assert "1 of 3 runs failed" in output
    table = pd.read_csv(project.work / "s" / "sweep.csv")
    assert list(table["status"]) == ["ok", "ok", "failed"]
    assert list(table["product_mw"].dropna()) == [3, 21]
    assert "unlucky" in table["error"][2]
    assert (project.work / "s" / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert [path.name for path in (project.work / "s").rglob(".*")] == [".offing-sweep.json"]


def test_a_misspelt_plot_key_does_not_cost_the_table(quick):
    output = quick.run("sweep", "toy", "--grid", "seed=1", "--plot", "x", "--out", "s", status=2)
    assert "no result is called 'x'" in output
    assert len(pd.read_csv("s/sweep.csv")) == 1


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (["seed"], "has no values"),
        (["sede=1,2"], "Did you mean 'seed'"),
        (["seed=1,-2"], "from 0 to"),
        (["seed=1,1.0"], "a value twice"),
        (["seed=1", "seed=2"], "given twice"),
        (["full=true,false"], "given twice"),
        (["seed=" + ",".join(map(str, range(5001))), "data=auto,public"], "the limit is 10,000"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(grid, message):
    with pytest.raises(InputError, match=message):
        parse_grid("quantile_mdp_hydro", grid, {"full": "true"})


def test_a_grid_takes_lists_in_brackets():
    axes = parse_grid("quantile_mdp_hydro", ["missing_values=[-9,x], [7]"], {})
    assert axes == {"missing_values": [["-9", "x"], ["7"]]}


def test_the_plot_offers_the_nearest_result_name(tmp_path):
    table = pd.DataFrame({"a": ["$x", "y"], "b": [1, 2], "status": "ok", "cost_usd": [1.0, 2.0]})
    plot_sweep(table, ["a", "b"], ["cost_usd"], tmp_path / "sweep.png")
    assert (tmp_path / "sweep.png").is_file()
    with pytest.raises(InputError, match="Did you mean 'cost_usd'"):
        plot_sweep(table, ["a"], ["cost"], tmp_path / "sweep.png")


@pytest.mark.parametrize(
    ("options", "expected"),
    [(["--jobs", 2], "112"), (["--jobs", 3], "333"), (["--jobs", 2, "-p", "full", "true"], "222")],
)
def test_a_run_gets_one_core_unless_others_would_be_left_idle(
    quick, monkeypatch, options, expected
):
    cores = {}

    def note(name, given, kernel, *_):
        cores[given["seed"]] = kernel.environment["OFFING_JOBS"]
        raise ChapterError("Noted.")

    monkeypatch.setattr("offing.runner.worker.run_notebook", note)
    quick.run("sweep", "toy", "--grid", "seed=1,2,3", *options, "--out", "s", status=1)
    assert "".join(cores[seed] for seed in (1, 2, 3)) == expected
