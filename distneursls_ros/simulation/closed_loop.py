"""The whole fleet in one process, many runs at once, with the controller that the nodes run."""

from collections.abc import Callable, Iterator

import numpy as np

from ..control.controller import Controller
from ..control.laws.law import Law
from ..control.peers import Peers
from ..control.status import Status
from ..floor.detections import NO_FIT
from ..onboard.network.impairment import Impairment
from ..onboard.network.radio import Radio
from ..scenario.cases import Cases
from ..support.errors import InputError
from .journal import JournalKeeper, Sketch
from .perception import Perception
from .physics.choice import make_physics, most_runs
from .physics.interface import Physics
from .references import fleet_references
from .senses import Senses
from .trajectory import VALUES, Trajectory, pack

# Rows held in memory at once: about 330 MB.
_ROWS_PER_BATCH = 3 * 2**20
_MAX_ROWS = 2**25
_MAX_RUNS_PER_BATCH = 1000
# Lattice points of routes held at once: about 400 MB.
_POINTS_PER_BATCH = 2**25
# With lidars or orders, all routes of a batch are put together again whenever one changes.
_VEHICLES_THAT_REPLAN = 32


def simulate_law(law: Law, cases: Cases, steps: int, impairment: Impairment) -> Trajectory:
    """Run the cases in our own model."""
    return run_loop(law, cases, make_physics("model", law.scenario, cases), steps, impairment)


def default_steps(law: Law, cases: Cases, steps: int | None = None) -> int:
    """Return the steps given, or else those that the law needs for these cases."""
    scenario = law.scenario
    most = _MAX_ROWS // len(scenario.vehicles)
    if steps is not None:
        if not 0 <= steps <= most:
            raise InputError(f"{steps} steps is out of range. Give 0 to {most}.")
        return steps
    seconds = law.seconds_needed(cases)
    if not seconds / scenario.step <= most:
        slowest = min(scenario.vehicles, key=lambda vehicle: vehicle.cruise_speed)
        raise InputError(
            f"{scenario.path}: a run may take {seconds:.3g} s, since {slowest.name} goes at "
            f"{slowest.cruise_speed:.3g} m/s. That is past the limit of {most:,} steps for this "
            "fleet. Raise `max_speed` or `step`, or give --steps."
        )
    return round(seconds / scenario.step)


def batches(law: Law, cases: Cases, steps: int, physics: str = "model") -> Iterator[Cases]:
    """Split cases so that memory does not grow with their number, and a simulator takes them."""
    scenario = law.scenario
    vehicles = _ROWS_PER_BATCH // (steps + 1)
    if law.follows_routes and not scenario.floor.is_open:
        vehicles = min(vehicles, _POINTS_PER_BATCH // (scenario.planner.room.values.size + 1))
    if scenario.has_lidars or scenario.orders:
        vehicles = min(vehicles // 3, _VEHICLES_THAT_REPLAN)
    size = min(max(1, vehicles // len(scenario.vehicles)), _MAX_RUNS_PER_BATCH, most_runs(physics))
    return (cases.select(slice(first, first + size)) for first in range(0, len(cases.runs), size))


def run_loop(
    law: Law,
    cases: Cases,
    physics: Physics,
    steps: int,
    impairment: Impairment,
    is_over: Callable[[Trajectory], bool] | None = None,
    journal: list[str] | None = None,
) -> Trajectory:
    """Close the loop around any physics. It ends early if the runs so far are found to be over.

    The lines of the first run's journal are added to `journal`, if its routes can change.
    """
    law.check_cases(cases)
    scenario = law.scenario
    fleet = np.arange(len(scenario.vehicles))
    senses = Senses(scenario, cases, physics, impairment.seed)
    perception = Perception(law, senses, cases.runs, impairment)
    radio = Radio(law, fleet, impairment, cases.runs)
    references = fleet_references(law, cases, perception.obstacle_memories)
    controller = Controller(law, fleet, cases.runs.shape)
    times = scenario.step * np.arange(steps + 1)
    values = np.empty((len(cases.runs), steps + 1, len(fleet), len(VALUES)))
    run = Trajectory(scenario.names, cases.runs, times, values)
    keeper = JournalKeeper()
    peers = Peers.nobody(cases.mass.shape)
    status = np.full(cases.mass.shape, Status.PAUSED.value)

    def sketch() -> Sketch:
        return references.ways_ahead(), perception.seen()

    for step, time in enumerate(times.tolist()):
        estimate = perception.estimate(time)
        references.update(estimate.position, peers, status)
        announcement = controller.announcement(estimate, references.missions)
        heard = radio.exchange(announcement, references.formation.graph)
        seen = perception.look(heard.peers, time)
        action = controller.step(estimate, references.take(), heard, seen)
        peers = heard.peers
        status = action.status
        perception.share(step, estimate, heard.peers)
        radio.send_signals(action.signal, action.listeners)
        values[:, step] = pack(
            position=physics.truth.position,
            velocity=physics.truth.velocity,
            force=action.force,
            heading=physics.truth.heading,
            goal=references.formation.places,
            status=status | references.flags,
            command=scenario.drives.twist(action.command),
            scan_fit=seen.scan_fit if seen else NO_FIT,
        )
        if journal is not None and references.can_change:
            headings = references.formation.headings
            journal.append(keeper.line(time, headings, perception.movers(), sketch))
        if is_over:
            so_far = run.part(0, step + 1)
            if is_over(so_far):
                return so_far
        senses.advance(action.command)
    return run
