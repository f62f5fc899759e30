"""Draw the animations: `rooms`, `crowd`, and the valley with and without its policy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from distneursls_ros import Scenario, Trajectory, load_policy, load_scenario, simulate
from distneursls_ros.report.scene import draw_fleet, draw_moment, draw_world
from distneursls_ros.simulation.metrics import gaps, measure

STEPS = 100
IMAGES = Path(__file__).parent / "img"


def frames(
    scenario: Scenario,
    size: tuple[float, float],
    linger: int,
    every: int,
    clock: tuple[float, float],
) -> Iterator[tuple[Axes, Trajectory, int]]:
    """Run `general`, and yield empty axes to draw each sample on.

    It ends `linger` samples after the fleet has settled.
    """
    run = simulate(scenario, load_policy("general"))
    settled = round(measure(scenario, run).settling_time[0] / scenario.step)
    figure = Figure(size)
    writer = PillowWriter(fps=14)
    axes = figure.add_axes((0, 0, 1, 1))
    with writer.saving(figure, IMAGES / f"{scenario.name}.gif", dpi=90):
        for sample in range(0, settled + linger, every):
            axes.clear()
            yield axes, run, sample
            axes.text(*clock, f"{run.time[sample]:.0f} s", color="#555555")
            writer.grab_frame()


def draw_rooms() -> None:
    rooms = load_scenario("rooms")
    for axes, run, sample in frames(rooms, (7.3, 4.8), linger=50, every=8, clock=(-6.8, 1.5)):
        draw_moment(axes, rooms, run, sample)
        axes.set(xlim=(-7.3, 7.3), ylim=(-4.8, 4.8), xticks=[], yticks=[])
        axes.spines[:].set_visible(False)


def draw_crowd() -> None:
    crowd = load_scenario("crowd")
    for axes, run, sample in frames(crowd, (6, 4.2), linger=40, every=3, clock=(-5.2, 3.2)):
        view = np.array([-5.4, -3.9]), np.array([5.4, 3.66])
        draw_world(axes, crowd, run.goal[0, 0], crowd.formation.headings, view)
        draw_fleet(axes, crowd, run.position[0, sample], run.heading[0, sample])
        axes.set_axis_off()


def draw_valley() -> None:
    unfiltered = load_scenario("valley", safety=False)
    valley = load_scenario("valley")
    runs = {
        "Base controller alone": simulate(unfiltered, None, steps=STEPS),
        "With the trained policy": simulate(valley, load_policy(valley.policy), steps=STEPS),
    }
    figure = Figure((8, 4.6))
    writer = PillowWriter(fps=14)
    figure.subplots_adjust(0.01, 0.01, 0.99, 0.93, 0.03)
    panels = figure.subplots(1, 2)
    with writer.saving(figure, IMAGES / "valley.gif", dpi=90):
        for sample in [*range(50), *range(50, STEPS + 1, 2)]:
            for axes, (title, run) in zip(panels, runs.items()):
                touched = np.minimum(*gaps(valley, run.position[0, : sample + 1])) <= 0
                axes.clear()
                draw_moment(axes, valley, run, sample, touched[-1])
                axes.set(xlim=(-7, 7), ylim=(-6.2, 8.6), xticks=[], yticks=[])
                axes.set_title(title + (": collides" if touched.any() else ""), size=12)
                clock = f"{run.time[sample]:.1f} s"
                axes.text(0.03, 0.03, clock, transform=axes.transAxes, color="#555555")
            writer.grab_frame()


if __name__ == "__main__":
    draw_rooms()
    draw_crowd()
    draw_valley()
