"""The trainer node: trains from parameters and publishes its progress."""

import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from ...support.errors import InputError
from ...support.interrupts import StopRequest
from ...support.watchdog import watchdog
from ...training.to_file import TrainingTask, train_to_file
from ..ros.runtime import PolledNode, lossless, run_node

# How often progress is published at most, in s.
_PERIOD = 0.2
# How long the node may go without a poll, in s: for an epoch, and for compiling before the first.
_EPOCH_SECONDS = 3600.0


class TrainerNode(PolledNode):
    """Does what `distneursls train` does, and reports on training/progress."""

    def __init__(self) -> None:
        super().__init__("trainer")
        watchdog.allow(_EPOCH_SECONDS)
        self._task = TrainingTask.named(self.setting("scenario", "valley"))
        out = self.setting("out", "")
        if not out:
            raise InputError("the parameter `out` is missing. Give the policy file to write.")
        self._out = Path(out)
        self._seed = self.setting("seed", 0)
        self._resume = self.setting("resume", False)
        self._epochs = self.setting("epochs", self._task.epochs(self._out, self._resume))
        self._publisher = self.create_publisher(DiagnosticStatus, "training/progress", lossless(1))
        self._published = 0.0

    def run(self, stop: StopRequest) -> None:
        if stop.is_set():
            return
        say = self.get_logger().info
        train_to_file(
            self._task, self._out, self._epochs, self._seed, self._resume, say, self._on_epoch
        )

    def _on_epoch(self, epoch: int, losses: dict[str, float]) -> None:
        if epoch == self._epochs or time.monotonic() - self._published > _PERIOD:
            self._publisher.publish(_progress(epoch, self._epochs, losses))
            self._published = time.monotonic()
            self.poll()


def _progress(epoch: int, epochs: int, losses: dict[str, float]) -> DiagnosticStatus:
    numbers = {"epoch": epoch, "epochs": epochs, **losses}
    values = [KeyValue(key=name, value=str(number)) for name, number in numbers.items()]
    return DiagnosticStatus(name="training", message=f"{epoch}/{epochs}", values=values)


def main() -> int:
    """Run the node."""
    return run_node(TrainerNode)
