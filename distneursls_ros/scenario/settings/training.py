"""The settings under `variation`, `cost` and `training`."""

from dataclasses import dataclass

from .rules import MAX_ANGLE, integer, number, positive, switch

_MAX_WEIGHT = 10**12


@dataclass(frozen=True)
class Variation:
    """How drawn cases differ from the scenario.

    Training uses all but `heading`. [`simulate --runs`](experiments.md#many-runs) uses the
    first three.
    """

    spread: float = number(
        "Standard deviation of each start coordinate, in m.", minimum=0, default=0.2
    )
    heading: float = number(
        "Largest difference from a vehicle's `heading` at the start, in rad.",
        minimum=0,
        maximum=MAX_ANGLE,
        default=0.5,
    )
    model_error: float = number(
        "Largest relative error of mass and friction. The safety filter allows for it too, "
        "and the certificate covers it for force drives.",
        minimum=0,
        maximum=0.9,
        default=0.2,
    )
    noise: float = number(
        "Standard deviation of the sensor noise, in m and m/s.", minimum=0, default=0.002
    )
    push: float = number(
        "Standard deviation of a sudden change of velocity, in m/s, in a quarter of the runs.",
        minimum=0,
        derived="3% of the length scale per second, and at most a fifth of the speed limit",
    )
    loss: float = number("Largest share of lost z messages.", 0, 1, default=0.3)
    restarts: float = number(
        "Share of runs that begin in mid-route, as after a restart.", 0, 1, default=0.15
    )
    new_goals: float = number(
        "Share of runs that get another goal in mid-route. It needs `regions`.", 0, 1, default=0.1
    )


@dataclass(frozen=True)
class CostWeights:
    """Weights of the training loss. The squared state error has weight 1.

    [Fine-tuning](training.md#fine-tuning) scales its own terms by them.
    """

    input: float = number(
        "Weight of the squared input.", 0, _MAX_WEIGHT, derived="0.01 / `goal_gain`²"
    )
    formation: float = number(
        "Weight of the squared length error of each link.", 0, _MAX_WEIGHT, default=1.0
    )
    margin: float = positive(
        "Gaps below this are penalised, in m.",
        derived="0.8 × the mean radius or 2.5% of the length scale, whichever is more, "
        "and at most the tightest gap at the goal",
    )
    collision: float = number(
        "Weight of the squared shortfall of a gap between vehicles.",
        minimum=0,
        maximum=_MAX_WEIGHT,
        derived="5 × (length scale / `margin`)² × horizon / 150",
    )
    obstacle: float = number(
        "Weight of the squared shortfall of a gap to an obstacle.",
        minimum=0,
        maximum=_MAX_WEIGHT,
        derived="as `collision`",
    )


@dataclass(frozen=True)
class Training:
    """The optimisation. [Fine-tuning](training.md#fine-tuning) has other defaults."""

    epochs: int = integer("Optimiser steps. `--epochs` overrides it.", 0, 10**8, default=3000)
    batch: int = integer("Runs per epoch.", 1, 4096, default=32)
    horizon: int = integer(
        "Steps per run.",
        minimum=2,
        maximum=20_000,
        derived="3.75 time constants of the slowest vehicle, "
        "plus its travel time at its speed limit",
    )
    learning_rate: float = positive("Adam's step size.", maximum=1000, default=0.005)
    decay: bool = switch("Whether the step size falls to zero along a cosine.", default=True)
    fresh_cases: bool = switch("Whether every epoch draws new cases.", default=True)
