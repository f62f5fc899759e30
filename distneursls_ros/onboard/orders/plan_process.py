"""Planning in a process of its own.

Fast marching holds Python's lock, so a thread would cost control steps.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

from ...floor.fields import Field
from ...floor.planner import Planner, Trip
from ...support.errors import RunError


class PlanProcess:
    """A child that answers one question at a time. It ends with its parent, however that ends."""

    def __init__(self, planner: Planner) -> None:
        settings = {
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings,
            start_new_session=True,  # Ctrl-C is for the parent.
        )
        self._courier = ThreadPoolExecutor(1)
        self._introduction = pickle.dumps(planner)

    def plan(self, trip: Trip, index: int) -> "Future[Field | None]":
        """Ask for one vehicle's route, and return at once."""
        return self._courier.submit(self._exchange, pickle.dumps((trip, index)))

    def close(self) -> None:
        """End the child."""
        self._child.kill()
        self._courier.shutdown()
        with contextlib.suppress(OSError), self._child:
            pass

    def _exchange(self, question: bytes) -> Field | None:
        assert self._child.stdin and self._child.stdout
        try:
            self._child.stdin.write(self._introduction + question)
            self._child.stdin.flush()
            self._introduction = b""
            answer = pickle.load(self._child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            cause = f"the process that plans routes has ended, with status {self._child.wait()}."
            raise RunError(cause) from None
        if isinstance(answer, str):
            raise RunError(answer)
        return answer


def _serve() -> None:
    os.nice(10)
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        planner = pickle.load(sys.stdin.buffer)
        while True:
            trip, index = pickle.load(sys.stdin.buffer)
            try:
                answer = planner.route(trip, index)
            except RunError as error:
                answer = str(error)
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
