"""Which processes a fleet needs. The launch files and the commands both run this list."""

import contextlib
import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..control.laws.choice import load_law
from ..control.policy.choice import input_files
from ..onboard.network.impairment import Impairment
from ..report.live.rviz import write_layout
from ..report.live.view import View
from ..scenario.cases import load_cases
from ..scenario.model import Scenario
from ..scenario.stability.guarantee import check_real_motors
from ..simulation.closed_loop import default_steps
from ..simulation.physics.choice import check_physics
from ..support.errors import InputError, suggest
from ..support.files import RUN_FILES, check_writable, policy_path, refuse_overwrite

Parameters = dict[str, str | bool | int | float]
Setting = Path | str | bool | float | None

_MAX_SUCCESSORS = 5
# It runs beside the monitor of a fleet that stays for orders. No vehicle can have this name.
_COMMANDER = "the commander"


@dataclass(frozen=True)
class Options:
    """How to run a fleet. `only` names the vehicles, or `monitor`, to run on this computer."""

    simulated: bool = True
    policy: Path | None = None
    cases: Path | None = None
    lockstep: bool = False
    physics: str = "model"
    window: bool = False
    """Whether a simulator that has a window opens it."""
    impairment: Impairment = Impairment()  # noqa: RUF009 (it is frozen)
    steps: int | None = None
    stay: bool = True
    out: Path | None = None
    only: tuple[str, ...] = ()
    use_sim_time: bool = False


@dataclass(frozen=True)
class Process:
    """One node. When it ends, all the others end too, unless it gets a successor."""

    label: str
    executable: str
    namespace: str
    parameters: Parameters
    respawn: bool = False
    descriptors: tuple[int, ...] = ()
    arguments: tuple[str, ...] = ()

    def given(self, **values: Setting) -> "Process":
        """Return this process with more parameters."""
        return replace(self, parameters=self.parameters | parameters(**values))

    def needs_successor(self, status: int, successors: int) -> bool:
        """Whether to start it again.

        A node that ended by itself has sent its zero, and one that was killed has not.
        """
        return self.respawn and status < 0 and successors < _MAX_SUCCESSORS


def fleet_plan(scenario: Scenario, options: Options) -> list[Process]:
    """Return the processes.

    All that they will read is checked here, so that bad input gets one message.
    """
    _check_options(scenario, options)
    _check_inputs(scenario, options)
    shared = parameters(
        scenario=scenario.path,
        cases=options.cases,
        safety=scenario.safety.enabled,
        lockstep=options.lockstep,
    )
    shared |= _time_parameters(options, scenario.namespace)
    policy = options.policy and policy_path(options.policy)
    of_the_fleet = shared | parameters(policy=policy, simulated=options.simulated)

    vehicle = of_the_fleet | parameters(**vars(options.impairment))
    # A robot may keep its last command for ever. A new node sends it zero, and then waits for `go`.
    respawn = not options.simulated
    plan = [
        Process(each.name, "vehicle", each.full_name, vehicle | {"name": each.name}, respawn)
        for each in scenario.vehicles
    ]
    namespace = scenario.namespace or "/"
    monitor = vehicle | parameters(steps=options.steps, stay=options.stay, physics=options.physics)
    plan.append(Process("monitor", "monitor", namespace, monitor))
    if options.stay and (not options.only or "monitor" in options.only):
        commander = of_the_fleet.copy()
        del commander["lockstep"]
        plan.append(Process(_COMMANDER, "commander", namespace, commander, respawn=True))
    if options.simulated:
        simulator = shared | parameters(
            physics=options.physics,
            window=options.window,
            paced=options.stay,
            seed=options.impairment.seed,
        )
        plan.append(Process("simulator", "simulator", namespace, simulator))
    wanted = (*options.only, _COMMANDER)
    return [process for process in plan if not options.only or process.label in wanted]


