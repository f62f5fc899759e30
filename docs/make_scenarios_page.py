"""Write docs/scenarios.md from the scenario schema."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from distneursls_ros.scenario.files.schema import schema
from distneursls_ros.support.files import CONFIG

INTRODUCTION = """\
<!-- Written by make_scenarios_page.py from config/scenario.schema.json. Edit those. -->
# Scenarios

One YAML file describes a fleet for training, simulation and robots. `distneursls new FILE` writes this one, and
`distneursls check FILE` validates it, draws it and prints what was derived from it.

```yaml
{template}```

The **length scale**, from which several defaults follow, is the longest way from a start to its goal or between the
centres of two regions, and at least eight radii and 80% of the longest detour around one obstacle.
A link's rest length is the distance between its two goals.
[Files](files.md) lists the encodings that are read and the limits.
"""


def rows(settings: dict[str, Any], required: list[str]) -> Iterator[str]:
    yield "| Key | Meaning | Default |\n| --- | --- | --- |"
    for key, rule in settings.items():
        default = (
            f"`{json.dumps(rule['default']).strip(chr(34))}`"
            if rule.get("default") not in (None, "", [], {})
            else ""
        )
        choices = (
            f" One of {', '.join(f'`{choice}`' for choice in rule['enum'])}."
            if len(rule.get("enum", ())) > 1
            else ""
        )
        default = "required" if key in required else rule.get("derived", default)
        yield f"| `{key}` | {rule['description']}{choices} | {default} |"


def page() -> str:
    top = schema()["properties"]
    vehicle = top["vehicles"]["additionalProperties"]
    sections = {
        "Top level": schema(),
        "`vehicles` and `defaults`": vehicle
        | {
            "description": "`start` and `goal` belong to a vehicle. The rest may stand in either place."
        },
        **{
            f"`obstacles`: `{name}`": shape
            for name, shape in top["obstacles"]["items"]["properties"].items()
        },
        "`regions`": top["regions"]["additionalProperties"],
        **{
            f"`{name}`": rule
            for name, rule in top.items()
            if "properties" in rule and name != "defaults"
        },
        "`simulation`: `unlisted`": top["simulation"]["properties"]["unlisted"]["items"],
    }
    lines = [
        INTRODUCTION.format(template=(CONFIG / "scenario.template").read_text(encoding="utf-8"))
    ]
    for title, rule in sections.items():
        lines += [
            f"## {title}\n\n{rule['description']}\n",
            *rows(rule["properties"], rule.get("required", [])),
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("scenarios.md").write_text(page(), encoding="utf-8")
