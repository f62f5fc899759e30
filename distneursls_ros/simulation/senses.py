"""What simulated robots measure: an odometry that drifts, a localiser's corrections, and scans."""

import math

import numpy as np

from ..onboard.messages import Scan
from ..onboard.position.gate import Pose
from ..scenario.cases import Cases
from ..scenario.disturbances import Disturbances
from ..scenario.model import Scenario
from ..scenario.rehearsal import is_due
from ..support.arrays import Array, length, rotate
from .physics.interface import Bodies, Physics
from .scans import flawed_scan
from .true_motors import TrueMotors

# A localiser's error wanders with this time constant, in s.
_WANDERING = 5.0


class Senses:
    """Stands between the physics and the controllers, and adds the scenario's disturbances.

    It may be stepped at another `period` than the scenario's. Each run draws its errors from the
    seed and its own number, so they do not depend on the batch.
    """

    def __init__(
        self,
        scenario: Scenario,
        cases: Cases,
        physics: Physics,
        seed: int,
        period: float | None = None,
    ) -> None:
        self._settings = scenario.simulation
        self._physics = physics
        self._period = period or scenario.step
        self._lidars = [i for i, vehicle in enumerate(scenario.vehicles) if vehicle.scan_topic]
        self._is_localised = bool((scenario.each("position") == "tf").any())
        self._step = 0
        self._disturbances = Disturbances.of(scenario.simulation, scenario.names)
        self._motors = TrueMotors(cases, self._period)
        self._half_track = scenario.each("track")[:, None] / 2
        self._has_set_off = scenario.is_timed_from_the_start(cases.start, cases.goal)
        self._rngs = [np.random.default_rng([seed, run % 2**63]) for run in cases.runs.tolist()]
        count = len(scenario.vehicles)
        signs = np.stack([rng.choice([-1, 1], (3, count)) for rng in self._rngs], 1)
        self._way_error, self._turn_error, self._veer = self._settings.odometry_error * signs
        self.seconds = np.zeros(len(cases.runs))
        """How long ago each run's fleet was first commanded to move."""
        self.odometry = physics.odometry
        """Where the vehicles take themselves to be, given that they started where they did."""
        self.correction = Pose(np.zeros_like(cases.start), np.zeros(cases.mass.shape))
        """The frame in which the odometry gives the localiser's latest poses."""
        self._wander = np.zeros((*cases.mass.shape, 3))
        self._localise()

    @property
    def truth(self) -> Bodies:
        """Where the vehicles are."""
        return self._physics.truth

    @property
    def has_corrected(self) -> bool:
        """Whether the localiser has spoken at this step."""
        return self._is_localised and self._is_due(self._settings.localiser_rate)

    def advance(self, commands: Array) -> None:
        """Apply one step of commands."""
        self._has_set_off = self._has_set_off | commands.any((1, 2))
        commands = self._motors.followed(commands)
        if self._settings.disturbs:
            commands = self._disturbed(commands)
        self.seconds = (self.seconds + self._period * self._has_set_off).round(9)
        if self._settings.unlisted:
            self._physics.move_unlisted(self.seconds)
        before = self._physics.odometry
        self._physics.advance(commands)
        self._step += 1
        self.odometry = self._drifted(before, self._physics.odometry)
        self._localise()

    def scans(self, time: float) -> dict[tuple[int, int], Scan]:
        """Return the scans that end at this step's time, by run and vehicle. Ask once a step."""
        settings = self._settings
        if not (self._lidars and self._is_due(settings.scan_rate)):
            return {}
        return {
            (run, i): flawed_scan(settings, ranges, time, self._physics.scan_time, rng)
            for run, rng in enumerate(self._rngs)
            for i, ranges in zip(self._lidars, self._physics.ranges(run, self._lidars))
        }

    def _disturbed(self, commands: Array) -> Array:
        """Tell the physics of this step's drift, and return what the motors make of commands."""
        seconds = self.seconds[:, None, None]
        if self._settings.carries:
            drift = self._disturbances.drift(self.truth.position, seconds, self._period)
            self._physics.carry(drift * self._has_set_off[:, None, None])
        return self._disturbances.weak_motors.weakened(commands, self._half_track, seconds)

    def _is_due(self, rate: float) -> bool:
        return is_due(rate, self._step, self._period)

    def _drifted(self, before: Bodies, after: Bodies) -> Bodies:
        if not self._settings.odometry_error:
            return after
        position, _, heading = self.odometry
        moved = after.position - before.position
        scale = 1 + self._way_error[..., None]
        turned = np.remainder(after.heading - before.heading + math.pi, math.tau) - math.pi
        position = position + scale * rotate(moved, heading - before.heading)
        heading = heading + (1 + self._turn_error) * turned + self._veer / 2 * length(moved)
        return Bodies(position, scale * rotate(after.velocity, heading - after.heading), heading)

    def _localise(self) -> None:
        if not self.has_corrected:
            return
        position, _, heading = self.truth
        settings = self._settings
        noise, push = np.stack([rng.normal(size=(2, heading.shape[1], 3)) for rng in self._rngs], 1)
        kept = math.exp(-max(1 / settings.localiser_rate, self._period) / _WANDERING)
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * push
        metres, radians = settings.localiser_wander
        error = settings.localiser_noise * noise + self._wander * (metres, metres, radians)
        localised = Pose(position + error[..., :2], heading + error[..., 2])
        by_odometry = Pose(self.odometry.position, self.odometry.heading)
        self.correction = localised.then(by_odometry.inverse())
