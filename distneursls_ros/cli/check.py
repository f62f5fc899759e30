"""Validate a scenario, print what was derived from it, and draw it."""

import argparse
import math
from pathlib import Path

from ..control.laws.choice import base_law, load_law, warn_of_caveats
from ..control.laws.law import Law
from ..control.policy.choice import input_files
from ..onboard.network.watching import choose_watching
from ..scenario.coverage import Hearing
from ..scenario.itineraries import scenario_itinerary
from ..scenario.loading import load_scenario
from ..scenario.misplaced import MisplacedError
from ..scenario.model import Scenario
from ..scenario.orders.itinerary import SECONDS
from ..scenario.placement import check_ways
from ..scenario.stability.guarantee import guarantee_facts
from ..scenario.unpiloted import runaway_warning
from ..support.errors import InputError
from ..support.files import refuse_overwrite
from ..support.listing import abridged, listing
from ..support.provenance import in_a_line, made_by
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the drawing: .png, .svg or .pdf (default: NAME.layout.png)",
    )


def run(arguments: argparse.Namespace) -> None:
    from ..report.close_up import close_up_figure
    from ..report.figures import layout_figure, save_figure

    out = arguments.out or Path(f"{Path(arguments.scenario).stem}.layout.png")
    try:
        scenario = load_scenario(arguments.scenario)
    except MisplacedError as error:
        refuse_overwrite([out], error.files)
        save_figure(close_up_figure(error.misplacement), out, in_a_line(made_by()))
        raise InputError(f"{error} {out} shows the place.") from None
    law = base_law(scenario)
    routed = law.follows_routes
    hearing, policy = _hearing_and_policy(scenario)
    scenario = law.scenario
    refuse_overwrite([out], input_files(scenario))
    # The drawing comes first, since it shows best why a goal cannot be reached.
    save_figure(layout_figure(scenario, routed), out, in_a_line(made_by(**scenario.origin)))
    if not scenario.orders:
        check_ways(scenario, routed=routed)
    law.check_fit()
    order_facts = _order_facts(scenario)
    warn_of_caveats(law)
    counts = f"{len(scenario.vehicles)}, {len(scenario.links)}, {len(scenario.obstacles)}"
    after_timeout = "halt" if scenario.halt_on_timeout else "continue"
    facts = {
        "Vehicles, links, obstacles": counts,
        **(_route_facts(scenario) if routed else _training_facts(scenario)),
        **order_facts,
        **_footprint_facts(scenario),
        "Safety filter": _safety_filter(law),
        **_sense_facts(scenario, routed),
        **_disturbance_facts(scenario),
        "Timeout": f"{scenario.timeout:.3g} s, then {after_timeout}",
        "Policy": policy,
        **guarantee_facts(scenario, hearing),
    }
    print(f"{scenario.path} is valid, {_verdict(scenario)}.")
    print(listing(facts))
    print(f"Wrote {out}")


def _verdict(scenario: Scenario) -> str:
    if runaway_warning(scenario):
        return "but it is not certified to come to rest"
    if scenario.coverage.share < 1:
        return "but its base loop is not certified for every robot in its range"
    if scenario.each("faces_its_way").any():
        return "and each robot that gets near its goal comes to rest there"
    return "and its base loop is stable at the goal"


def _order_facts(scenario: Scenario) -> dict[str, str]:
    """This tries every leg."""
    facts = {}
    if (grid := scenario.zoned_map) and grid.zones is not None:
        facts["Keep-out zones"] = f"{grid.zones.sum() * grid.resolution**2:.1f} m² of the floor"
    if scenario.orders:
        itinerary = scenario_itinerary(scenario, scenario.each("start"), scenario.each("goal"))
        routed = int((itinerary.table[:, SECONDS] == 0).sum())
        tracked = itinerary.table[:, SECONDS].sum()
        legs = f"legs on routes: {routed}, time on paths: {tracked:.0f} s"
        facts["Orders"] = f"{len(scenario.orders)}, which can be carried out ({legs})"
    return facts


