"""The report of a run: one HTML page that needs no other file."""

import re
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from ..scenario.model import Scenario
from ..simulation.journal import Journal
from ..simulation.metrics import busy, until_settled
from ..simulation.trajectory import Trajectory, omissions
from ..simulation.trips import TripResult, Trips, split_into_trips
from ..support.files import atomic_write
from ..support.palette import ALARM
from .certificate import Certified, promise, stability_facts
from .figures import rendered, save_sheet, snapshots
from .framing import extent
from .playback import playback
from .plots import PLOT_BOX, plots
from .stage.legend import legend
from .stage.markup import filled, png_uri, stage, view_box


def write_report(
    scenario: Scenario,
    run: Trajectory,
    journal: Journal,
    certified: Certified | None,
    motors: dict[str, str],
    directory: Path,
) -> Trips:
    """Write report.html and its two sheets of figures, and return the trips.

    `motors` are the `motor_findings`.
    """
    goal_headings = journal.goal_headings(scenario, run)
    trips = split_into_trips(scenario, run, goal_headings, journal.was_interrupted)
    is_busy = busy(scenario, run)
    plotted = until_settled(run, is_busy)
    ways = [route for _, routes in journal.of("routes") for route in routes if len(route)]
    view = view_box(*extent(scenario, run.position[0], run.goal[0], *ways))
    motion = playback(scenario, run, journal, trips, goal_headings, is_busy, view, plotted.time[-1])
    has_scans = bool(journal.changes) and scenario.has_lidars
    left, bottom, width, height = PLOT_BOX
    # Of text, the script gets only our own words and vehicles' names, which cannot hold markup.
    page = filled(
        "page",
        name=escape(scenario.name),
        description=escape(scenario.description),
        verdict=escape(trips.verdict()),
        tone=trips.tone,
        omissions="".join(f'<p class="aside">{escape(note)}</p>' for note in omissions(run)),
        stage=stage(scenario),
        aspect=f"{view[2] / view[3]:.3f}",
        legend=legend(scenario, bool(ways), has_scans, "Smallest gap or contact"),
        alarm=ALARM,
        motion=motion,
        trips="".join(map(_trip_section, trips.each)),
        trips_layout="columns" if len(trips.each) > 1 else "single",
        promise="".join(f"<p>{escape(text)}</p>" for text in promise(scenario, certified)),
        certificate=_table(stability_facts(scenario, certified)),
        motors=_motor_section(motors),
        plots=_pictures(plots(scenario, plotted, is_busy), directory / "history.png"),
        plot_left=f"{left:.1%}",
        plot_width=f"{width:.1%}",
        plot_top=f"{1 - bottom - height:.1%}",
        plot_bottom=f"{bottom:.1%}",
        snapshots=_pictures(snapshots(scenario, run, goal_headings), directory / "snapshots.png"),
        ending=_ending(run, plotted),
    )
    with atomic_write(directory / "report.html") as file:
        file.write(page)
    return trips


def _pictures(figures: dict[str, Figure], path: Path) -> str:
    """Write figures as one sheet, and return them one by one, so that a narrow page stacks them."""
    pictures = {title: rendered(figure) for title, figure in figures.items()}
    save_sheet(list(pictures.values()), path)
    return "".join(
        f'<figure><img src="{png_uri(picture)}" alt="{escape(title)}"></figure>'
        for title, picture in pictures.items()
    )


def _trip_section(trip: TripResult) -> str:
    moments = "".join(
        f'<li><button type="button" data-time="{each.time}">{each.time:.1f} s</button>'
        f"{escape(str(each))}</li>"
        for each in trip.encounters
    )
    heading = f"<h3>{escape(trip.headline)}</h3>"
    figures = f"<table>{_table(trip.figures())}</table>"
    return f'<section class="trip">{heading}{figures}<ul class="moments">{moments}</ul></section>'


def _ending(run: Trajectory, plotted: Trajectory) -> str:
    if len(plotted.time) == len(run.time):
        return ""
    plots = f"The plots end at {plotted.time[-1]:.1f} s, after the fleet has settled."
    return f"{plots} The run took {run.time[-1]:.1f} s."


def _motor_section(motors: dict[str, str]) -> str:
    if not motors:
        return ""
    return f'<h2>Motors, as this run shows them</h2><table id="motors">{_table(motors)}</table>'


def _table(rows: dict[str, str]) -> str:
    markup = "\n".join(
        f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>"
        for label, value in rows.items()
    )
    return re.sub("`([^`<]*)`", r"<code>\1</code>", markup)
