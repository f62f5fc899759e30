"""Any stable network of subsystems, described by its local dynamics and its graph."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from ...control.policy.weights import LocalPolicy, Policy
from ...support.arrays import Array
from ...support.errors import InputError, suggest

Dynamics = Callable[[Tensor, Tensor, Mapping[str, Tensor]], Tensor]


@dataclass(frozen=True)
class Subsystem:
    """One part of a plant, in error coordinates.

    With no input, the whole plant must come to rest at zero.

    `dynamics(x, u, neighbours)` returns the next state. It gets torch tensors of shape (runs,
    size), and the neighbours' states by name. `signal_size` is the size of z, and by default that
    of the input.
    """

    name: str
    states: int
    inputs: int
    dynamics: Dynamics
    ren_states: int = 8
    ren_neurons: int = 8
    signal_size: int | None = None
    max_input: float = math.inf

    def __post_init__(self) -> None:
        smallest = min(self.states, self.inputs, self.ren_states, self.ren_neurons)
        if smallest < 1 or not self.max_input > 0:
            raise InputError(f"{self.name}: every size must be at least 1, and max_input above 0.")
        if self.signal_size is not None and self.signal_size < self.inputs:
            least = f"the {self.inputs} inputs that come from z"
            raise InputError(f"{self.name}: signal_size must be at least {least}.")

    def predict(self, state: Tensor, control: Tensor, neighbours: Mapping[str, Tensor]) -> Tensor:
        """Call the dynamics, and check what they return."""
        following = self.dynamics(state, control, neighbours)
        found = (
            tuple(following.shape) if isinstance(following, Tensor) else type(following).__name__
        )
        if found != tuple(state.shape):
            remedy = f"Return a tensor of shape {tuple(state.shape)}."
            raise InputError(f"{self.name}: dynamics returned {found}. {remedy}")
        return following


class Plant:
    """Subsystems, and the pairs of them that affect each other and exchange z."""

    def __init__(self, subsystems: Sequence[Subsystem], links: Iterable[tuple[str, str]]) -> None:
        self.subsystems = {subsystem.name: subsystem for subsystem in subsystems}
        if not subsystems or len(self.subsystems) < len(subsystems):
            raise InputError("a plant needs at least one subsystem, each with a name of its own.")
        linked: dict[str, set[str]] = {name: set() for name in self.subsystems}
        for a, b in links:
            for name, other in ((a, b), (b, a)):
                if name == other:
                    raise InputError(f"'{name}' is linked to itself. Remove that link.")
                linked[self._known(name)].add(other)
        self.neighbours = {name: tuple(sorted(others)) for name, others in linked.items()}

    def step(self, states: Mapping[str, Tensor], inputs: Mapping[str, Tensor]) -> dict[str, Tensor]:
        """Return every subsystem's next state, without any disturbance."""
        following = {}
        for name, subsystem in self.subsystems.items():
            neighbours = {other: states[other] for other in self.neighbours[name]}
            following[name] = subsystem.predict(states[name], inputs[name], neighbours)
        return following

    def part_of(self, policy: Policy, name: str) -> LocalPolicy:
        """Return one subsystem's part of a policy, and refuse that of another plant."""
        subsystem = self.subsystems[name]
        if not policy.parts:
            raise InputError("this policy is not one of `train_plant`. Train one for this plant.")
        part = policy.part(name)
        trained = part.input_sizes[0], part.control_size, part.neighbours
        if trained != (subsystem.states, subsystem.inputs, self.neighbours[name]):
            problem = "the policy was trained for other sizes or links"
            raise InputError(f"{name}: {problem}. Train one for this plant.")
        return part

    def _known(self, name: str) -> str:
        if name not in self.subsystems:
            raise InputError(f"there is no subsystem '{name}'. {suggest(name, self.subsystems)}")
        return name


class SubsystemController:
    """One subsystem's controller, stepped by itself from its state and its neighbours' messages."""

    def __init__(self, plant: Plant, policy: Policy, name: str) -> None:
        self._subsystem = plant.subsystems[plant._known(name)]
        self._part = plant.part_of(policy, name)
        self._sizes = {other: plant.subsystems[other].states for other in plant.neighbours[name]}
        self._ren_state = np.zeros(len(self._part.ren.A))
        self._expected = np.zeros(self._subsystem.states)

    def step(
        self,
        state: ArrayLike,
        neighbours: Mapping[str, ArrayLike],
        signals: Mapping[str, ArrayLike],
    ) -> tuple[Array, Array]:
        """Return u and z, from this step's states and the neighbours' z of the step before.

        A signal that is absent counts as zero. Never pass the same one twice: that breaks the gain
        bound.
        """
        part = self._part
        x = self._vector(state, self._subsystem.states, "its state")
        others = {
            name: self._vector(neighbours.get(name, ()), size, f"the state of {name}")
            for name, size in self._sizes.items()
        }
        heard = [
            self._vector(signals.get(source, np.zeros(size)), size, f"the signal of {source}")
            for source, size in zip(part.sources, part.input_sizes[1:])
        ]
        ren_state, signal, control = part.step(self._ren_state, x - self._expected, heard, x)
        other_runs = {name: _run(value) for name, value in others.items()}
        with torch.no_grad():
            expected = self._subsystem.predict(_run(x), _run(control), other_runs)
        self._ren_state = ren_state
        self._expected = expected[0].numpy()
        return control, signal

    def _vector(self, given: ArrayLike, size: int, what: str) -> Array:
        vector = np.asarray(given, float)
        if vector.shape != (size,) or not np.isfinite(vector).all():
            rule = f"{what} must be {size} finite numbers"
            raise InputError(f"{self._part.name}: {rule}, not {vector}.")
        return vector


def _run(vector: Array) -> Tensor:
    """Return a batch of one run, in the precision that the dynamics were trained with."""
    return torch.tensor(vector[None], dtype=torch.float32)
