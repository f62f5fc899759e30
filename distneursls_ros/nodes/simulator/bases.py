"""The simulated robots' bases: the commands that they hold, and the steps that they take."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped, WrenchStamped

from ...control.safety.brakes import braking_force
from ...control.specs import Specs
from ...scenario.model import Scenario
from ...simulation.senses import Senses

# After this many steps without a command, a force drive brakes.
_SILENT_STEPS = 3


class Bases:
    """A velocity drive keeps its last command for ever, as a TurtleBot3 does.

    A force drive can brake when commands cease.
    """

    def __init__(self, scenario: Scenario, world: Senses) -> None:
        self.step = 0
        self._scenario = scenario
        self._world = world
        self._specs = Specs.of(scenario)
        self._commands = np.zeros((len(scenario.vehicles), 3))
        self._commanded_in = np.full(len(scenario.vehicles), -math.inf)

    def obey(self, index: int, message: Any) -> None:
        """Take one vehicle's command for this step, unless it is not finite."""
        if isinstance(message, WrenchStamped):
            command = [message.wrench.force.x, message.wrench.force.y, 0.0]
        else:
            twist = message.twist if isinstance(message, TwistStamped) else message
            asked = np.array([twist.linear.x, twist.linear.y, twist.angular.z])
            command = self._scenario.vehicles[index].drive.obeyed(asked).tolist()
        if all(map(math.isfinite, command)):
            self._commands[index] = command
            self._commanded_in[index] = self.step

    def all_have_commands(self) -> bool:
        """Return whether every vehicle has answered this step."""
        return bool((self._commanded_in >= self.step).all())

    def late(self) -> list[str]:
        """Return the vehicles that answered the last step, but not yet this one."""
        indices = np.flatnonzero(self._commanded_in == self.step - 1)
        return [self._scenario.names[index] for index in indices]

    def any_is_driven(self) -> bool:
        """Return whether any command is other than zero."""
        return bool(self._commands.any())

    def brake_the_silent(self) -> None:
        """Brake each force drive whose commands have ceased."""
        for index in np.flatnonzero(self.step - self._commanded_in >= _SILENT_STEPS):
            if self._scenario.drives.takes_force[index]:
                velocity = self._world.truth.velocity[0, index]
                force = braking_force(self._specs.at(index), self._scenario.step, velocity)
                self._commands[index, :2] = force

    def truth(self) -> list[float]:
        """Return the step, the seconds under way, and then ten numbers for each vehicle.

        Those are its position, velocity, force, heading and commanded twist.
        """
        truth = self._world.truth
        force = self._commands[:, :2]
        twist = self._scenario.drives.twist(self._commands)
        columns = [truth.position[0], truth.velocity[0], force, truth.heading[0], twist]
        rows = np.column_stack(columns)
        return [float(self.step), float(self._world.seconds[0]), *rows.ravel().tolist()]

    def advance(self) -> None:
        """Apply the commands for one step."""
        self._world.advance(self._commands[None])
        self.step += 1
