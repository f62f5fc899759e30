"""Draw the animations: `rooms` for the README, `crowd`, and the valley with and without its policy."""

from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from distneursls_ros import load_policy, load_scenario, simulate
from distneursls_ros.report.scene import draw_fleet, draw_moment, draw_world
from distneursls_ros.simulation.metrics import gaps, measure

STEPS = 100
IMAGES = Path(__file__).parent / "img"


def draw_rooms() -> None:
    rooms = load_scenario("rooms")
    run = simulate(rooms, load_policy("general"))
    figure, writer = Figure((7.3, 4.8)), PillowWriter(fps=14)
    axes = figure.add_axes((0, 0, 1, 1))
    with writer.saving(figure, IMAGES / "rooms.gif", dpi=90):
        for sample in range(0, round(measure(rooms, run).settling_time[0] / rooms.step) + 50, 5):
            axes.clear()
            draw_moment(axes, rooms, run, sample)
            axes.set(xlim=(-7.3, 7.3), ylim=(-4.8, 4.8))
            axes.set(xticks=[], yticks=[])
            axes.spines[:].set_visible(False)
            axes.text(-6.8, 1.5, f"{run.time[sample]:.0f} s", color="#555555")
            writer.grab_frame()


def draw_crowd() -> None:
    crowd = load_scenario("crowd")
    run = simulate(crowd, load_policy("general"))
    figure, writer = Figure((6, 4.2)), PillowWriter(fps=14)
    axes = figure.add_axes((0, 0, 1, 1))
    with writer.saving(figure, IMAGES / "crowd.gif", dpi=90):
        for sample in range(0, round(measure(crowd, run).settling_time[0] / crowd.step) + 40, 3):
            axes.clear()
            draw_world(axes, crowd, run.goal[0, 0], (np.array([-5.4, -3.9]), np.array([5.4, 3.66])))
            draw_fleet(axes, crowd, run.position[0, sample])
            axes.set_axis_off()
            axes.text(-5.2, 3.2, f"{run.time[sample]:.0f} s", color="#555555")
            writer.grab_frame()


def draw_valley() -> None:
    unfiltered, valley = load_scenario("valley", safety=False), load_scenario("valley")
    runs = {
        "Base controller alone": simulate(unfiltered, None, steps=STEPS),
        "With the trained policy": simulate(valley, load_policy(valley.policy), steps=STEPS),
    }
    figure, writer = Figure((8, 4.6)), PillowWriter(fps=14)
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
                axes.text(0.03, 0.03, f"{run.time[sample]:.1f} s", transform=axes.transAxes, color="#555555")
            writer.grab_frame()


if __name__ == "__main__":
    draw_rooms()
    draw_crowd()
    draw_valley()
