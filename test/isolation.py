"""A pytest plugin that keeps one test's hang or crash from the others.

Fast DDS can deadlock while it holds Python's lock, and then only ending the process helps. So the
tests of each module that is marked `ros` run in a child of the worker. pytest-timeout's signal
reaches the worker, which is only waiting, and the worker ends the child. Tests that are marked
`jax` run in a child too, since a worker that had started JAX's threads could not safely fork again.
"""

import contextlib
import faulthandler
import multiprocessing
import os
import signal
import sys
import tempfile

import psutil
import pytest
from _pytest.reports import TestReport
from _pytest.runner import runtestprotocol

# pytest-timeout cannot interrupt compiled code. This long after its limit, in s, the worker ends.
GRACE = 30
STACK_SIGNAL = signal.SIGPROF

_child = None
_real_stderr = None


class Child:
    """A fork of the worker, which runs the tests that it is sent and returns their reports."""

    def __init__(self, session):
        self._session = session
        self._stacks = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `end`)
        self._pipe, other_end = multiprocessing.Pipe()
        # The first call empties the directory, so it must not be made again in each child.
        session.config._tmp_path_factory.getbasetemp()
        pid = os.fork()
        if pid == 0:
            try:
                self._pipe.close()
                self._serve(other_end)
            finally:
                os._exit(0)
        other_end.close()
        self._process = psutil.Process(pid)

    def run(self, item, following):
        """Yield a test's reports. Fixtures that the following test shares are kept."""
        self._pipe.send((item.nodeid, following and following.nodeid))
        hook = item.config.hook
        for data in self._pipe.recv():
            yield hook.pytest_report_from_serializable(config=item.config, data=data)

    def stacks(self):
        """Return where each of its threads is, or was when it crashed."""
        with contextlib.suppress(psutil.Error):
            self._process.send_signal(STACK_SIGNAL)
            self._process.wait(5)
        return os.pread(self._stacks.fileno(), 2**20, 0).decode(errors="replace")

    def family(self):
        """Return its process, and all that it has started."""
        with contextlib.suppress(psutil.NoSuchProcess):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def end(self, family):
        self._pipe.close()
        self._stacks.close()
        for number in (signal.SIGTERM, signal.SIGKILL):
            for process in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
            family = psutil.wait_procs(family, timeout=10)[1]

    def _serve(self, pipe):
        faulthandler.enable(self._stacks)
        faulthandler.register(STACK_SIGNAL, self._stacks, chain=True)
        if torch := sys.modules.get("torch"):
            # A fork has none of the worker's threads, and torch would wait for them for ever.
            torch.set_num_threads(1)
        config = self._session.config
        items = {item.nodeid: item for item in self._session.items}
        serialise = config.hook.pytest_report_to_serializable
        while True:
            name, following = pipe.recv()
            reports = runtestprotocol(items[name], log=False, nextitem=items.get(following))
            pipe.send([serialise(config=config, report=report) for report in reports])


def is_isolated(item):
    return any(map(item.get_closest_marker, ("ros", "jax"))) and not item.config.getoption("usepdb")


def pytest_configure():
    global _real_stderr
    _real_stderr = os.dup(sys.__stderr__.fileno())


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    global _child
    if not is_isolated(item):
        return None
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    _child = _child or Child(item.session)
    goes_on = nextitem is not None and nextitem.module is item.module and is_isolated(nextitem)
    try:
        reports = list(_child.run(item, nextitem if goes_on else None))
    except (pytest.fail.Exception, EOFError, OSError) as error:
        reports = [abandon(item, str(error) or "Its process has crashed.")]
    if not goes_on:
        end_child()
        # The worker still has this test's module set up, if it ran the test before.
        item.session._setupstate.teardown_exact(nextitem)
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def abandon(item, cause):
    """End the child, and return the report of the test that it did not finish."""
    family = _child.family()
    text = f"{cause}\n{_child.stacks()}"
    end_child(family)
    return TestReport(item.nodeid, item.location, {}, "failed", text, "call")


def end_child(family=None):
    global _child
    if _child:
        _child.end(family or _child.family())
    _child = None


def pytest_sessionfinish():
    end_child()


def pytest_timeout_set_timer(item, settings):
    if not is_isolated(item) and not item.config.getoption("usepdb"):
        faulthandler.dump_traceback_later(settings.timeout + GRACE, exit=True, file=_real_stderr)


def pytest_timeout_cancel_timer():
    faulthandler.cancel_dump_traceback_later()
