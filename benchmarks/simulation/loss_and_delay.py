"""Plot the success of `valley`'s missions against the loss and the delay of messages.

Both rise until it breaks.

    ./run benchmark simulation.loss_and_delay
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.simulation.valley_cases import VALLEY, draw, figures
from distneursls_ros import load_policy
from distneursls_ros.report.figures import save_figure
from distneursls_ros.support.provenance import in_a_line, made_by

LOSSES = (0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
DELAYS = (0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.45)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--out", type=Path, default=Path("out/loss_and_delay.png"))
    arguments = parser.parse_args()
    policy = load_policy(VALLEY.policy)
    cases = draw("missions", arguments.runs)
    figure = Figure((10, 3.8), layout="constrained")
    success, contact = figure.subplots(1, 2)
    for delay in DELAYS:
        results = [figures(VALLEY, policy, cases, loss=loss, delay=delay) for loss in LOSSES]
        cells = [f"{result['success']:.3f}/{result['contact']:.3f}" for result in results]
        print(f"delay {delay:g} s:", *cells, flush=True)
        for axes, key in ((success, "success"), (contact, "contact")):
            percents = [100 * result[key] for result in results]
            axes.plot(100 * np.array(LOSSES), percents, "o-", markersize=3, label=f"{delay:g} s")
    for axes, label in ((success, "Runs that succeed (%)"), (contact, "Runs with contact (%)")):
        axes.set(xlabel="Messages lost (%)", ylabel=label)
        axes.grid(alpha=0.25)
    figure.legend(
        *success.get_legend_handles_labels(),
        title="Delay",
        loc="outside right center",
        frameon=False,
    )
    save_figure(figure, arguments.out, in_a_line(made_by()))


if __name__ == "__main__":
    main()
