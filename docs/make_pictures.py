"""Take the manual's pictures. It needs Chromium: ./run exec python docs/make_pictures.py"""

import base64
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "test"))

from browser import chromium, mouse, set_window, text  # noqa: E402
from processes import Program, wait_for  # noqa: E402


def keep(picture: Path) -> None:
    small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(DOCS / "img" / picture.name)


def take_comparison(scratch: Path) -> None:
    """Put two of the example's figures side by side."""
    with Program(sys.executable, "examples/compare.py", cwd=scratch) as program:
        assert program.wait() == 0, program.output
    page = (scratch / "out/comparison/report.html").read_text(encoding="utf-8")
    found = {title: data for data, title in re.findall(r'base64,([^"]*)" alt="([^"]*)"', page)}
    titles = "paths", "spread strain", "difference strain"
    paths, *others = (Image.open(io.BytesIO(base64.b64decode(found[each]))) for each in titles)
    sheet = Image.new("RGB", (paths.width + others[0].width, paths.height), "white")
    sheet.paste(paths)
    for row, other in enumerate(others):
        sheet.paste(other, (paths.width, 50 + row * paths.height // 2))
    sheet.save(scratch / "comparison.png")
    keep(scratch / "comparison.png")


def take(scratch: Path) -> None:
    shutil.copytree(DOCS.parent / "examples", scratch / "examples")
    blocks = re.findall(r"```yaml\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.S)
    (scratch / "lab.yaml").write_text(blocks[0])
    commands = (
        "check lab.yaml --out layout.png",
        "simulate lab.yaml --loss 0.2 --out run.csv",
        "report lab.yaml run.csv --out .",
    )
    for command in commands:
        with Program.cli(*command.split(), cwd=scratch) as program:
            assert program.wait() == 0, program.output

    with (
        chromium(scratch / "profile") as browser,
        Program.cli("demo", "rooms", cwd=scratch) as demo,
    ):
        set_window(browser, 1000, 700)
        browser.get(wait_for(lambda: re.search(r"http\S+", demo.output), demo)[0])
        wait_for(lambda: text(browser, "output").startswith("35."), demo)
        mouse(browser, (0, -0.3))
        browser.save_screenshot(scratch / "live.png")

        browser.get((scratch / "report.html").as_uri())
        set_window(browser, 1000, 1000)
        browser.find_elements("css selector", ".marks button")[-1].click()
        browser.save_screenshot(scratch / "report.png")
    for name in ("layout", "live", "report"):
        keep(scratch / f"{name}.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        take(Path(directory))
        take_comparison(Path(directory))
