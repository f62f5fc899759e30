"""RViz's layout for one scenario."""

import json
import math
from pathlib import Path

from ...scenario.files.document import read_document
from ...scenario.model import Scenario
from ...support.files import CONFIG, atomic_write
from .view import View


def write_layout(scenario: Scenario, view: View, directory: Path) -> Path:
    """Fit config/formation.rviz to a view, and return the copy.

    RViz offers to save its changes over the file.
    """
    layout = read_document(CONFIG / "formation.rviz").data
    manager = layout["Visualization Manager"]
    x, y = view.centre.round(3).tolist()
    manager["Global Options"]["Fixed Frame"] = scenario.frame
    manager["Views"]["Current"] |= {"Scale": round(1 / view.pixel, 3), "X": x, "Y": y}

    displays = {display["Name"]: display for display in manager["Displays"]}
    # Lines fall on round coordinates, with 3 to 30 cells across the view.
    cell = 10.0 ** math.floor(math.log10((view.high - view.low).max() / 3))
    offset = {"X": cell * round(x / cell), "Y": cell * round(y / cell), "Z": 0}
    displays["Grid"] |= {"Cell Size": cell, "Plane Cell Count": 80, "Offset": offset}
    for part in manager["Displays"] + manager["Tools"]:
        if "Topic" in part:
            part["Topic"]["Value"] = scenario.namespace + part["Topic"]["Value"]
    if not scenario.floor.map:  # The display would warn that it has received none.
        manager["Displays"].remove(displays["Map"])

    path = directory / "layout.rviz"
    with atomic_write(path) as file:
        json.dump(layout, file, indent=2)  # JSON is YAML too.
    return path
