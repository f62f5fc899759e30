"""The fleet's closed loop in plain torch: the readable reference for the compiled kernel."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...control.model import SPRING_GUARD
from ...control.policy.shapes import feature_count
from ...scenario.model import Scenario
from ...scenario.motors import motor_response
from ..parameters.architecture import Architecture, Part
from ..parameters.network import RunningNetwork, Weights
from .episodes import Episode


class FleetRollout(NamedTuple):
    """Differentiable runs, in SI units. Every field has shape (runs, steps, vehicles, 2).

    `input` is the learned u, and `force` the total F + u. The position of a differential drive is
    its steered point.
    """

    position: Tensor
    velocity: Tensor
    input: Tensor
    force: Tensor
    goal: Tensor

    @classmethod
    def from_runs_last(cls, *fields: Tensor) -> "FleetRollout":
        """Return views of tensors of shape (steps, vehicles, 2, runs), which is how rollouts lie in memory."""
        return cls(*(field.permute(3, 0, 1, 2) for field in fields))


def fleet_architecture(scenario: Scenario) -> Architecture:
    """Return the sizes of a fleet's controller, with the gate's features scaled to the layout."""
    parts = []
    for v, linked in zip(scenario.vehicles, scenario.graph.neighbours):
        centre = np.zeros(feature_count(len(linked)))
        scale = np.full(len(centre), scenario.length_scale / 3)
        centre[:2] = np.add(v.start, v.goal) / 2
        scale[2:4] = min(scale[0] * (v.goal_gain / v.mass) ** 0.5, 2 * v.speed_limit)
        parts.append(
            Part(
                v.name,
                linked,
                4,
                2,
                v.ren_states,
                v.ren_neurons,
                v.signal_size,
                v.max_input,
                centre,
                scale,
            )
        )
    return Architecture(tuple(parts), scenario.design)


class ReferenceRollout:
    """Plant, base controller, reconstruction and network.

    Vectors have shape (vehicles, 2, runs).
    """

    def __init__(self, scenario: Scenario, architecture: Architecture) -> None:
        self._scenario = scenario
        self._architecture = architecture

    def __call__(self, weights: Weights, episode: Episode) -> FleetRollout:
        step = self._scenario.step
        tensor = weights.ren.new_tensor
        mass, friction, gain, speed_limit, force_limit, lag = (
            tensor(self._scenario.each(name))[:, None, None]
            for name in ("mass", "friction", "goal_gain", "speed_limit", "max_force", "motor_lag")
        )
        memory = 1 - motor_response(step, lag)
        residual_scale = self._scenario.coverage.residual_scale(self._architecture.design.gain)
        neighbours = torch.tensor(self._architecture.sources)
        linked = tensor(self._architecture.heard)[..., None, None]
        position, body, goals, noises, pushes, heards = map(tensor, episode)
        true_mass, true_friction, response = body.split(1, 1)
        velocity = ground_velocity = lead = torch.zeros_like(position)
        network = RunningNetwork(self._architecture, weights, position.shape[-1])
        predicted = None
        last_goal = goals[0]
        log = []

        for goal, noise, push, heard in zip(goals, noises, pushes, heards):
            p = position + noise[:, :2]
            v = velocity + noise[:, 2:]
            q = p + lead
            if predicted is None:
                disturbance = torch.cat([q - goal, v], 1)
            else:
                known = torch.cat([last_goal - goal, torch.zeros_like(v)], 1)
                disturbance = known + residual_scale * (torch.cat([q, v], 1) - predicted)
            features = torch.cat(
                [p, v, goal - p, ((p[neighbours] - p[:, None]) * linked).flatten(1, 2)], 1
            )
            learned = network.step(disturbance, features, heard)

            apart = (q[neighbours] - q[:, None]) * linked
            rest_length = (goal[neighbours] - goal[:, None]).norm(dim=2, keepdim=True)
            stretch = 1 - rest_length * (apart.square().sum(2, keepdim=True) + SPRING_GUARD).rsqrt()
            force = _clip(
                gain * (goal - q) + self._scenario.link_gain * (stretch * apart).sum(1) + learned,
                force_limit,
            )
            log.append((position, velocity, learned, force))

            predicted = torch.cat(
                [q + step * v, _clip(v + step * (force - friction * v) / mass, speed_limit)], 1
            )
            lead = memory * (lead + step * v)
            last_goal = goal
            position = position + step * ground_velocity
            velocity = (
                _clip(velocity + step * (force - true_friction * velocity) / true_mass, speed_limit)
                + push
            )
            ground_velocity = ground_velocity + response * (velocity - ground_velocity)
        return FleetRollout.from_runs_last(*(torch.stack(field) for field in zip(*log)), goals)


def _clip(vector: Tensor, limit: Tensor) -> Tensor:
    return vector * (vector / limit).square().sum(1, keepdim=True).clamp(min=1).rsqrt()
