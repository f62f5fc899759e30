"""What simulated robots measure: an odometry that drifts, a localiser that corrects it, and scans."""

import math

import numpy as np

from ..onboard.messages import Scan
from ..onboard.position.gate import Pose
from ..scenario.cases import Cases
from ..scenario.model import Scenario
from ..scenario.rehearsal import is_due
from ..support.arrays import Array, length, rotate
from .physics.model import Bodies, Physics


class Senses:
    """Stands between the physics and the controllers, which may be stepped at another `period` than the scenario's.

    Each run draws its errors from the seed and its own number, so they do not depend on the batch.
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
        self._draws = [np.random.default_rng([seed, run % 2**63]) for run in cases.runs.tolist()]
        signs = np.stack(
            [draw.choice([-1, 1], (3, len(scenario.vehicles))) for draw in self._draws], 1
        )
        self._way_error, self._turn_error, self._veer = self._settings.odometry_error * signs
        self.seconds = np.zeros(len(cases.runs))
        """How long ago each run's fleet was first commanded to move."""
        self.odometry = physics.odometry
        """Where the vehicles take themselves to be, given that they started where they did."""
        self.correction = Pose(np.zeros_like(cases.start), np.zeros(cases.mass.shape))
        """The frame in which the odometry gives the localiser's latest poses."""
        self._localise()

    @property
    def truth(self) -> Bodies:
        """Where the vehicles are."""
        return self._physics.truth

    @property
    def has_corrected(self) -> bool:
        """Whether the localiser has spoken at this step."""
        return self._is_localised and is_due(
            self._settings.localiser_rate, self._step, self._period
        )

    def advance(self, commands: Array) -> None:
        """Apply one step of commands."""
        before = self._physics.odometry
        self._physics.advance(commands)
        self._step += 1
        self.odometry = self._drifted(before, self._physics.odometry)
        self._localise()
        if self._settings.unlisted:
            self.seconds = (
                self.seconds + self._period * ((self.seconds > 0) | commands.any((1, 2)))
            ).round(9)
            self._physics.move_unlisted(self.seconds)

    def scans(self) -> dict[tuple[int, int], Scan]:
        """Return this step's scans by run and vehicle, without stamps. Ask once a step."""
        settings = self._settings
        found = {}
        if self._lidars and is_due(settings.scan_rate, self._step, self._period):
            # In single precision, as a LaserScan has them.
            spread, nearest, farthest = np.array(
                [math.tau / settings.scan_rays, *settings.scan_range], "f4"
            ).tolist()
            for run, draw in enumerate(self._draws):
                for i, ranges in zip(self._lidars, self._physics.ranges(run, self._lidars)):
                    ranges = ranges + settings.scan_noise * draw.normal(size=len(ranges))
                    ranges[(ranges < nearest) | (ranges > farthest)] = np.inf
                    found[run, i] = Scan(
                        ranges.astype(np.float32), 0.0, spread, nearest, farthest, 0.0, 0.0
                    )
        return found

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
        if self.has_corrected:
            shape = (*self.truth.heading.shape[1:], 3)
            error = self._settings.localiser_noise * np.stack(
                [draw.normal(size=shape) for draw in self._draws]
            )
            found = Pose(self.truth.position + error[..., :2], self.truth.heading + error[..., 2])
            self.correction = found.then(
                Pose(self.odometry.position, self.odometry.heading).inverse()
            )
