"""The trainer node: trains from parameters and publishes its progress."""

import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ...support.errors import InputError
from ...support.interrupts import StopRequest
from ...support.watchdog import watchdog
from ...training.to_file import TrainingTask, train_to_file
from ..ros.runtime import PolledNode, lossless, run_node

_PERIOD = 0.2
# The node polls only between epochs, and compiles before the first. In s.
_EPOCH_SECONDS = 3600.0


class TrainerNode(PolledNode):
    """Does what `distneursls train` does, and reports on /training/progress."""

    def __init__(self) -> None:
        super().__init__("trainer")
        self._task = TrainingTask.named(self.setting("scenario", "valley"))
        out = self.setting("out", "")
        if not out:
            raise InputError("the parameter `out` is missing. Give the policy file to write.")
        self._out = Path(out)
        self._seed = self.setting("seed", 0)
        self._resume = self.setting("resume", False)
        self._epochs = self.setting("epochs", self._task.epochs)
        self._publisher = self.create_publisher(DiagnosticStatus, "/training/progress", lossless(1))
        self._published = 0.0

    def run(self, stop: StopRequest) -> None:
        watchdog.allow(_EPOCH_SECONDS)
        if not stop.is_set():
            say = self.get_logger().info
            train_to_file(
                self._task, self._out, self._epochs, self._seed, self._resume, say, self._on_epoch
            )

    def _on_epoch(self, epoch: int, losses: dict[str, float]) -> None:
        if epoch == self._epochs or time.monotonic() - self._published > _PERIOD:
            values = [
                KeyValue(key=k, value=str(v))
                for k, v in {"epoch": epoch, "epochs": self._epochs, **losses}.items()
            ]
            self._publisher.publish(
                DiagnosticStatus(name="training", message=f"{epoch}/{self._epochs}", values=values)
            )
            self._published = time.monotonic()
            self.poll()


def main() -> int:
    """Run the node."""
    return run_node(TrainerNode)
