"""The learning curve: as the progress bar shows it, and as a policy records it."""

import sys
import time

import numpy as np
from tqdm import tqdm

Losses = dict[str, list[float]]
_RECORDED_POINTS = 300
_SHOWN_POINTS = 16
# One epoch says little, since each has other runs. So a point is the mean of at least this many.
_LEAST_EPOCHS = 27
_BLOCKS = "▁▂▃▄▅▆▇█"
_PLAIN_BLOCKS = "_.-~*^"


class ProgressBar(tqdm):
    """It has the curve of the loss so far, or of a user's own cost, and then the latest terms."""

    def __init__(self, epochs: int, done: int, is_shown: bool) -> None:
        interval = 0.2 if sys.stderr.isatty() else 5
        super().__init__(
            total=epochs, initial=done, unit="epoch", disable=not is_shown, mininterval=interval
        )
        self._due = 0.0

    def show(self, losses: Losses) -> None:
        """Count an epoch, given the losses of all so far."""
        if self.disable:
            return
        if time.monotonic() >= self._due or self.n + 1 == self.total:
            self._due = time.monotonic() + self.mininterval / 2
            self.set_postfix_str(self._describe(losses), refresh=False)
        self.update()

    def _describe(self, losses: Losses) -> str:
        latest = {name: np.mean(values[-_LEAST_EPOCHS:]) for name, values in losses.items()}
        largest_first = sorted(latest, key=lambda name: -abs(latest[name]))
        words = " ".join(f"{name}={latest[name]:.3g}" for name in largest_first)
        blocks = _PLAIN_BLOCKS if self.ascii else _BLOCKS
        if "extra" in losses:
            curve = sparkline({"extra": losses["extra"]}, blocks)
            return f"extra {curve} {latest['extra']:.3g}: {words}"
        return f"loss {sparkline(losses, blocks)} {sum(latest.values()):.4g}: {words}"


def sparkline(losses: Losses, blocks: str = _BLOCKS) -> str:
    """Return the total loss as a row of blocks, from its lowest point to its highest."""
    total = np.sum(list(losses.values()), 0)
    points = min(max(len(total) // _LEAST_EPOCHS, 1), _SHOWN_POINTS)
    means = np.array(_means(total.tolist(), points))
    heights = (means - means.min()) / (np.ptp(means) or 1)
    return "".join(blocks[round(height * (len(blocks) - 1))] for height in heights.tolist())


def curves(losses: Losses, period: int) -> Losses:
    """Return each term's mean over stretches of epochs, and under `epoch` where each one ends.

    A stretch has at least `period` epochs, unless there are too few to give two points.
    """
    epochs = len(next(iter(losses.values()), []))
    if not epochs:
        return {}
    shortest = period if epochs >= 2 * period else 1
    points = min(epochs // shortest, _RECORDED_POINTS)
    ends: list[float] = [int(part[-1]) + 1 for part in np.array_split(np.arange(epochs), points)]
    return {"epoch": ends} | {name: _means(values, points) for name, values in losses.items()}


def _means(values: list[float], points: int) -> list[float]:
    finite = np.nan_to_num(values, posinf=0, neginf=0)
    return [float(f"{part.mean():.5g}") for part in np.array_split(finite, points)]
