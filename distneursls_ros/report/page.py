"""The report of a run: one HTML page that needs no other file."""

import json
import re
from html import escape
from pathlib import Path

import numpy as np

from ..control.laws.choice import choose_law
from ..control.policy.certificate import Certificate
from ..control.policy.weights import Policy
from ..scenario.model import Scenario
from ..scenario.stability.guarantee import guarantee_facts
from ..simulation.metrics import Outcome, measure, time_under_way, until_settled
from ..simulation.trajectory import Trajectory, omissions
from ..support.files import atomic_write
from .figures import history_figure, save_figure, snapshots_figure
from .framing import extent, thinned
from .stage import filled, png_uri, stage, unlisted_at


def write_report(
    scenario: Scenario,
    run: Trajectory,
    certified: tuple[Policy, Certificate] | None,
    motors: dict[str, str],
    directory: Path,
) -> Outcome:
    """Write report.html and its two figures, and return the outcome.

    `motors` are the `motor_findings`.
    """
    outcome = measure(scenario, run)
    eventful = until_settled(scenario, run)
    pictures = {}
    for name, figure in (
        ("snapshots", snapshots_figure(scenario, run)),
        ("history", history_figure(scenario, eventful)),
    ):
        save_figure(figure, path := directory / f"{name}.png")
        pictures[name] = png_uri(path.read_bytes())
    frames = thinned(len(run.time), len(run.names))
    # Only numbers go into the script. All text goes into the markup, escaped.
    motion = {
        "time": run.time[frames] - run.time[0],
        "position": run.position[0, frames],
        "goal": run.goal[0, frames],
    }
    motion["unlisted"] = np.array(
        [unlisted_at(scenario, t) for t in time_under_way(scenario, run)[0, frames]]
    )
    motion["settled"] = eventful.time[-1] - run.time[0]
    ending = f"The plots end at {eventful.time[-1]:.1f} s, after the fleet has settled. The run took {run.time[-1]:.1f} s."
    page = filled(
        "page",
        name=escape(scenario.name),
        description=escape(scenario.description),
        verdict=escape(outcome.verdict()),
        omissions="".join(f'<p class="note">{escape(note)}</p>' for note in omissions(run)),
        verdict_class="good" if outcome.success[0] else "bad",
        outcome=_table(outcome.figures()),
        certificate=_table(
            _certificate(certified)
            | guarantee_facts(
                scenario, certified and choose_law(scenario, certified[0]).physical_gain
            )
        ),
        motors=f'<h2>Motors, as this run shows them</h2><table id="motors">{_table(motors)}</table>'
        if motors
        else "",
        stage=stage(scenario, *extent(scenario, run.position[0], run.goal[0]), named=True),
        motion=json.dumps({key: values.round(3).tolist() for key, values in motion.items()}),
        ending=ending if len(eventful.time) < len(run.time) else "",
        **pictures,
    )
    with atomic_write(directory / "report.html") as file:
        file.write(page)
    return outcome


def _certificate(certified: tuple[Policy, Certificate] | None) -> dict[str, str]:
    if certified is None:
        return {"Certificate": "none: there is no policy file. Give --policy to see one."}
    policy, certificate = certified
    layout, epochs, seed = map(policy.record.get, ("scenario", "epochs_done", "seed"))
    if policy.shared and layout == "general":
        layout = "generated floors"
    return {
        "Certificate": "holds" if certificate.holds else str(certificate),
        "Bound": f"‖u‖ ≤ {certificate.gain:.4g} ‖ŵ‖",
        "Smallest REN margin": f"{certificate.ren_margin:.2g} (must be positive)",
        "Largest network load": f"{certificate.network_load:.6f} (at most 1)",
        "Policy": f"{policy.identity:016x}",
        "Trained": f"on {layout} for {epochs} epochs with seed {seed}",
    }


def _table(rows: dict[str, str]) -> str:
    markup = "\n".join(
        f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>"
        for label, value in rows.items()
    )
    return re.sub("`([^`<]*)`", r"<code>\1</code>", markup)
