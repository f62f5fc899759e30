"""What one declaration of a setting gives, and whether the shipped declarations are sound."""

import dataclasses
import json
import math
import types
import typing

import jsonschema
import pytest
from fleets import ROOT, write

from distneursls_ros import InputError, load_scenario
from distneursls_ros.scenario.files.document import read_document
from distneursls_ros.scenario.files.validation import validate
from distneursls_ros.scenario.settings import rules
from distneursls_ros.scenario.settings.schema import schema


@dataclasses.dataclass(frozen=True)
class Lamp:
    """A lamp."""

    power: float = rules.number("Its power, in W.", 1, 100, default=40.0)
    hours: float = rules.positive("How long it burns.", default=math.inf, derived="for ever")
    _from = rules.text("Its maker.", required=True)


def lamp(text):
    given = validate(read_document(write(text)), rules.mapping_rule(Lamp))
    return Lamp(**rules.attributes(Lamp, given))


def test_a_declaration_gives_the_attribute_and_its_default():
    assert dataclasses.asdict(lamp("from: us")) == {"power": 40, "hours": math.inf}
    assert repr(lamp("{from: us, hours: 3}")) == "Lamp(power=40.0, hours=3.0)"
    with pytest.raises(TypeError, match="hours"):
        Lamp(power=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from: us\npower: 101", ":2: power: 101.0 is out of range. Give a value at most 100."),
        ("from: us\nhour: 1", ":2: hour: unknown key. Did you mean 'hours'"),
        ("power: 2", ":1: 'from' is missing. Add it. Its maker."),
    ],
)
def test_a_declaration_gives_the_check(text, message):
    with pytest.raises(InputError, match=message):
        lamp(text)


def rules_within(rule):
    yield rule
    parts = [rule.get("items"), rule.get("additionalProperties")]
    for part in filter(None, [*parts, *rule.get("properties", {}).values()]):
        yield from rules_within(part)


def test_every_default_obeys_its_own_rule():
    with_default = [rule for rule in rules_within(schema()) if "default" in rule]
    assert len(with_default) > 50
    for rule in with_default:
        assert jsonschema.Draft7Validator(rule).is_valid(rule["default"]), rule


def test_the_shipped_file_is_a_schema():
    shipped = json.loads((ROOT / "config/scenario.schema.json").read_text(encoding="utf-8"))
    assert jsonschema.Draft7Validator(jsonschema.Draft7Validator.META_SCHEMA).is_valid(shipped)


def test_every_setting_has_the_type_of_its_annotation():
    scenario = load_scenario("senses")
    parts = [scenario, scenario.vehicles[0], scenario.simulation.unlisted[0]]
    parts += filter(dataclasses.is_dataclass, vars(scenario).values())
    settings = [
        (getattr(part, field.name), field)
        for part in parts
        for field in dataclasses.fields(part)
        if isinstance(field.type, type | types.GenericAlias)
        and field.name in rules.declared(type(part))
    ]
    assert len(settings) > 60
    for value, field in settings:
        assert isinstance(value, typing.get_origin(field.type) or field.type), field.name