def _footprint_facts(scenario: Scenario) -> dict[str, str]:
    circles = [
        f"{vehicle.name} {vehicle.radius:.3g} m"
        for vehicle in scenario.vehicles
        if "footprint" in vehicle.stated
    ]
    if not circles:
        return {}
    return {"Footprints": f"count as the circles round them, of radius: {abridged(circles, 4)}"}


def _hearing_and_policy(scenario: Scenario) -> tuple[Hearing, str]:
    """Return what the policy hears, or one that `train` would make, and what to say of it."""
    try:
        hearing = load_law(scenario, quiet=True).hearing
    except InputError as error:
        hearing = scenario.coverage.scaled(scenario.design.gain)
        return hearing, str(error).removeprefix(f"{scenario.path}: ")
    if scenario.uses_general:
        return hearing, "`general`, the shipped one"
    return hearing, f"{scenario.policy} fits"


def _safety_filter(law: Law) -> str:
    safety = law.scenario.safety
    if not safety.enabled:
        return "off"
    watched = "every vehicle" if choose_watching(law).is_fixed else "whoever is near"
    return f"keeps {safety.margin:.3g} m with {safety.max_force:.3g} N, watches {watched}"


def _sense_facts(scenario: Scenario, routed: bool) -> dict[str, str]:
    facts = {}
    on_tf = [i for i, vehicle in enumerate(scenario.vehicles) if vehicle.position == "tf"]
    if on_tf:
        facts["Pose from tf"] = _transform(scenario, on_tf[0])
    if lidars := sum(bool(vehicle.scan_topic) for vehicle in scenario.vehicles):
        uses = {"the safety filter": scenario.safety.enabled, "the routes": routed}
        users = " and ".join(user for user, is_used in uses.items() if is_used)
        facts["Lidars"] = f"{lidars}, used by {users or 'nothing, since the safety filter is off'}"
    if fitting := sum(map(scenario.fits_scans, scenario.vehicles)):
        facts["Scans fitted to the map"] = f"those of {fitting}"
    if unlisted := scenario.simulation.unlisted:
        facts["Unlisted obstacles"] = f"{len(unlisted)}, in a simulation only"
    return facts


def _disturbance_facts(scenario: Scenario) -> dict[str, str]:
    given = scenario.simulation
    found = [f"wind {math.hypot(*given.wind):.3g} m/s"] if any(given.wind) else []
    lists = {"gusts": given.gusts, "pushes": given.pushes, "weak motors": given.weak_motors}
    found += [f"{name} {len(entries)}" for name, entries in lists.items() if entries]
    return {"Disturbances": f"{', '.join(found)}, in a simulation only"} if found else {}


def _transform(scenario: Scenario, i: int) -> str:
    vehicle = scenario.vehicles[i]
    bases = " or ".join(reversed(scenario.frame_names(i, vehicle.base_frame)))
    return f"{scenario.frame} → {bases} on {vehicle.tf_topic}, for {vehicle.name}"


def _training_facts(scenario: Scenario) -> dict[str, str]:
    horizon = scenario.training.horizon
    return {
        "Length scale": f"{scenario.length_scale:.3g} m",
        "Horizon": f"{horizon} steps, {horizon * scenario.step:.3g} s",
        "Gain bound": f"{scenario.design.gain:.3g}",
        "Cost margin": f"{scenario.cost.margin:.3g} m",
    }


def _route_facts(scenario: Scenario) -> dict[str, str]:
    slowest = scenario.each("cruise_speed").min()
    facts = {"Cruise speed": f"{slowest:.3g} m/s, for the slowest vehicle"}
    if grid := scenario.map:
        # Its outermost cells are only a rim of wall.
        width, height = (grid.resolution * (cells - 2) for cells in grid.free.shape)
        free = grid.free.sum() * grid.resolution**2
        area = f"{free:.0f} m² free within {width:.1f} m by {height:.1f} m"
        facts["Map"] = f"{area}, in cells of {grid.resolution:g} m"
    if not scenario.floor.is_open:
        narrowest = 2 * scenario.planner.clearance.max()
        facts["Routes"] = f"pass gaps of {narrowest:.2f} m or more"
    return facts
