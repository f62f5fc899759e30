"""The report of a run: one HTML page that needs no other file."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from ..scenario.model import Scenario
from ..simulation.journal import Journal
from ..simulation.metrics import busy, until_settled
from ..simulation.reading import omissions
from ..simulation.scores import rows_of
from ..simulation.trajectory import Trajectory
from ..simulation.trips import TripResult, Trips, split_into_trips
from ..support.files import atomic_write
from ..support.palette import ALARM
from ..support.provenance import flat, in_a_line, made_by
from .certificate import Certified, promise, stability_facts
from .figures import rendered, save_figures, save_sheet, snapshots
from .framing import extent
from .playback import playback
from .plots import PLOT_BOX, file_name, for_print, plots
from .stage.legend import legend
from .stage.markup import filled, inlined, stage, view_box
from .tables import labelled_rows, write_table


def write_report(
    scenario: Scenario,
    run: Trajectory,
    journal: Journal,
    certified: Certified | None,
    motors: dict[str, str],
    directory: Path,
    formats: Sequence[str] = (),
) -> Trips:
    """Write report.html, its table and its two sheets of figures, and return the trips.

    `motors` are the `motor_findings`. Each figure is also written in each of the `formats`.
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
    reporter = in_a_line(made_by(**scenario.origin))
    origin = in_a_line(run.made_by) if run.made_by else f"{reporter} recording=unknown"
    curves = plots(scenario, plotted, is_busy)
    moments = snapshots(scenario, run, goal_headings)
    paragraphs = promise(scenario, certified, run.made_by)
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
        promise="".join(f"<p>{escape(text)}</p>" for text in paragraphs),
        certificate=labelled_rows(stability_facts(scenario, certified, run.made_by)),
        motors=_motor_section(motors),
        plots=_pictures(curves, directory / "history.png", origin),
        plot_left=f"{left:.1%}",
        plot_width=f"{width:.1%}",
        plot_top=f"{1 - bottom - height:.1%}",
        plot_bottom=f"{bottom:.1%}",
        snapshots=_pictures(moments, directory / "snapshots.png", origin),
        ending=_ending(run, plotted),
        origin=labelled_rows(flat(run.made_by) or {"Unknown": "It has no journal that tells."}),
        reporter=escape(reporter),
    )
    _write_trips(directory / "trips.csv", run, trips, origin)
    named = {file_name(title): figure for title, figure in moments.items()}
    save_figures(for_print(curves) | named, directory, formats, origin)
    with atomic_write(directory / "report.html") as file:
        file.write(page)
    return trips


def _pictures(figures: dict[str, Figure], path: Path, origin: str) -> str:
    """Write figures as one sheet, and return them one by one, so that a narrow page stacks them."""
    pictures = {title: rendered(figure) for title, figure in figures.items()}
    save_sheet(list(pictures.values()), path, origin)
    return "".join(inlined(picture, title) for title, picture in pictures.items())


def _write_trips(path: Path, run: Trajectory, trips: Trips, origin: str) -> None:
    rows = [
        {"trip": trip.number, **rows_of(run.runs, trip.outcome)[0], "made_by": origin}
        for trip in trips.each
    ]
    write_table(path, list(rows[0]), rows)


def _trip_section(trip: TripResult) -> str:
    moments = "".join(
        f'<li><button type="button" data-time="{each.time}">{each.time:.1f} s</button>'
        f"{escape(str(each))}</li>"
        for each in trip.encounters
    )
    heading = f"<h3>{escape(trip.headline)}</h3>"
    figures = f"<table>{labelled_rows(trip.figures())}</table>"
    return f'<section class="trip">{heading}{figures}<ul class="moments">{moments}</ul></section>'


def _ending(run: Trajectory, plotted: Trajectory) -> str:
    if len(plotted.time) == len(run.time):
        return ""
    plots = f"The plots end at {plotted.time[-1]:.1f} s, after the fleet has settled."
    return f"{plots} The run took {run.time[-1]:.1f} s."


def _motor_section(motors: dict[str, str]) -> str:
    if not motors:
        return ""
    return (
        f'<h2>Motors, as this run shows them</h2><table id="motors">{labelled_rows(motors)}</table>'
    )
