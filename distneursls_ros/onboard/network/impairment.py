"""Seeded loss and delay of the messages between vehicles, to rehearse a bad network."""

import math
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError

STATE, SIGNAL, ROSTER, FINDINGS, ORDER = range(5)
MAX_DELAY = 10.0


@dataclass(frozen=True)
class Impairment:
    """Each message is lost with probability `loss`, and else arrives `delay` seconds late."""

    loss: float = 0.0
    delay: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.loss <= 1:
            raise InputError(f"loss {self.loss:g} is not a probability. Give a value from 0 to 1.")
        if not 0 <= self.delay <= MAX_DELAY:
            remedy = f"Give seconds, from 0 to {MAX_DELAY:g}."
            raise InputError(f"delay {self.delay:g} is out of range. {remedy}")

    def delay_steps(self, step: float) -> int:
        """Return the delay in whole steps.

        A message that arrives in mid-step waits for the next.
        """
        return math.ceil(self.delay / step - 1e-9)

    def arrives(
        self, kind: int, run: int | Array, sender: int | Array, receiver: int | Array, sequence: int
    ) -> Array:
        """Return whether messages get through.

        The answer is a hash of which message it is, and no draw from a stream. So a node and a
        batch of simulated runs lose the same messages, in whatever order they ask.
        """
        shape = np.broadcast(run, sender).shape
        if not self.loss:
            return np.ones(shape, bool)
        bits = np.array([self.seed % 2**64], np.uint64)
        for part in (kind, receiver, sequence, sender, run):
            bits = _mix(bits + np.asarray(part).astype(np.uint64))
        top_53_bits = bits >> np.uint64(11)
        return (top_53_bits >= self.loss * 2**53).reshape(shape)


def _mix(bits: Array) -> Array:
    """The SplitMix64 step."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
