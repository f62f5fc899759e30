"""The watchdog and the bounded ending, in small programs that hang on purpose."""

import os
import signal
import sys

import psutil
import pytest
from processes import Program, wait_for, watchdogs
from sabotage import DEADLOCK

PRELUDE = f"""
import sys, time
from distneursls_ros.support.ending import run_program
from distneursls_ros.support.errors import InputError
from distneursls_ros.support.watchdog import watchdog
{DEADLOCK}
"""


def program(code, **options):
    return Program(sys.executable, "-c", PRELUDE + code, **options)


def test_a_process_that_hangs_with_pythons_lock_is_killed_and_says_where():
    with program("with watchdog.watching(0.5): deadlock()") as hung:
        assert hung.wait(60) == -signal.SIGKILL
        wait_for(lambda: "has hung for 0.5 s" in hung.output and not watchdogs(hung.process.pid))
        assert "in deadlock" in hung.output


def test_a_stall_of_the_whole_computer_kills_nothing_and_no_watchdog_is_left():
    code = """
with watchdog.watching(3):
    print("ready", flush=True)
    began = time.monotonic()
    while time.monotonic() - began < 4:
        watchdog.beat()
        time.sleep(0.05)
    time.sleep(0.3)
"""
    with program(code, start_new_session=True) as stalled:
        wait_for(lambda: "ready" in stalled.output, stalled)
        assert watchdogs(stalled.process.pid)
        os.killpg(stalled.process.pid, signal.SIGSTOP)
        try:
            with pytest.raises(psutil.TimeoutExpired):
                psutil.Process(stalled.process.pid).wait(4)
        finally:
            os.killpg(stalled.process.pid, signal.SIGCONT)
        assert stalled.wait(60) == 0, stalled.output
        wait_for(lambda: not watchdogs(stalled.process.pid))


@pytest.mark.parametrize(
    ("last", "status", "said"),
    [
        ("print('done')", 0, "done"),
        ("raise InputError('bad')", 2, "error: bad"),
        ("1 / 0", 1, "ZeroDivisionError"),
    ],
)
def test_a_teardown_that_never_returns_changes_neither_the_output_nor_the_status(
    last, status, said
):
    code = f"""
def work(teardown):
    teardown.callback(deadlock)
    {last}
sys.exit(run_program(work))
"""
    with program(code) as ending:
        assert ending.wait(60) == status and said in ending.output
