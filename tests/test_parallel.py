import itertools
import math
import os
from types import SimpleNamespace

from offing import parallel


def test_results_keep_their_order_on_any_number_of_processes(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_SHARING_S", -1)
    for jobs in "12":
        monkeypatch.setenv(parallel.JOBS_VARIABLE, jobs)
        assert parallel.parallel_map(math.factorial, range(6), "") == [1, 1, 2, 6, 24, 120]
    assert parallel.parallel_map(math.factorial, [], "") == []


def test_other_processes_start_only_once_the_work_proves_slow(monkeypatch):
    monkeypatch.setenv(parallel.JOBS_VARIABLE, "2")
    for item_s, alone in ((0.001, [True] * 5), (0.6, [True] + [False] * 4)):
        clock = SimpleNamespace(monotonic=itertools.count(0, item_s).__next__)
        monkeypatch.setattr(parallel, "time", clock)
        ids = parallel.parallel_map(lambda _: os.getpid(), range(5), "")
        assert [each == os.getpid() for each in ids] == alone


def test_progress_goes_to_the_command_and_not_to_the_page(monkeypatch, tmp_path, capsys):
    report = tmp_path / "loop.txt"
    monkeypatch.setenv(parallel.PROGRESS_VARIABLE, str(report))
    assert next(report.read_text() for _ in parallel.progress("abc", "Days")) == "Days 0/3"
    assert capsys.readouterr().err == ""
