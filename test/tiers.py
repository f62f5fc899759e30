"""A pytest plugin that splits the suite in two: the tests marked `long`, and the rest.

Plain pytest runs both tiers, and so does `colcon test`. `./run test` asks for the first.
"""

from pathlib import Path


def pytest_addoption(parser):
    group = parser.getgroup("tiers", "tiers, of which the last one given counts")
    for tier, meaning in (
        ("short", "leave out the long tests, unless they are named by their ids or by -m"),
        ("long", "run only the long tests"),
        ("all", "run both tiers"),
    ):
        group.addoption(
            f"--{tier}", dest="tier", action="store_const", const=tier, default="all", help=meaning
        )


def pytest_collection_modifyitems(config, items):
    left_out = [item for item in items if not is_wanted(item)]
    if left_out:
        config.hook.pytest_deselected(items=left_out)
        items[:] = filter(is_wanted, items)


def pytest_terminal_summary(terminalreporter, config):
    if config.option.tier == "short":
        terminalreporter.write_line(
            "This was the first tier. `./run test --long` runs the second, the long system tests."
        )


def is_wanted(item):
    options = item.config.option
    if options.tier == "all" or is_named(item):
        return True
    is_long = bool(item.get_closest_marker("long"))
    if options.tier == "long":
        return is_long
    return not is_long or "long" in options.markexpr


def is_named(item):
    """Return whether the command line has this test's id, with or without its parameters."""
    for argument in item.config.args:
        file, _, name = argument.partition("::")
        if name in (item.name, item.originalname) and Path(file).samefile(str(item.fspath)):
            return True
    return False
