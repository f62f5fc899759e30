import sys
from pathlib import Path

from processes import Program

from distneursls_ros.bringup.messages import message_environment


def test_the_quick_readers_agree_with_rclpy():
    checks = Path(__file__).with_name("wire_checks.py")
    command = [sys.executable, "-m", "pytest", "-q", checks]
    with Program(*command, env=message_environment()) as program:
        assert program.wait() == 0 and "20 passed" in program.output, program.output
