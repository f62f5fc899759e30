"""Draw the README's animation: the base controller beside the shipped policy, on the valley."""

from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from distneursls_ros import load_policy, load_scenario, simulate
from distneursls_ros.report.scene import draw_moment
from distneursls_ros.simulation.metrics import gaps

STEPS = 100


def main() -> None:
    unfiltered, valley = load_scenario("valley", safety=False), load_scenario("valley")
    runs = {
        "Base controller alone": simulate(unfiltered, None, steps=STEPS),
        "With the trained policy": simulate(valley, load_policy(valley.policy), steps=STEPS),
    }
    figure, writer = Figure((8, 4.6)), PillowWriter(fps=14)
    figure.subplots_adjust(0.01, 0.01, 0.99, 0.93, 0.03)
    panels = figure.subplots(1, 2)
    with writer.saving(figure, Path(__file__).parent / "img/valley.gif", dpi=90):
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
    main()
