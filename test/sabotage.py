"""Makes real nodes and commands hang as Fast DDS does, in the calls where it does."""

import os

# The source of a call that never returns and holds Python's lock, for programs that tests start.
DEADLOCK = """
import ctypes

def deadlock():
    lock = ctypes.create_string_buffer(64)
    for _ in range(2):
        ctypes.PyDLL(None).pthread_mutex_lock(lock)
"""

# Python imports this module by itself as it starts.
CUSTOMISATION = f"""
import os, signal, threading
{DEADLOCK}
def hold_pythons_lock(*_):
    deadlock()

def block(*_):
    threading.Event().wait()

def on_signal(*_):
    from distneursls_ros.control.controller import Controller
    Controller.step = globals()[os.environ["SABOTAGE"]]

signal.signal(signal.SIGUSR1, on_signal)
if os.environ["SABOTAGE"] == "teardown":
    from rclpy.node import Node
    Node.destroy_node = hold_pythons_lock
"""


def sabotage(directory, how):
    """Return the environment in which a program hangs: in `teardown`, or its step after SIGUSR1."""
    (directory / "sabotage").mkdir(exist_ok=True)
    (directory / "sabotage/sitecustomize.py").write_text(CUSTOMISATION)
    paths = filter(None, [str(directory / "sabotage"), os.environ.get("PYTHONPATH")])
    return {"SABOTAGE": how, "PYTHONPATH": os.pathsep.join(paths)}
