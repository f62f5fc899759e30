"""Write docs/scenarios.md and config/scenario.schema.json from the declared settings."""

import json
from pathlib import Path

from distneursls_ros.scenario.settings.rules import Rule
from distneursls_ros.scenario.settings.schema import published_schema, schema

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """\
<!-- Written by make_scenarios_page.py from distneursls_ros/scenario/settings/. Edit those. -->
# Scenarios

One YAML file describes a fleet for training, simulation and robots. `distneursls new FILE` writes
this one, and `distneursls check FILE` validates it, draws it and prints what was derived from it.

```yaml
{template}```

The **length scale**, from which several defaults follow, is the longest way from a start to its
goal or between the centres of two regions, and at least eight radii and 80% of the longest detour
around one obstacle. A link's rest length is the distance between its two goals.
[Files](files.md) lists the encodings that are read and the limits. [The glossary](glossary.md)
explains words such as REN, which is short for recurrent equilibrium network.
"""
OF_VEHICLES = "`start` and `goal` belong to a vehicle. The rest may stand in either place."


def meaning(rule: Rule) -> str:
    choices = [f"`{choice}`" for choice in rule.get("enum", ())]
    if len(choices) > 1:
        return f"{rule['description']} One of {', '.join(choices)}."
    return rule["description"]


def default(rule: Rule) -> str:
    if "derived" in rule:
        return rule["derived"]
    if rule.get("default") in (None, "", [], {}):
        return ""
    written = json.dumps(rule["default"]).strip('"')
    return f"`{written}`"


def section(title: str, mapping: Rule) -> str:
    lines = [f"## {title}", "", mapping["description"], ""]
    lines += ["| Key | Meaning | Default |", "| --- | --- | --- |"]
    for key, rule in mapping["properties"].items():
        if_absent = "required" if key in mapping.get("required", ()) else default(rule)
        lines.append(f"| `{key}` | {meaning(rule)} | {if_absent} |")
    return "\n".join(lines) + "\n"


def mappings() -> dict[str, Rule]:
    """Return each mapping of a scenario file by the title of its section."""
    top = schema()["properties"]
    vehicle = top["vehicles"]["additionalProperties"]
    found = {"Top level": schema()}
    found["`vehicles` and `defaults`"] = vehicle | {"description": OF_VEHICLES}
    for kind, shape in top["obstacles"]["items"]["properties"].items():
        found[f"`obstacles`: `{kind}`"] = shape
    found["`regions`"] = top["regions"]["additionalProperties"]
    found["`orders`"] = top["orders"]["items"]
    for name, rule in top.items():
        if "properties" in rule and name != "defaults":
            found[f"`{name}`"] = rule
    for name in ("unlisted", "gusts", "pushes", "weak_motors"):
        found[f"`simulation`: `{name}`"] = top["simulation"]["properties"][name]["items"]
    return found


def page() -> str:
    template = (ROOT / "config/scenario.template").read_text(encoding="utf-8")
    sections = [section(title, mapping) for title, mapping in mappings().items()]
    return "\n".join([INTRODUCTION.format(template=template), *sections])


def files() -> dict[str, str]:
    """Return the text of each file that is written, by its path in the project."""
    schema_text = json.dumps(published_schema(), indent=2, ensure_ascii=False) + "\n"
    return {"docs/scenarios.md": page(), "config/scenario.schema.json": schema_text}


if __name__ == "__main__":
    for name, text in files().items():
        (ROOT / name).write_text(text, encoding="utf-8")
