"""Nav2 maps as people save and edit them, and the distance to their walls."""

import math
from pathlib import Path

import numpy as np
import PIL
import pytest
from fleets import crossing, scenario_of, two_rooms, write, write_map
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from distneursls_ros import InputError
from distneursls_ros.floor.grid_map import GridMap
from distneursls_ros.floor.walls import Floor
from distneursls_ros.scenario.files.map_file import read_map
from distneursls_ros.support.arrays import length, rotate

# A wall at the top left, and unknown space at the bottom right.
GREY = np.array([[0, 254, 254], [254, 254, 205]], np.uint8)
FREE = [[False, True, True], [True, True, False]]


def free_pixels(path):
    """Return which pixels are free, as the picture shows them."""
    x, y = np.meshgrid(0.05 * (np.arange(3) + 0.5), 0.05 * (np.arange(2)[::-1] + 0.5))
    return (Floor(map=read_map(path)).distance(np.stack([x, y], -1)) > 0).tolist()


@pytest.mark.parametrize(
    ("picture", "name", "settings"),
    [
        (Image.fromarray(GREY), "map.pgm", {}),
        (
            Image.fromarray(GREY),
            "my map.bmp",
            {"mode": "scale", "negate": "false", "resolution": "'0.05'"},
        ),
        (
            Image.fromarray(GREY).convert("RGB"),
            "map.png",
            {"negate": None, "free_thresh": None, "origin": [0, 0]},
        ),
        (Image.fromarray(GREY).convert("P"), "map.png", {}),
        (Image.fromarray(GREY.astype(np.uint16) * 257), "map.png", {}),
        (Image.fromarray(np.array(FREE)), "map.png", {}),
        (Image.fromarray(255 - GREY), "map.pgm", {"negate": 1}),
        (Image.fromarray(np.uint8([[100, 0, 0], [0, 0, 255]])), "map.pgm", {"mode": "raw"}),
        (
            Image.merge("LA", [Image.new("L", (3, 2), 255), Image.fromarray(255 * np.uint8(FREE))]),
            "map.png",
            {},
        ),
    ],
)
def test_every_way_to_save_a_map_gives_the_same_walls(picture, name, settings):
    assert free_pixels(write_map(picture, name, **settings)) == FREE


@pytest.mark.skipif(
    PIL.__version__.startswith(("9.0", "9.1")), reason="this Pillow reads no text PGM"
)
def test_a_text_pgm_with_an_editors_comment_is_read():
    path = write_map(GREY)
    write("P2\n# Created by an editor\n3 2\n255\n0 254 254\n254 254 205\n", "map.pgm")
    assert free_pixels(path) == FREE


def test_the_origin_moves_and_turns_a_map():
    with pytest.warns(UserWarning, match="much of Nav2 ignores it"):
        floor = Floor(map=read_map(two_rooms(origin=[10, -3, math.pi / 2])))
    # The middle of the door, a place in the first room, and one beyond the picture.
    assert floor.distance(np.array([[6.5, 1], [9, -1], [11, 0]])) == pytest.approx([0.5, 1, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"resolution": None}, "`resolution` is missing"),
        ({"resolution": 0}, r":2: resolution: '0' will not do"),
        ({"origin": 3}, r":3: origin: give \[x, y, yaw\]"),
        ({"origin": "[0, .nan, 0]"}, r"origin\[1\]"),
        ({"mode": "trinery"}, "Did you mean 'trinary'"),
        ({"negate": 1, "free_thresh": 0}, "no free space"),
    ],
)
def test_a_faulty_map_is_refused_with_its_line_and_cause(settings, message):
    with pytest.raises(InputError, match=message):
        read_map(write_map(np.full((4, 4), 254), **settings))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "there is no file"),
        (b"P5\n40 40\n255\nabc", "cannot be read as an image"),
        (b"hello", "cannot be read as an image"),
        (b"P5\n6000 6000\n255\n", "past the limit of 25,000,000 pixels"),
        (b"P5\n90000 90000\n255\n", "past the limit"),
    ],
)
def test_a_faulty_image_is_refused_before_it_is_unpacked(content, message):
    path = write_map(GREY)
    Path("map.pgm").unlink() if content is None else write(content, "map.pgm")
    with pytest.raises(InputError, match=message):
        read_map(path)


def test_a_scenario_names_a_missing_map_an_image_and_a_start_in_a_wall():
    two_rooms()
    for change, message in [
        ({"map": "absent.yaml"}, "map: there is no file"),
        ({"map": str(Path("map.pgm").absolute())}, "Give its YAML file"),
        ({"places": [(3, 0)], "way": (2, 0)}, "r0 is inside or touches a wall or unknown space"),
    ]:
        with pytest.raises(InputError, match=message):
            scenario_of(**crossing(**change))


@pytest.mark.parametrize(
    ("stated", "written", "note"),
    [
        ("[0, 0, 0]", "[0, 0, -nan]", "yaw of its origin is no number"),
        ("[0, 0, 0]", "[0, 0, .nan]", "yaw of its origin is no number"),
        ("map.pgm", "/home/someone/maps/map.pgm", "so .*map.pgm is used"),
        ("map.pgm", "~/no/such/folder/map.pgm", "so .*map.pgm is used"),
        ("map.pgm", r"C:\maps\map.pgm", "so .*map.pgm is used"),
    ],
)
def test_a_map_from_another_computer_opens_with_a_note(stated, written, note):
    path = two_rooms()
    wanted = read_map(path).digest
    path.write_text(path.read_text().replace(stated, written))
    with pytest.warns(UserWarning, match=note):
        assert read_map(path).digest == wanted


def test_an_image_is_found_from_the_home_directory(monkeypatch, tmp_path):
    path = two_rooms()
    wanted = read_map(path).digest
    (tmp_path / "home").mkdir()
    Path("map.pgm").rename(tmp_path / "home/map.pgm")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    path.write_text(path.read_text().replace("map.pgm", "~/map.pgm"))
    assert read_map(path).digest == wanted


def test_shapes_stand_beside_a_map():
    pillar = {"circle": {"center": [3, 1], "radius": 0.2}}
    floor = scenario_of(**crossing(obstacles=[pillar], map=str(two_rooms()))).floor
    assert floor.distance(np.array([[3.3, 1], [3.8, 1]])) == pytest.approx([0.1, 0.15])


@given(st.integers(0, 2**31))
def test_the_distance_is_that_to_the_nearest_wall_cell(seed):
    rng = np.random.default_rng(seed)
    free = rng.random((40, 30)) > rng.uniform(0, 0.1)
    grid = GridMap.enclosing(free, 0.1, (2.0, -1.0), rng.uniform(-3, 3))
    cells = rng.uniform(0, grid.free.shape, (200, 1, 2))
    walls = np.argwhere(~grid.free)
    exact = 0.1 * length(cells - np.clip(cells, walls, walls + 1)).min(1)
    points = grid.to_world(cells[:, 0])
    distance, normal = grid.separation(points)
    assert (exact - 1e-9 <= distance).all() and (distance <= exact + 0.05).all()
    assert np.isclose(distance, exact).mean() > 0.95
    touching = rotate(points - distance[:, None] * normal - grid.origin, -grid.yaw)[:, None] / 0.1
    assert length(touching - np.clip(touching, walls, walls + 1)).min(1).max() < 1e-6
