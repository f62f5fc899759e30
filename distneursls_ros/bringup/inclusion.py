"""One inclusion of a launch file: what it is given, and what it runs. This needs no launch_ros."""

import functools
import os
import sys
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..scenario.model import Scenario
from ..scenario.namespace import full_namespace
from ..simulation.journal import note_interruption
from ..support.errors import InputError
from .domain import claim_domain
from .messages import message_environment
from .plan import (
    Options,
    Process,
    fleet_plan,
    has_commander,
    output_directory,
    parameters,
    rviz_layout,
    watch_recording,
    with_output,
    with_viewer,
)

_SWITCHES = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
# By custom this holds for all the files of a launch.
_SHARED = "use_sim_time"
# Where launch_ros keeps the namespace that has been pushed.
_PUSHED = "ros_namespace"
# What the fleets of this launch process hold for as long as it lives.
_LOCKS: list[object] = []
_DIRECTORIES: set[Path] = set()


class Argument(NamedTuple):
    """One without a default is required."""

    default: str | None
    meaning: str


class _Spent(str):
    """A value that an inclusion has read. To any other launch file it is the same text."""


class Arguments:
    """The values of a launch file's arguments. An empty one is not given.

    launch keeps one set of `configurations` for all files, in which an inclusion's arguments stay
    behind. So those that have been read are marked, and the next inclusion takes its defaults
    instead. What is on the `command_line` holds for all.
    """

    def __init__(
        self,
        declared: Mapping[str, Argument],
        configurations: MutableMapping[str, Any],
        command_line: Sequence[str] = (),
    ) -> None:
        self.notes: list[str] = []
        """What the user should be told about them."""
        self._pushed = configurations.get(_PUSHED, "")
        self._values = {}
        for name, (default, _) in declared.items():
            value = configurations.get(name, default)
            if isinstance(value, _Spent) and default not in (None, value):
                self.notes.append(
                    f"{name}:={value} was for an earlier inclusion, not for this one."
                )
                value = default
            elif name in configurations and name != _SHARED:
                is_for_all = f"{name}:={value}" in command_line
                configurations[name] = value if is_for_all else _Spent(value)
            self._values[name] = str(value)

    def text(self, name: str) -> str:
        return self._values[name]

    def path(self, name: str) -> Path | None:
        return Path(self.text(name)).expanduser() if self.text(name) else None

    def switch(self, name: str) -> bool:
        word = self.text(name).lower()
        if word not in _SWITCHES:
            raise self._not_understood(name, "true or false")
        return _SWITCHES[word]

    def number(self, name: str, kind: type = float) -> Any:
        try:
            return kind(self.text(name)) if self.text(name) else None
        except ValueError:
            raise self._not_understood(name, "a number") from None

    def namespace(self) -> str:
        """Return the argument `namespace`, within the namespace that the file is included under.

        A file that includes ours often has that argument itself, and has pushed it already.
        """
        given = full_namespace(self.text("namespace"))
        return full_namespace(self._pushed).removesuffix(given) + given

    def _not_understood(self, name: str, wanted: str) -> InputError:
        return InputError(f"{name}:={self.text(name)} is not understood. Give {wanted}.")


@dataclass
class Inclusion:
    """Processes that end together, and that alone get the `environment`."""

    processes: list[Process]
    environment: dict[str, str] = field(default_factory=dict)
    python: Path | None = None
    """What runs the nodes, in place of the workspace's Python."""
    rviz: Process | None = None
    """It ends with the others, but they go on without it."""
    report: Callable[[bool], list[str] | None] = lambda _: None
    """Once the monitor has ended, this gives the command for its report, if it has recorded.

    It is told whether the user has ended the run.
    """
    notes: list[str] = field(default_factory=list)


def fleet_inclusion(scenario: Scenario, options: Options, rviz: bool = False) -> Inclusion:
    """Return what runs a fleet, and RViz if it is wanted."""
    inclusion = Inclusion(fleet_plan(scenario, options))
    if not options.only:
        _add_output(inclusion, scenario, options, rviz)
    simulated = scenario.names if options.simulated else None
    inclusion.environment, lock = claim_domain(simulated, scenario.namespace)
    _LOCKS.append(lock)
    if not options.only or any(vehicle.uses_tf for vehicle in scenario.vehicles):
        inclusion.environment |= message_environment(nav2=has_commander(inclusion.processes))
    return inclusion


def _add_output(inclusion: Inclusion, scenario: Scenario, options: Options, rviz: bool) -> None:
    directory = output_directory(scenario, options.out).resolve()
    if directory in _DIRECTORIES:
        raise InputError(f"two fleets would record into {directory}. Give each its own `out`.")
    _DIRECTORIES.add(directory)
    inclusion.processes = with_output(inclusion.processes, directory)
    is_recorded = watch_recording(directory)
    inclusion.report = functools.partial(_report, scenario, options, directory, is_recorded)
    layout = rviz_layout(scenario, options, directory)
    if rviz and _is_installed("rviz2"):
        inclusion.processes = with_viewer(inclusion.processes, awaited=options.simulated)
        settings = parameters(use_sim_time=options.use_sim_time)
        namespace = scenario.namespace or "/"
        inclusion.rviz = Process(
            "rviz2", "rviz2", namespace, settings, arguments=("-d", str(layout))
        )
    elif rviz:
        package = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-rviz2"
        note = f"rviz2 is not installed, so the fleet runs without it. Its package is {package}."
        inclusion.notes.append(note)


def _report(
    scenario: Scenario,
    options: Options,
    directory: Path,
    is_recorded: Callable[[], bool],
    was_interrupted: bool,
) -> list[str] | None:
    if not is_recorded():
        return None
    if was_interrupted:
        note_interruption(directory / "trajectory.csv")
    command = [sys.executable, "-m", "distneursls_ros", "report", str(scenario.path.absolute())]
    command += [str(directory / "trajectory.csv"), "--out", str(directory)]
    if options.policy:
        command.append(f"--policy={options.policy}")
    if not options.simulated:
        command.append("--real")
    return command


def _is_installed(package: str) -> bool:
    from ament_index_python.packages import PackageNotFoundError, get_package_prefix

    try:
        return bool(get_package_prefix(package))
    except (PackageNotFoundError, OSError):  # The second means that no workspace is sourced.
        return False
