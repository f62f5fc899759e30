"""One robot's vehicle node, on its own computer."""

from distneursls_ros.bringup.launching import Arguments, describe, fleet_actions
from distneursls_ros.bringup.plan import Options
from distneursls_ros.scenario.loading import load_scenario
from launch import Action, LaunchDescription

ARGUMENTS = {
    "scenario": (None, "A scenario file, or the name of a shipped one."),
    "name": (None, "This robot's name in the scenario."),
    "policy": ("", "A policy file, in place of the scenario's."),
    "use_sim_time": ("false", "Whether the time is that on /clock, as with Gazebo."),
}


def actions(given: Arguments) -> list[Action]:
    options = Options(
        simulated=False,
        policy=given.path("policy"),
        only=(given.text("name"),),
        use_sim_time=given.switch("use_sim_time"),
    )
    return fleet_actions(load_scenario(given.text("scenario")), options)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, actions)
