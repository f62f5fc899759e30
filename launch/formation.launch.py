"""A whole fleet, simulated or real, with the monitor and RViz."""

from distneursls_ros.bringup.launching import Arguments, describe, fleet_actions
from distneursls_ros.bringup.plan import Options
from distneursls_ros.onboard.network.impairment import Impairment
from distneursls_ros.scenario.loading import load_scenario
from launch import Action, LaunchDescription

ARGUMENTS = {
    "scenario": ("valley", "A scenario file, or the name of a shipped one."),
    "policy": ("", "A policy file or `general`, in place of the scenario's."),
    "rviz": ("true", "Whether to start RViz."),
    "lockstep": (
        "false",
        "Whether the simulator waits for every vehicle, which makes the run repeatable.",
    ),
    "sim": (
        "true",
        "Whether to simulate. With false, the nodes drive real robots and wait for `go`.",
    ),
    "use_sim_time": (
        "false",
        "Whether the time is that on /clock, as with Gazebo. Our simulator then publishes it.",
    ),
    "physics": ("model", "The simulator: model or mujoco."),
    "safety": ("", "on or off, in place of the scenario's choice."),
    "loss": ("0", "The probability that a message between vehicles is lost."),
    "delay": ("0", "The delay of messages between vehicles, in s."),
    "steps": ("", "End after this many steps. By default the fleet runs until Ctrl-C."),
    "out": ("", "The directory for trajectory.csv. By default a new one under out/."),
}


def actions(given: Arguments) -> list[Action]:
    safety = given.switch("safety") if given.text("safety") else None
    scenario = load_scenario(given.text("scenario"), safety=safety)
    options = Options(
        simulated=given.switch("sim"),
        policy=given.path("policy"),
        lockstep=given.switch("lockstep"),
        physics=given.text("physics"),
        impairment=Impairment(given.number("loss"), given.number("delay")),
        steps=given.number("steps", int),
        out=given.path("out"),
        use_sim_time=given.switch("use_sim_time"),
    )
    return fleet_actions(scenario, options, given.switch("rviz"))


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, actions)
