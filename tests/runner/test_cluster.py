import json
import shutil
import subprocess
import threading

import distributed
import pandas as pd
import psutil
import pytest

from offing import results
from offing.datasets.described_files import read_toml
from offing.errors import ChapterError
from offing.runner import cluster
from offing.runner.planning import plan


@pytest.fixture
def local(monkeypatch):
    """A scheduler and one worker, in this process."""
    monkeypatch.setattr(cluster, "POLL_S", 0.05)
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    options |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    options |= {"scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as started:
        yield started


def test_a_cluster_finishes_a_sweep_although_a_worker_is_killed(project, tmp_path):
    """The workers have their own folder, their own copy of the package and an empty cache."""
    project.run("fetch", "--from", project.mirror)
    (project.work / "mine.txt").write_text("4")
    remote = tmp_path / "remote"
    shutil.copytree(project.root, remote)
    env = project.env | {"PYTHONPATH": str(remote / "src"), "OFFING_DATA": str(remote / "none")}
    options = {"cwd": remote, "env": env, "stdout": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    found = remote / "scheduler.json"
    started = []

    def start(role, *arguments):
        module = f"distributed.cli.dask_{role}"
        started.append(project.start(*local, *arguments, module=module, **options))
        return started[-1]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", found)
        project.wait_for(lambda: found.exists() and found.read_text().endswith("}"))
        address = json.loads(found.read_text())["address"]
        workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        grid = ["--grid", "series_file=mine.txt,None", "-p", "scale", "7", "-p", "gate", "g"]
        sweep = project.start("sweep", "toy", *grid, "--scheduler", address, "--out", "s")
        started.append(sweep)
        project.wait_for(lambda: (remote / "g.reached").exists() or sweep.poll() is not None)
        next(worker for worker in workers if psutil.Process(worker.pid).children()).kill()
        (remote / "g").touch()
        output, _ = sweep.communicate(timeout=300)
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert sweep.returncode == 0, output
    assert list(pd.read_csv(project.work / "s" / "sweep.csv")["product_mw"]) == [28, 35]
    (project.work / "g").touch()
    assert project.run("sweep", "toy", *grid, "--out", "s").count("up to date") == 2


def test_a_cluster_that_loses_its_last_worker_says_so_and_keeps_what_is_done(
    quick, local, monkeypatch
):
    monkeypatch.setattr(cluster, "WORKER_TIMEOUT_S", 0.3)
    ended = threading.Event()

    def die_in_the_second_run():
        if len(quick.ran) == 2:
            quick.wait_for(lambda: list(quick.work.glob("s/runs/*/provenance.json")))
            local.sync(local.workers[0].close, executor_wait=False)
            ended.wait(60)
            raise ChapterError("Too late.")

    quick.during = die_in_the_second_run
    command = ["sweep", "toy", "--grid", "scale=1,2", "--scheduler", local.scheduler_address]
    try:
        output = quick.run(*command, "--out", "s", status=1)
    finally:
        ended.set()
    assert output.index("No workers are left") < output.index("1 of 2 runs failed")
    assert sorted(pd.read_csv("s/sweep.csv")["status"]) == ["failed", "ok"]
    assert "has no workers" in quick.run(*command, "--out", "t", status=1)


def test_an_audit_on_a_cluster_equals_one_made_here(quick, local):
    command = ["audit", "toy", "--choice", "scale=2.2,13"]
    quick.run(*command, "--scheduler", local.scheduler_address, "--out", "there", status=1)
    quick.run(*command, "--out", "here", status=1)
    assert (quick.work / "there/audit.csv").read_text() == (
        quick.work / "here/audit.csv"
    ).read_text()


def test_the_files_of_a_description_travel_with_it_wherever_they_are(quick, local):
    for name, content in {"a.txt": "1", "far/a.txt": "4", "near/b.txt": "2"}.items():
        (quick.work / name).parent.mkdir(exist_ok=True)
        (quick.work / name).write_text(content)
    description = quick.work / "near" / "in.toml"
    rest = "rate = 1.5\n[columns]\n'°C \"x\"' = { from_name = '(\\d+)', add = [true, 2] }\n"
    far = (quick.work / "far").as_posix()
    description.write_text(f"files = ['../a.txt', 'b.txt', '{far}/*.txt']\n{rest}", "utf-8")
    sent = cluster._inputs(plan("toy", {"series_file": description}))
    (quick.work / "sent.toml").write_bytes(sent["series_file/in.toml"])
    names = {"files": ["1/a.txt", "2/b.txt", "3/a.txt"]}
    assert read_toml(quick.work / "sent.toml") == read_toml(description) | names

    command = ["sweep", "toy", "--grid", "scale=3", "-p", "series_file", description, "--out", "s"]
    quick.run(*command, "--scheduler", local.scheduler_address)
    assert quick.summary("s/runs/scale=3")["product_mw"] == 12
    provenance = results.read_provenance(quick.work / "s/runs/scale=3")
    assert provenance["parameters"]["series_file"] == str(description)
    assert "series_file: ../a.txt" in provenance["inputs"]
    assert "up to date" in quick.run(*command)


def test_a_worker_minds_other_code_but_not_a_readers_file_under_data(quick):
    job = plan("toy", {})
    (quick.root / "data" / "river.csv").write_text("mine")
    assert cluster.run_remotely(job, job.source.digest, {}).startswith(b"PK")
    with (quick.root / "notebooks" / "toy.py").open("a") as stream:
        stream.write("# edited")
    with pytest.raises(ChapterError, match="another version"):
        cluster.run_remotely(job, job.source.digest, {})
