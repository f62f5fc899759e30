"""Run a simulated fleet over ROS 2, one process per vehicle, show it in a browser, and report on
the run.
"""

import argparse
import contextlib
import warnings
from pathlib import Path

from ..bringup import browser
from ..bringup.messages import message_environment
from ..bringup.plan import (
    Options,
    Process,
    fleet_plan,
    has_commander,
    output_directory,
    rviz_layout,
    watch_recording,
    with_output,
    with_viewer,
)
from ..bringup.runner import run_plan
from ..scenario.model import Scenario
from ..scenario.namespace import in_namespace
from ..simulation.journal import note_interruption
from ..support.errors import RunError
from . import options
from .report import report_on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser, default="valley")
    options.add_policy(parser)
    options.add_simulation(parser)
    options.add_namespace(parser)
    parser.add_argument(
        "--lockstep",
        action="store_true",
        help="wait for every vehicle at each step, for a repeatable run",
    )
    parser.add_argument(
        "--stay",
        action="store_true",
        help="keep running after arrival, for new goals, until Ctrl-C",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the files go (default: a new directory under out/)",
    )
    parser.add_argument(
        "--view",
        choices=browser.VIEWS,
        help="open the live view in a browser, only print its link, or have none "
        "and no window of Gazebo (default: open if there is a screen)",
    )
    parser.add_argument(
        "--port",
        type=options.count,
        default=0,
        metavar="N",
        help="of the view (default: a free one)",
    )


def run(arguments: argparse.Namespace) -> None:
    scenario, impairment = options.simulation(arguments)
    scenario = in_namespace(scenario, arguments.namespace)
    view = arguments.view or browser.usual_view()
    chosen = Options(
        policy=arguments.policy,
        cases=arguments.cases,
        lockstep=arguments.lockstep,
        physics=arguments.physics,
        window=view != "off" and browser.has_screen(),
        impairment=impairment,
        steps=arguments.steps,
        stay=arguments.stay,
        out=arguments.out,
    )
    plan = fleet_plan(scenario, chosen)
    if view == "off" and arguments.port:
        warnings.warn("--port is not used, since --view off serves nothing.", stacklevel=1)
    with contextlib.ExitStack() as stack:
        if view != "off":
            listener = stack.enter_context(browser.listen(arguments.port))
            # The browser should not have to wait for a first build.
            message_environment(nav2=has_commander(plan))
            is_opening = browser.announce(listener, opening=view == "open")
            plan = with_viewer(plan, is_opening, listener.fileno())
        finished = run_and_report(scenario, chosen, plan)
    if not finished and not arguments.stay:
        raise RunError("interrupted.")


def run_and_report(scenario: Scenario, chosen: Options, plan: list[Process]) -> bool:
    """Run a fleet and report on what was recorded. Return whether it ended by itself."""
    if not any(process.executable == "monitor" for process in plan):
        if chosen.out:
            warning = "--out is not used, since only the monitor records. Add --only monitor."
            warnings.warn(warning, stacklevel=1)
        return run_plan(plan, chosen.simulated, scenario.namespace)
    out = output_directory(scenario, chosen.out)
    rviz_layout(scenario, chosen, out)
    trajectory = out / "trajectory.csv"
    is_recorded = watch_recording(out)
    saved = f"The run is saved, and `report` makes its page from {trajectory}"
    try:
        finished = run_plan(with_output(plan, out), chosen.simulated, scenario.namespace)
    except RunError as error:
        raise RunError(f"{error} {saved}" if is_recorded() else str(error)) from None
    if is_recorded():
        if not finished:
            note_interruption(trajectory)
        try:
            report_on(scenario, trajectory, chosen.policy, out, real=not chosen.simulated)
        except KeyboardInterrupt:
            raise RunError(f"interrupted. {saved}") from None
        except OSError as error:
            raise RunError(f"the report cannot be written ({error}). {saved}") from None
    return finished
