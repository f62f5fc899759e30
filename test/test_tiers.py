"""Each test is in exactly one tier, and can be run by its id from either."""

import pytest

pytest_plugins = "pytester"

TESTS = """
import pytest

def test_quick():
    pass

@pytest.mark.long
@pytest.mark.parametrize("case", [1, 2])
def test_slow(case):
    pass
"""
QUICK = ["test_quick"]
SLOW = ["test_slow[1]", "test_slow[2]"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", QUICK + SLOW),
        ("--short", QUICK),
        ("--short --long", SLOW),
        ("--short --all", QUICK + SLOW),
        ("--short -m long", SLOW),
        ("--short test_it.py::test_slow", SLOW),
        ("--short test_it.py::test_slow[2]", SLOW[1:]),
    ],
)
def test_the_arguments_choose_the_tier(pytester, monkeypatch, arguments, expected):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makeini("[pytest]\nmarkers = long")
    pytester.makepyfile(test_it=TESTS)
    run = pytester.runpytest_inprocess("-p", "tiers", "-p", "no:faulthandler", *arguments.split())
    passed, _, _ = run.reprec.listoutcomes()
    assert [report.head_line for report in passed] == expected
    if arguments == "--short":
        assert "./run test --long" in run.stdout.str()
