"""What every node of the package does as it ends."""

import gc
import sys

import pytest

from distneursls_ros.nodes.ros.runtime import own_participant

pytestmark = pytest.mark.ros


def test_a_node_that_has_ended_is_collected_without_a_traceback(monkeypatch):
    complaints = []
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)
    with own_participant("passing") as node:
        guard = node.executor._sigint_gc
    # The collector finalises a cycle's members in any order. This is the order that does harm.
    guard.__del__()
    del node, guard
    gc.collect()
    assert not complaints
