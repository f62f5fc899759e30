"""Scenarios that a benchmark makes up."""

import json
import tempfile
from pathlib import Path
from typing import Any

from distneursls_ros import Scenario, load_scenario


def scenario_of(data: dict[str, Any]) -> Scenario:
    """Return what a file with these settings would give."""
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "made_up.yaml")
        path.write_text(json.dumps(data))
        return load_scenario(path)
