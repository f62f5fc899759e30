"""The arguments of each file in launch/, and what it runs for them."""

import os
from collections.abc import Callable
from typing import NamedTuple

from ..onboard.network.impairment import Impairment
from ..scenario.loading import load_scenario
from ..scenario.namespace import in_namespace
from ..support.errors import InputError
from .browser import has_screen
from .inclusion import Argument, Arguments, Inclusion, fleet_inclusion
from .plan import Options, Process, parameters


class LaunchFile(NamedTuple):
    """`include` gets the values of the `arguments`."""

    arguments: dict[str, Argument]
    include: Callable[[Arguments], Inclusion]


def _formation(given: Arguments) -> Inclusion:
    safety = given.switch("safety") if given.text("safety") else None
    scenario = load_scenario(given.text("scenario"), safety=safety)
    options = Options(
        simulated=given.switch("sim"),
        policy=given.path("policy"),
        lockstep=given.switch("lockstep"),
        physics=given.text("physics"),
        window=given.text("physics") == "gazebo" and given.switch("gui") and has_screen(),
        impairment=Impairment(given.number("loss"), given.number("delay")),
        steps=given.number("steps", int),
        out=given.path("out"),
        use_sim_time=given.switch("use_sim_time"),
    )
    scenario = in_namespace(scenario, given.namespace())
    inclusion = fleet_inclusion(scenario, options, given.switch("rviz"))
    if options.physics != "model" and not options.simulated:
        inclusion.notes.append(f"physics:={options.physics} is not used with sim:=false.")
    return inclusion


def _robot(given: Arguments) -> Inclusion:
    """A robot's own launch file often includes this one under the robot's name."""
    name = given.text("name")
    options = Options(
        simulated=False,
        policy=given.path("policy"),
        only=(name,),
        use_sim_time=given.switch("use_sim_time"),
    )
    namespace = given.namespace().removesuffix(f"/{name}")
    return fleet_inclusion(in_namespace(load_scenario(given.text("scenario")), namespace), options)


def _train(given: Arguments) -> Inclusion:
    python = given.path("python")
    if python and not (python.is_file() and os.access(python, os.X_OK)):
        remedy = "`./run setup train` makes .venv/bin/python in the clone."
        raise InputError(f"python:={python} is not a program. {remedy}")
    values = parameters(
        scenario=given.text("scenario"),
        out=given.path("out"),
        epochs=given.number("epochs", int),
        seed=given.number("seed", int),
        resume=given.switch("resume"),
    )
    trainer = Process("trainer", "trainer", given.namespace() or "/", values)
    return Inclusion([trainer], python=python)


_SCENARIO = "A scenario file, or the name of a shipped one."
_NAMESPACE = Argument("", "A namespace for all the topics and services.")

FORMATION = LaunchFile(
    {
        "scenario": Argument("valley", _SCENARIO),
        "policy": Argument("", "A policy file or `general`, in place of the scenario's."),
        "namespace": _NAMESPACE,
        "rviz": Argument("true", "Whether to start RViz."),
        "lockstep": Argument(
            "false",
            "Whether the simulator waits for every vehicle, which makes the run repeatable.",
        ),
        "sim": Argument(
            "true",
            "Whether to simulate. With false, the nodes drive real robots and wait for `go`.",
        ),
        "use_sim_time": Argument(
            "false",
            "Whether the time is that on /clock, as with a Gazebo of your own. "
            "Our simulator then publishes it.",
        ),
        "physics": Argument("model", "The simulator: model, mujoco or gazebo."),
        "gui": Argument("true", "Whether physics:=gazebo opens its window, if there is a screen."),
        "safety": Argument("", "on or off, in place of the scenario's choice."),
        "loss": Argument("0", "The probability that a message between vehicles is lost."),
        "delay": Argument("0", "The delay of messages between vehicles, in s."),
        "steps": Argument("", "End after this many steps. By default the fleet runs until Ctrl-C."),
        "out": Argument(
            "", "The directory for the recording and the report. By default a new one under out/."
        ),
    },
    _formation,
)
ROBOT = LaunchFile(
    {
        "scenario": Argument(None, _SCENARIO),
        "name": Argument(None, "This robot's name in the scenario."),
        "policy": Argument("", "A policy file, in place of the scenario's."),
        "namespace": _NAMESPACE,
        "use_sim_time": Argument("false", "Whether the time is that on /clock, as with Gazebo."),
    },
    _robot,
)
TRAIN = LaunchFile(
    {
        "scenario": Argument("valley", _SCENARIO),
        "out": Argument("policy.npz", "The policy file to write."),
        "epochs": Argument("", "The number of epochs, in place of the scenario's."),
        "seed": Argument("0", "The seed of the initial weights and of the cases."),
        "resume": Argument("false", "Whether to go on from the checkpoint beside `out`."),
        "python": Argument(
            "", "A Python with the extra `train`, such as the clone's .venv/bin/python."
        ),
        "namespace": _NAMESPACE,
    },
    _train,
)
