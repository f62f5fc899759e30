from pathlib import Path

from fleets import ROOT
from processes import Program


def test_the_quick_readers_agree_with_rclpy():
    checks = Path(__file__).with_name("wire_checks.py")
    with Program(ROOT / "run", "exec", "python", "-m", "pytest", "-q", checks) as program:
        assert program.wait() == 0 and "14 passed" in program.output, program.output
