"""A plant that is not vehicles: a chain of lightly damped nonlinear oscillators of different sizes.

Gusts hit the pendulums at the ends, whose motors are weak. The masses between them have strong
ones, but feel a gust only once it has travelled there, unless a neighbour's z tells them.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from distneursls_ros import (
    Design,
    Plant,
    Policy,
    Subsystem,
    SubsystemController,
    certify,
    load_policy,
    save_policy,
    train_plant,
)

STEP = 0.2
STEPS = 50
DAMPING = 0.1
SPRING = 1.0
UNSEEN_RUNS = 50


def pull(x: Tensor, neighbours: Mapping[str, Tensor]) -> Tensor:
    """The force of the springs and of friction.

    Every state begins with a position and a velocity.
    """
    return SPRING * sum(other[:, 0] - x[:, 0] for other in neighbours.values()) - DAMPING * x[:, 1]


def pendulum(x: Tensor, u: Tensor, neighbours: Mapping[str, Tensor]) -> Tensor:
    """Angle and rate, with a weak motor."""
    rate = x[:, 1] + STEP * (pull(x, neighbours) - torch.sin(x[:, 0]) + 0.05 * u[:, 0])
    return torch.stack([x[:, 0] + STEP * rate, rate], 1)


def mass(x: Tensor, u: Tensor, neighbours: Mapping[str, Tensor]) -> Tensor:
    """Position, velocity and the force of a motor that lags, on a stiffening spring."""
    velocity = x[:, 1] + STEP * (pull(x, neighbours) - x[:, 0] - 0.2 * x[:, 0] ** 3 + x[:, 2])
    return torch.stack([x[:, 0] + STEP * velocity, velocity, 0.5 * x[:, 2] + 0.5 * u[:, 0]], 1)


PENDULUM = {"states": 2, "inputs": 1, "ren_states": 4, "ren_neurons": 2, "signal_size": 3}
MASS = {"states": 3, "inputs": 1, "ren_states": 8, "ren_neurons": 4, "signal_size": 2}
PLANT = Plant(
    [
        Subsystem("west", dynamics=pendulum, **PENDULUM),
        Subsystem("left", dynamics=mass, **MASS),
        Subsystem("right", dynamics=mass, **MASS),
        Subsystem("east", dynamics=pendulum, **PENDULUM),
    ],
    links=[("west", "left"), ("left", "right"), ("right", "east")],
)


def gusts(rng: np.random.Generator, runs: int) -> dict[str, np.ndarray]:
    """Every part starts off its rest position, the pendulums most."""
    w = {name: np.zeros((runs, STEPS, part.states)) for name, part in PLANT.subsystems.items()}
    for name in w:
        w[name][:, 0, :2] = rng.normal(0, 0.5 if name in ("west", "east") else 0.15, (runs, 2))
    return w


def cost(states: dict[str, Tensor], inputs: dict[str, Tensor]) -> Tensor:
    """Squared motion, and a little for effort, for each run."""
    return sum(
        states[name][..., :2].square().sum((1, 2)) + 0.05 * inputs[name].square().sum((1, 2))
        for name in states
    )


def deployed_run(policy: Policy | None, w: dict[str, Tensor]) -> Tensor:
    """Return the cost of one run. Each controller is stepped by itself, as on its own computer."""
    controllers = {name: SubsystemController(PLANT, policy, name) for name in w} if policy else {}
    # Each state begins as its disturbance, and the plant's step is added to that.
    states = {name: values[None].clone() for name, values in w.items()}
    inputs = {name: torch.zeros(1, STEPS, 1) for name in w}
    signals = {}
    for t in range(STEPS):
        now = {name: x[0, t] for name, x in states.items()}
        heard = signals
        signals = {}
        for name, controller in controllers.items():
            u, signals[name] = controller.step(now[name], now, heard)
            inputs[name][0, t] = torch.tensor(u)
        if t + 1 < STEPS:
            for name, x in PLANT.step(at_step(states, t), at_step(inputs, t)).items():
                states[name][:, t + 1] += x
    return cost(states, inputs)


def at_step(values: dict[str, Tensor], t: int) -> dict[str, Tensor]:
    """Return one step of tensors (runs, steps, size)."""
    return {name: series[:, t] for name, series in values.items()}


def deployed_cost(policy: Policy | None) -> float:
    """Return the mean cost of unseen gusts."""
    unseen = gusts(np.random.default_rng(1), UNSEEN_RUNS)
    costs = []
    for run in range(UNSEEN_RUNS):
        w = {name: torch.tensor(values[run]).float() for name, values in unseen.items()}
        costs.append(deployed_run(policy, w))
    return float(torch.cat(costs).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=400)
    parser.add_argument("--out", type=Path, default=Path("out/oscillators.npz"))
    arguments = parser.parse_args()

    print(f"Base loop: {deployed_cost(None):.2f}")
    for label, exchange in (("without z", False), ("with z", True)):
        design = Design(gain=20, exchange=exchange)
        policy = train_plant(
            PLANT, cost, gusts, design, epochs=arguments.epochs, learning_rate=0.02, progress=True
        )
        save_policy(policy, arguments.out)
        print(f"Trained {label}: {deployed_cost(load_policy(arguments.out)):.2f}")
    print(certify(policy))


if __name__ == "__main__":
    main()
