"""The fleet's closed loop in plain torch: the readable reference for the compiled kernel."""

import numpy as np
import torch
from torch import Tensor

from ...control.model import SPRING_GUARD
from ...control.policy.shapes import feature_count
from ...scenario.model import Scenario, Vehicle
from ...scenario.motors import motor_response
from ..extra_cost import FleetRollout
from ..parameters.architecture import Architecture, Part
from ..parameters.network import RunningNetwork, Weights
from .episodes import Episode


def fleet_architecture(scenario: Scenario) -> Architecture:
    """Return the sizes of a fleet's controller, with the gate's features scaled to the layout."""
    parts = [
        _part(vehicle, neighbours, scenario.length_scale / 3)
        for vehicle, neighbours in zip(scenario.vehicles, scenario.graph.neighbours)
    ]
    return Architecture(tuple(parts), scenario.design)


def _part(vehicle: Vehicle, neighbours: tuple[int, ...], usual_length: float) -> Part:
    frequency = (vehicle.goal_gain / vehicle.mass) ** 0.5
    usual_speed = min(usual_length * frequency, 2 * vehicle.speed_limit)
    centre = np.zeros(feature_count(len(neighbours)))
    centre[:2] = np.add(vehicle.start, vehicle.goal) / 2
    scale = np.full(len(centre), usual_length)
    scale[2:4] = usual_speed
    return Part(
        name=vehicle.name,
        neighbours=neighbours,
        disturbance=4,
        control=2,
        states=vehicle.ren_states,
        neurons=vehicle.ren_neurons,
        signal=vehicle.signal_size,
        max_input=vehicle.max_input,
        feature_centre=centre,
        feature_scale=scale,
    )


class ReferenceRollout:
    """Plant, base controller, reconstruction and network.

    Vectors have shape (vehicles, 2, runs).
    """

    def __init__(self, scenario: Scenario, architecture: Architecture) -> None:
        self._scenario = scenario
        self._architecture = architecture

    def __call__(self, weights: Weights, episode: Episode) -> FleetRollout:
        scenario = self._scenario
        step = scenario.step
        tensor = weights.ren.new_tensor

        def each(name: str) -> Tensor:
            return tensor(scenario.each(name))[:, None, None]

        def advance(velocity: Tensor, force: Tensor, mass: Tensor, friction: Tensor) -> Tensor:
            return _clip(velocity + step * (force - friction * velocity) / mass, speed_limit)

        mass = each("mass")
        friction = each("friction")
        goal_gain = each("goal_gain")
        speed_limit = each("speed_limit")
        force_limit = each("max_force")
        memory = 1 - motor_response(step, each("motor_lag"))
        residual_scale = scenario.coverage.residual_scale(self._architecture.design.gain)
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
            # What each vehicle measures, and where it would coast to.
            p = position + noise[:, :2]
            v = velocity + noise[:, 2:]
            q = p + lead
            if predicted is None:
                disturbance = torch.cat([q - goal, v], 1)
            else:
                known = torch.cat([last_goal - goal, torch.zeros_like(v)], 1)
                disturbance = known + residual_scale * (torch.cat([q, v], 1) - predicted)

            to_goal = goal - p
            to_neighbours = (p[neighbours] - p[:, None]) * linked
            features = torch.cat([p, v, to_goal, to_neighbours.flatten(1, 2)], 1)
            learned = network.step(disturbance, features, heard)
            springs = scenario.link_gain * _stretch(q, goal, neighbours, linked)
            force = _clip(goal_gain * (goal - q) + springs + learned, force_limit)
            log.append((position, velocity, learned, force))

            # The model's step.
            predicted = torch.cat([q + step * v, advance(v, force, mass, friction)], 1)
            lead = memory * (lead + step * v)
            last_goal = goal
            # The true plant's.
            position = position + step * ground_velocity
            velocity = advance(velocity, force, true_mass, true_friction) + push
            ground_velocity = ground_velocity + response * (velocity - ground_velocity)
        return FleetRollout.from_runs_last(*map(torch.stack, zip(*log)), goals)


def _stretch(place: Tensor, goal: Tensor, neighbours: Tensor, linked: Tensor) -> Tensor:
    """Σ_j (1 − δ_j / |d_j|) d_j, with d_j the vector to a neighbour and δ_j its rest length."""
    apart = (place[neighbours] - place[:, None]) * linked
    rest_length = (goal[neighbours] - goal[:, None]).norm(dim=2, keepdim=True)
    share = 1 - rest_length * (apart.square().sum(2, keepdim=True) + SPRING_GUARD).rsqrt()
    return (share * apart).sum(1)


def _clip(vector: Tensor, limit: Tensor) -> Tensor:
    return vector * (vector / limit).square().sum(1, keepdim=True).clamp(min=1).rsqrt()
