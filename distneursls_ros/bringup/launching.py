"""Handing an inclusion to launch_ros, with no effect on the other files of the launch."""

import functools
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, EmitEvent, GroupAction, LogInfo, OpaqueFunction
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

from ..support.interrupts import STARTER_VARIABLE
from .inclusion import Arguments, Inclusion
from .launch_files import LaunchFile
from .plan import Process


def describe(file: LaunchFile) -> LaunchDescription:
    """Return the description of a launch file."""

    def actions(context: LaunchContext) -> list[Any]:
        given = Arguments(file.arguments, context.launch_configurations, context.argv)
        inclusion = file.include(given)
        _keep_interrupts_out()
        notes = [LogInfo(msg=note) for note in given.notes + inclusion.notes]
        return notes + _Nodes(inclusion).start()

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in file.arguments.items()
    ]
    # The group keeps our defaults from the files that are included after ours.
    return LaunchDescription([GroupAction(declared), OpaqueFunction(function=actions)])


def _keep_interrupts_out() -> None:
    """Keep Ctrl-C from raising KeyboardInterrupt within launch's own tasks.

    That gives a traceback or a hang. launch hears the signal all the same, on a socket. Any other
    program that runs it keeps its own handler.
    """
    if Path(sys.argv[0]).name == "ros2":
        signal.signal(signal.SIGINT, lambda *_: None)


class _Nodes:
    """Those of one inclusion. A launch that has nothing else ends when they all have."""

    def __init__(self, inclusion: Inclusion) -> None:
        self._inclusion = inclusion
        self._started: list[Node] = []
        self._are_ending = False

    def start(self) -> list[Node]:
        rviz = self._inclusion.rviz
        viewer = [self._node("rviz2", rviz)] if rviz else []
        return viewer + [self._own_node(process, 0) for process in self._inclusion.processes]

    def _own_node(self, process: Process, successors: int) -> Node:
        """Humble's own `respawn` has no limit, so it is not used."""
        python = self._inclusion.python
        return self._node(
            "distneursls_ros",
            process,
            prefix=python and shlex.quote(str(python.absolute())),
            output="screen",
            on_exit=functools.partial(self._on_exit, process, successors),
        )

    def _node(self, package: str, process: Process, **options: Any) -> Node:
        parameters = {
            name: ParameterValue(value, value_type=type(value))
            for name, value in process.parameters.items()
        }
        node = Node(
            package=package,
            executable=process.executable,
            namespace=process.namespace,
            arguments=list(process.arguments),
            parameters=[parameters],
            additional_env=self._inclusion.environment | {STARTER_VARIABLE: str(os.getpid())},
            **options,
        )
        self._started.append(node)
        return node

    def _on_exit(
        self, process: Process, successors: int, event: Any, context: LaunchContext
    ) -> list[Any]:
        if process.executable == "monitor":
            self._report(context)
        if context.is_shutdown or self._are_ending:
            return []
        if process.needs_successor(event.returncode, successors):
            return [self._own_node(process, successors + 1)]
        self._are_ending = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=self._started.__contains__))]

    def _report(self, context: LaunchContext) -> None:
        """launch starts no process once it is shutting down, but it does wait for a future."""
        if command := self._inclusion.report(context.is_shutdown and not self._are_ending):
            write = functools.partial(subprocess.call, command, start_new_session=True)
            context.add_completion_future(context.asyncio_loop.run_in_executor(None, write))
