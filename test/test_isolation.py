"""The suite's own guards, on tests that hang and crash on purpose."""

import contextlib
import signal
import sys
from pathlib import Path

import psutil
import pytest
from fleets import ROOT, write
from processes import Program, all_gone
from sabotage import DEADLOCK

# A short limit covers only a body that never ends, so that a busy machine changes no outcome.
TESTS = f"""
import os, pathlib, subprocess, time
import isolation, pytest

WORKER = os.getpid()

@pytest.fixture(scope="module")
def shared():
    return []

@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr(isolation, "GRACE", 1)
{DEADLOCK}
@pytest.mark.ros
def test_first(shared):
    shared.append(os.getpid())
    assert shared != [WORKER]

@pytest.mark.ros
def test_second(shared):
    assert shared == [os.getpid()]

@pytest.mark.ros
@pytest.mark.timeout(600)
def test_deadlock():
    use_up_the_limit = f"sleep 1; kill -ALRM {{WORKER}}; exec sleep 600"
    pathlib.Path("started").write_text(str(subprocess.Popen(["sh", "-c", use_up_the_limit]).pid))
    deadlock()

@pytest.mark.ros
def test_crash():
    os.abort()

@pytest.mark.ros
def test_wrong():
    assert 1 + 1 == 3

@pytest.mark.timeout(1, func_only=True)
def test_sleep():
    time.sleep(600)

def test_last():
    assert os.getpid() == WORKER

@pytest.mark.timeout(1, func_only=True)
def test_compiled_code(short_grace):
    deadlock()
"""


TORCH_TESTS = """
import pytest, torch

def test_in_the_worker():
    torch.set_num_threads(2)
    assert torch.ones(10**6).sum() == 10**6

@pytest.mark.ros
@pytest.mark.timeout(60)
def test_in_a_child():
    assert torch.ones(10**6).sum() == 10**6
"""


def outcome(selection, tests=TESTS, status=1, further=()):
    write("[pytest]\nmarkers = ros", "pytest.ini")
    command = [sys.executable, "-m", "pytest", "-p", "isolation", "-k", selection]
    environment = {"PYTHONPATH": str(ROOT / "test")}
    with Program(*command, write(tests, "test_it.py"), *further, env=environment) as run:
        assert run.wait() == status
        return run.output


def test_a_test_that_hangs_or_crashes_fails_with_its_stack_and_the_others_go_on():
    output = outcome("not compiled")
    assert "4 failed, 3 passed" in output, output
    for stack in ("in deadlock", "in test_crash", "assert (1 + 1) == 3", ">       time.sleep(600)"):
        assert stack in output, output
    with contextlib.suppress(psutil.NoSuchProcess):
        assert all_gone([psutil.Process(int(Path("started").read_text()))])


def test_a_module_can_follow_one_that_ends_in_a_child():
    write("def test_next(): pass", "test_next.py")
    tests = "import pytest\ndef test_here(): pass\n@pytest.mark.ros\ndef test_there(): pass"
    assert "3 passed" in outcome("test", tests, status=0, further=["test_next.py"])


def test_any_other_test_that_hangs_in_compiled_code_ends_its_worker_with_its_stack():
    assert "in deadlock" in outcome("compiled")


@pytest.mark.torch
def test_a_child_can_use_torch_after_its_worker_has():
    assert "2 passed" in outcome("test", TORCH_TESTS, status=0)


def test_every_test_has_a_limit_and_those_that_can_reach_ros_are_isolated(request):
    assert signal.getitimer(signal.ITIMER_REAL)[0] > 0
    for item in request.session.items:
        if {"connect", "Lab", "rclpy"} & set(vars(item.module)):
            assert item.get_closest_marker("ros"), item.nodeid
