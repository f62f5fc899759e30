"""The report of a run: one HTML page that needs no other file."""

import json
import re
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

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
from .headings import stated_headings
from .stage import filled, listed, png_uri, stage, unlisted_at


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
    view = extent(scenario, run.position[0], run.goal[0])
    # Only numbers go into the script. All text goes into the markup, escaped.
    page = filled(
        "page",
        name=escape(scenario.name),
        description=escape(scenario.description),
        verdict=escape(outcome.verdict()),
        verdict_class="good" if outcome.success[0] else "bad",
        omissions="".join(f'<p class="note">{escape(note)}</p>' for note in omissions(run)),
        stage=stage(scenario, *view, named=True),
        motion=_motion(scenario, run, settled=eventful.time[-1]),
        outcome=_table(outcome.figures()),
        certificate=_table(_stability_facts(scenario, certified)),
        motors=_motor_section(motors),
        snapshots=_saved(snapshots_figure(scenario, run), directory / "snapshots.png"),
        history=_saved(history_figure(scenario, eventful), directory / "history.png"),
        ending=_ending(run, eventful),
    )
    with atomic_write(directory / "report.html") as file:
        file.write(page)
    return outcome


def _saved(figure: Figure, path: Path) -> str:
    """Write a figure, and return it as an address for the page."""
    save_figure(figure, path)
    return png_uri(path.read_bytes())


def _motion(scenario: Scenario, run: Trajectory, settled: float) -> str:
    """Return what page.js plays, as JSON."""
    frames = thinned(len(run.time), len(run.names))
    under_way = time_under_way(scenario, run)[0, frames]
    motion = {
        "time": run.time[frames] - run.time[0],
        "position": run.position[0, frames],
        "heading": run.heading[0, frames],
        "goal": run.goal[0, frames],
        "goalHeading": stated_headings(scenario, run.goal[0, frames]),
        "unlisted": np.array([unlisted_at(scenario, seconds) for seconds in under_way]),
        "settled": round(float(settled - run.time[0]), 3),
    }
    return json.dumps(motion, default=listed)


def _ending(run: Trajectory, eventful: Trajectory) -> str:
    if len(eventful.time) == len(run.time):
        return ""
    plots = f"The plots end at {eventful.time[-1]:.1f} s, after the fleet has settled."
    return f"{plots} The run took {run.time[-1]:.1f} s."


def _motor_section(motors: dict[str, str]) -> str:
    if not motors:
        return ""
    return f'<h2>Motors, as this run shows them</h2><table id="motors">{_table(motors)}</table>'


def _stability_facts(
    scenario: Scenario, certified: tuple[Policy, Certificate] | None
) -> dict[str, str]:
    if certified is None:
        none = "none: there is no policy file. Give --policy to see one."
        return {"Certificate": none} | guarantee_facts(scenario, None)
    policy, certificate = certified
    gain = choose_law(scenario, policy).physical_gain
    return _certificate_facts(policy, certificate) | guarantee_facts(scenario, gain)


def _certificate_facts(policy: Policy, certificate: Certificate) -> dict[str, str]:
    layout = policy.record.get("scenario")
    epochs = policy.record.get("epochs_done")
    seed = policy.record.get("seed")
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
