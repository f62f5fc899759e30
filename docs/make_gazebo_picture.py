"""Take the picture of Gazebo's window. Run it on a virtual screen:

xvfb-run -a -s "-screen 0 1200x1000x24" ./run exec python docs/make_gazebo_picture.py
"""

import sys
import tempfile
from pathlib import Path

from PIL import ImageGrab

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "test"))

from processes import Program, wait_for  # noqa: E402

# The rows of the recording at the moment of the picture: four robots, after 63 s.
ROWS = 4 * 630
# The part of the window that shows the floor, in pixels.
BOX = (70, 190, 1140, 650)


def take(scratch: Path) -> None:
    recording = scratch / "trajectory.csv"
    arguments = ["lidars", "--physics", "gazebo", "--view", "link", "--out", scratch]
    with Program.cli("demo", *arguments) as demo:
        wait_for(recording.exists, demo)
        wait_for(lambda: recording.read_bytes().count(b"\n") > ROWS, demo, timeout=600)
        ImageGrab.grab(BOX).save(DOCS / "img/gazebo.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        take(Path(directory))
