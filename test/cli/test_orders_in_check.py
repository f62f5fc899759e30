import json
from pathlib import Path

from fleets import crossing, two_rooms, write


def test_check_names_the_leg_that_cannot_be_done_and_still_draws(cli):
    two_rooms(door=0.3)
    orders = [{"to": [2, 2]}, {"through": [[2, 3], [6, 2], [2, 2]]}]
    write(json.dumps(crossing(way=(0, 0), orders=orders)))
    status, _, error = cli("check", "fleet.yaml")
    assert status == 2 and "orders[1]: waypoint 2, (6.00, 2.00), cannot be reached" in error
    assert "the narrowest place" in error and Path("fleet.layout.png").exists()
    two_rooms()
    status, out, _ = cli("check", "fleet.yaml")
    assert status == 0 and "legs on routes: 4" in out
