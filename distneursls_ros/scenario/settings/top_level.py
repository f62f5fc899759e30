"""The settings at the top of a scenario file."""

from dataclasses import dataclass

from .control import ControllerSettings, NetworkSettings, Safety
from .orders import FormationSettings, OrderSettings
from .rules import (
    choice,
    keys_rule,
    list_rule,
    mapping_rule,
    number,
    positive,
    reference,
    section,
    setting,
    text,
)
from .shapes import ObstacleSettings, RegionSettings
from .simulation import SimulationSettings
from .training import CostWeights, Training, Variation
from .vehicle import Trip

FORMAT = 1
_TWO_NAMES = list_rule({"type": "string"}, length=2)


@dataclass(frozen=True)
class TopLevelSettings:
    """A fleet, its surroundings and how to train it, in SI units."""

    _format = choice(f"The version of this format: `format: {FORMAT}`.", [FORMAT], required=True)
    description: str = text("Free text, shown in the report.", default="")
    _policy = text(
        "The default policy: a file relative to this one, "
        "or `general` for the shipped policy that needs no training.",
        derived="this file's name with `.npz`, "
        "or `general` while there is no such file and every vehicle has a speed limit",
    )
    frame: str = text(
        "The world frame: a name such as `map`.", pattern="^[A-Za-z][A-Za-z0-9_/]*$", default="map"
    )
    step: float = number("The control period, in s.", 0.001, 1, default=0.05)
    tolerance: float = positive(
        "A vehicle has arrived when it is this close to its goal, in m.", default=0.1
    )

    _defaults = reference("settings", "Settings for every vehicle.")
    _vehicles = setting(
        "The vehicles by name, each with a start, a goal and any setting of `defaults`.",
        type="object",
        minProperties=1,
        maxProperties=1024,
        additionalProperties=reference("settings").rule | keys_rule(Trip),
        required=True,
    )
    _links = setting(
        "Who exchanges z and is joined by a spring: "
        "a list of pairs of names, or `ring`, `line` or `complete`.",
        type=["array", "string"],
        items=_TWO_NAMES,
        maxItems=8192,
        default="ring",
    )
    _link_gain = number(
        "Stiffness of the spring on each link, in N/m.",
        minimum=0,
        derived="1, or less where [stability](guarantees.md#derived-gains) needs it",
    )

    _map = text(
        "A Nav2 map's YAML file, relative to this file. Whatever it does not call free is a wall.",
        minLength=1,
        derived="none",
    )
    _keepout = text(
        "The YAML file of a Nav2 [keep-out mask](files.md#keep-out-masks), relative to this file.",
        minLength=1,
        derived="none",
    )
    _obstacles = setting(
        "A list of shapes to keep off.",
        type="array",
        maxItems=1024,
        items=mapping_rule(ObstacleSettings) | {"minProperties": 1, "maxProperties": 1},
        default=[],
    )
    _regions = setting(
        "Named boxes from which training draws the formation's centre, for starts and for goals.",
        type="object",
        additionalProperties=mapping_rule(RegionSettings),
        default={},
    )
    _missions = setting(
        "The [from, to] pairs of regions to train on.",
        type="array",
        items=_TWO_NAMES,
        derived="every region to every other, or a single region to itself",
    )

    _orders = setting(
        "A list of [orders](missions.md), which are carried out in turn in place of the trip to "
        "the vehicles' goals. Those goals still give the formation's shape.",
        type="array",
        maxItems=1024,
        items=mapping_rule(OrderSettings),
        derived="none",
    )

    _formation = section(FormationSettings)
    _controller = section(ControllerSettings)
    _safety = section(Safety)
    _network = section(NetworkSettings)
    _simulation = section(SimulationSettings)
    _variation = section(Variation)
    _cost = section(CostWeights)
    _training = section(Training)
