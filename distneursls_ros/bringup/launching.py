"""Handing a plan to launch_ros. The launch files only declare their arguments."""

import os
import shlex
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

from ..scenario.model import Scenario
from ..support.errors import InputError
from ..support.interrupts import STARTER_VARIABLE
from .domain import claim_domain
from .messages import message_environment
from .plan import (
    Options,
    Process,
    fleet_plan,
    output_directory,
    rviz_layout,
    with_output,
    with_viewer,
)

_SWITCHES = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
# Held for as long as the launch process lives.
_LOCKS: list[object] = []


class Arguments:
    """The values of a launch file's arguments. An empty one is not given."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations

    def text(self, name: str) -> str:
        return str(self._values[name])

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

    def _not_understood(self, name: str, wanted: str) -> InputError:
        return InputError(f"{name}:={self.text(name)} is not understood. Give {wanted}.")


def describe(
    arguments: dict[str, tuple[str | None, str]], actions: Callable[[Arguments], list[Any]]
) -> LaunchDescription:
    """Return a launch description.

    `arguments` has each one's default and meaning, and `actions` gets their values.
    """
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    made = OpaqueFunction(function=lambda context: actions(Arguments(context)))
    return LaunchDescription([*declared, made, OpaqueFunction(function=_keep_interrupts_out)])


def _keep_interrupts_out(_: LaunchContext) -> None:
    """Keep Ctrl-C from raising KeyboardInterrupt within launch's own tasks.

    That gives a traceback or a hang. launch hears the signal all the same, on a socket. Any other
    program that runs it keeps its own handler.
    """
    if Path(sys.argv[0]).name == "ros2":
        signal.signal(signal.SIGINT, lambda *_: None)


def node_action(process: Process, successors: int = 0, python: Path | None = None) -> Node:
    """Return the action that runs one process of a plan, under the workspace's Python or this one.

    Humble's own `respawn` has no limit, so it is not used.
    """
    if python and not (python.is_file() and os.access(python, os.X_OK)):
        remedy = "`./run setup train` makes .venv/bin/python in the clone."
        raise InputError(f"python:={python} is not a program. {remedy}")

    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown:
            return []
        if process.needs_successor(event.returncode, successors):
            return [node_action(process, successors + 1, python)]
        return [Shutdown(reason=f"{process.label} has ended")]

    parameters = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in process.parameters.items()
    }
    return Node(
        package="distneursls_ros",
        executable=process.executable,
        prefix=python and shlex.quote(str(python.absolute())),
        namespace=process.namespace,
        parameters=[parameters],
        additional_env={STARTER_VARIABLE: str(os.getpid())},
        output="screen",
        on_exit=on_exit,
    )


def fleet_actions(scenario: Scenario, options: Options, rviz: bool = False) -> list[Any]:
    """Return the actions that run a fleet, and RViz if it is wanted."""
    plan = fleet_plan(scenario, options)
    viewer = []
    if not options.only:
        directory = output_directory(scenario, options.out)
        plan = with_output(plan, directory)
        layout = rviz_layout(scenario, options, directory).absolute()
        if rviz and _is_installed("rviz2"):
            plan = with_viewer(plan, awaited=options.simulated)
            viewer = [_rviz_action(layout, options.use_sim_time)]
        elif rviz:
            viewer = [_note_of_missing_rviz()]
    environment, lock = claim_domain(scenario.names if options.simulated else None)
    _LOCKS.append(lock)
    if not options.only or any(vehicle.uses_tf for vehicle in scenario.vehicles):
        environment = environment | message_environment()
    settings = [SetEnvironmentVariable(name, value) for name, value in environment.items()]
    return [*settings, *viewer, *map(node_action, plan)]


def _rviz_action(layout: Path, use_sim_time: bool) -> Node:
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(layout)],
        parameters=[{"use_sim_time": use_sim_time}],
    )


def _note_of_missing_rviz() -> LogInfo:
    package = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-rviz2"
    text = f"rviz2 is not installed, so the fleet runs without it. Its package is {package}."
    return LogInfo(msg=text)


def _is_installed(package: str) -> bool:
    try:
        return bool(get_package_prefix(package))
    except PackageNotFoundError:
        return False
