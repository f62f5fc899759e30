"""The direction of the imports, and what each layer may depend on."""

import ast
import graphlib
import importlib.util
import re
import subprocess
import sys

import pytest
from fleets import ROOT

import distneursls_ros

PACKAGE = ROOT / "distneursls_ros"
LAYERS = [
    "support",
    "drives",
    "floor",
    "scenario",
    "control",
    "onboard",
    "simulation",
    "training",
    "report",
    "experiments",
    "nodes",
    "bringup",
    "commanding",
    "cli",
]
SOURCES = [
    path
    for path in PACKAGE.rglob("*.py")
    if path not in (PACKAGE / "__init__.py", PACKAGE / "__main__.py")
]


def imports(path):
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name(
                "." * node.level + (node.module or ""), package
            ).split(".")
            yield from ([*module, alias.name] for alias in node.names)


def test_imports_point_one_way():
    assert len(SOURCES) > 50
    for path in SOURCES:
        layer = path.relative_to(PACKAGE).parts[0]
        for top, *rest in imports(path):
            if top == "distneursls_ros" and rest[0] != "msg":
                assert LAYERS.index(rest[0]) <= LAYERS.index(layer), (path, rest)
            elif top.startswith(("rcl", "launch", "ament", "distneursls_ros")) or top.endswith(
                ("_msgs", "_srvs", "_interfaces")
            ):
                assert layer in ("nodes", "bringup"), (path, top)
            elif top in ("torch", "numba", "llvmlite", "jax"):
                assert layer == "training", (path, top)
            elif top in ("time", "datetime"):
                assert layer not in ("control", "onboard"), (path, top)


@pytest.mark.parametrize("depth", [3, 4, 5], ids=["folders", "their folders", "files"])
def test_there_is_no_circle_inside_a_folder(depth):
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in SOURCES}
    graph = {}
    for module, path in modules.items():
        named = {
            tuple(name[:size]) for name in imports(path) for size in (len(name), len(name) - 1)
        }
        graph.setdefault(module[:depth], set()).update(
            name[:depth] for name in named & modules.keys()
        )
    order = graphlib.TopologicalSorter(
        {part: needed - {part} for part, needed in graph.items()}
    ).static_order()
    assert len(list(order)) == len(graph) and sum(map(len, graph.values())) > 500


def test_the_source_is_python_3_10():
    for path in SOURCES:
        assert ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 10))


@pytest.mark.parametrize("command", [["simulate", "valley", "--steps", "3"], ["certify", "valley"]])
def test_simulate_and_certify_load_neither_ros_nor_torch(command):
    code = (
        "import sys\n"
        "from distneursls_ros.cli.main import main\n"
        f"assert main({command}) == 0\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"rclpy", "torch", "numba", "jax", "matplotlib"} & set(loaded)


@pytest.mark.torch
def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(distneursls_ros.__all__) == sorted(distneursls_ros._HOMES)
    for name in distneursls_ros.__all__:
        assert getattr(distneursls_ros, name).__doc__
        assert re.search(rf"`{name}[`(]", manual), name
