"""Every job gets done, and Ctrl-C stops the workers without waiting for them."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import pytest

from salmon_core.analysis.workers import share_out

# The command, with seasons that note their process, open a temporary folder, and never end.
ENDLESS = """
import multiprocessing, os, pathlib, signal, sys, tempfile, threading
from salmon_core.analysis import programme
from salmon_core.cli.main import main

def endless(*_, **__):
    with tempfile.TemporaryDirectory():
        pathlib.Path("begun", str(os.getpid())).touch()
        threading.Event().wait()

programme.analyze = endless
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    multiprocessing.set_start_method(sys.argv[1])
    sys.exit(main(["run", "study", "--threads", "2", "--full", "--out", "out"]))
"""


@pytest.fixture
def temporary():
    """A folder with a short path, since a fork server's socket goes in it."""
    with tempfile.TemporaryDirectory() as folder:
        yield folder


def test_the_jobs_are_done_here_if_no_process_can_start(monkeypatch):
    def refuse(_):
        raise OSError("Resource temporarily unavailable")

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", refuse)
    squares = {}
    share_out([partial(pow, number, 2) for number in range(10)], squares.__setitem__, threads=2)
    assert squares == {number: number**2 for number in range(10)}


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a group of processes, as a terminal does")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_ctrl_c_ends_the_workers_and_leaves_nothing_behind(tmp_path, temporary, method):
    study, begun = folders = [tmp_path / name for name in ("study", "begun")]
    for folder in folders:
        folder.mkdir()
    rows = "".join(f"{stream},2024-09-01,5\n" for stream in "ABCDEFGHIJKL")
    (study / "fence.csv").write_text("stream,date,count\n" + rows, encoding="utf-8")
    (study / "study.toml").write_text('each = ["stream"]', encoding="utf-8")
    (tmp_path / "endless.py").write_text(ENDLESS, encoding="utf-8")
    with subprocess.Popen(
        [sys.executable, "endless.py", method],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": temporary},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as command:
        try:
            while command.poll() is None and len(os.listdir(begun)) < 2:
                time.sleep(0.05)
            os.killpg(command.pid, signal.SIGINT)
            _, said = command.communicate(timeout=600)
        except BaseException:
            with suppress(OSError):
                os.killpg(command.pid, signal.SIGKILL)
            raise
    assert command.returncode == 130 and "stopped" in said and "Traceback" not in said
    assert len(os.listdir(begun)) == 2 and not os.listdir(temporary) and not (tmp_path / "out").exists()
    for worker in os.listdir(begun):
        with pytest.raises(ProcessLookupError):
            os.kill(int(worker), 0)


def test_ctrl_c_cancels_what_waits_and_leaves_the_callers_executor_running():
    begun, release = [], threading.Event()

    def job(number):
        begun.append(number)
        if number > 0:
            release.wait()

    def interrupt(position, result):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(KeyboardInterrupt):
            share_out([partial(job, number) for number in range(4)], interrupt, 1, executor)
        release.set()
        assert executor.submit(abs, -1).result() == 1
    assert begun in ([0], [0, 1])


class EndsItsWorker:
    """A job that works here, and ends any process that it is sent to."""

    def __call__(self):
        return 9

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.parametrize("awkward", [EndsItsWorker(), lambda: 9], ids=["worker lost", "cannot be sent"])
@pytest.mark.parametrize("spawn", [False, True])
def test_a_job_that_does_not_come_back_is_done_here(awkward, spawn):
    jobs = [partial(pow, number, 2) for number in range(10)]
    jobs[3] = awkward
    received = []
    share_out(jobs, lambda *done: received.append(done), 2, spawn=spawn)
    assert sorted(received) == [(number, number**2) for number in range(10)]
    assert not multiprocessing.active_children()
