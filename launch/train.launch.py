"""The trainer node. It publishes its progress on /training/progress."""

from distneursls_ros.bringup.launching import Arguments, describe, node_action
from distneursls_ros.bringup.plan import Process, parameters
from launch import Action, LaunchDescription

ARGUMENTS = {
    "scenario": ("valley", "A scenario file, or the name of a shipped one."),
    "out": ("policy.npz", "The policy file to write."),
    "epochs": ("", "The number of epochs, in place of the scenario's."),
    "seed": ("0", "The seed of the initial weights and of the cases."),
    "resume": ("false", "Whether to go on from the checkpoint beside `out`."),
    "python": ("", "A Python that has torch and numba, such as the clone's .venv/bin/python."),
}


def actions(given: Arguments) -> list[Action]:
    values = parameters(
        scenario=given.text("scenario"),
        out=given.path("out"),
        epochs=given.number("epochs", int),
        seed=given.number("seed", int),
        resume=given.switch("resume"),
    )
    return [node_action(Process("trainer", "trainer", "/", values), python=given.path("python"))]


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, actions)
