"""Running installers, and looking at what they have installed."""

import subprocess
import sys

from fleets import ROOT


def run(*command, **options):
    words = [str(part) for part in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def modules(package):
    return {path.relative_to(package) for path in package.rglob("*.py")}


def colcon(verb, *arguments, **options):
    return run(sys.executable, "-m", "colcon", verb, "--paths", ROOT, *arguments, **options)