def _check_options(scenario: Scenario, options: Options) -> None:
    if options.lockstep and not options.simulated:
        raise InputError("lock step needs the simulator. Real robots run in real time.")
    labels = [*scenario.names, "monitor"]
    if options.simulated:
        labels.append("simulator")
    for label in options.only:
        if label not in labels:
            hint = suggest(label, labels)
            raise InputError(f"{scenario.path}: there is no vehicle '{label}'. {hint}")


def _check_inputs(scenario: Scenario, options: Options) -> None:
    if not options.simulated:
        check_real_motors(scenario)
    law = load_law(scenario, options.policy)
    case = load_cases(options.cases, scenario).select(slice(1))
    law.check_cases(case)
    if options.simulated:
        check_physics(options.physics, scenario, case)
    if options.steps is not None or not options.stay:
        default_steps(law, case, options.steps)
    if options.out:
        outputs = [options.out / name for name in RUN_FILES]
        refuse_overwrite(outputs, [*input_files(scenario, options.policy), options.cases])


def _time_parameters(options: Options, namespace: str) -> Parameters:
    """Our simulator keeps the time, so that overload slows the whole fleet and not a part of it."""
    if not options.simulated:
        return {"use_sim_time": options.use_sim_time}
    if options.use_sim_time:
        return {"clock": "/clock"}
    if options.physics == "gazebo":
        return {"clock": f"{namespace}/clock"}
    return {} if options.lockstep else {"clock": f"{namespace}/formation/clock"}


def has_commander(plan: list[Process]) -> bool:
    """Return whether a plan serves Nav2's actions."""
    return any(process.label == _COMMANDER for process in plan)


def with_output(plan: list[Process], directory: Path) -> list[Process]:
    """Return the plan with its monitor recording into a directory."""

    def changed(process: Process) -> Process:
        return process.given(out=directory) if process.executable == "monitor" else process

    return [changed(process) for process in plan]


def with_viewer(plan: list[Process], awaited: bool, listener: int | None = None) -> list[Process]:
    """Return the plan for a run that someone watches.

    A simulation waits for a viewer that is `awaited`, and the monitor serves on the `listener`.
    """

    def changed(process: Process) -> Process:
        if process.executable not in ("monitor", "simulator"):
            return process
        process = process.given(await_viewer=awaited)
        if process.executable == "monitor" and listener is not None:
            return replace(process.given(view_socket=listener), descriptors=(listener,))
        return process

    return [changed(process) for process in plan]


def rviz_layout(scenario: Scenario, options: Options, directory: Path) -> Path:
    """Write RViz's layout for a run into its directory, and return the file."""
    case = load_cases(options.cases, scenario)
    return write_layout(scenario, View.fitted(scenario, case.start[0], case.goal[0]), directory)


def output_directory(scenario: Scenario, given: Path | None) -> Path:
    """Make the directory for a run's files: the one given, or a new one under out/."""
    if given:
        check_writable(given / "trajectory.csv")
        return given
    stem = Path("out", f"{scenario.name}-{time.strftime('%Y%m%d-%H%M%S')}")
    check_writable(stem.parent / "trajectory.csv")
    for number in itertools.count(1):
        directory = stem if number == 1 else stem.with_name(f"{stem.name}-{number}")
        with contextlib.suppress(FileExistsError):
            directory.mkdir()
            break
    return directory


def watch_recording(directory: Path) -> Callable[[], bool]:
    """Return what tells whether a run has been recorded in a directory since now."""
    path = directory / "trajectory.csv"
    earlier = path.exists() and path.stat().st_mtime_ns
    return lambda: path.exists() and path.stat().st_mtime_ns != earlier


def parameters(**values: Setting) -> Parameters:
    """Return node parameters. Paths become absolute, and None leaves the node its default."""
    return {
        name: str(value.absolute()) if isinstance(value, Path) else value
        for name, value in values.items()
        if value is not None
    }
