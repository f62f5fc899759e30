import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fleets import ROOT, shipped, write

from distneursls_ros import InputError, RunError, certify, load_policy, load_scenario, save_policy
from distneursls_ros.control.laws.choice import load_law

VALLEY = ROOT / "config/valley.npz"


def tampered(change, path=VALLEY):
    arrays = dict(np.load(path, allow_pickle=False))
    header = json.loads(arrays["header"].tobytes())
    change(arrays, header)
    np.savez("bad.npz", **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    return "bad.npz"


def scale(name, factor):
    return lambda arrays, _: arrays.update({name: arrays[name] * factor})


@pytest.mark.parametrize("name", ["paper", "valley", "turtlebots", "ellipses"])
def test_shipped_policies_are_certified_and_were_trained_for_their_scenarios(name):
    scenario, policy = shipped(name)
    assert certify(policy).holds
    assert policy.record["layout"] == scenario.layout_digest
    assert (policy.record["seed"], policy.record["epochs_done"]) == (0, scenario.training.epochs)


def test_saving_loses_nothing():
    policy = load_policy(VALLEY)
    save_policy(policy, "copy")
    copy = load_policy("copy")
    assert (copy.identity, copy.record, copy.gain, copy.step) == (
        policy.identity,
        policy.record,
        20,
        0.05,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (scale("1/A", 1.2), "the REN of robot2 does not meet its inequality"),
        (scale("0/V", -1), "the REN of robot1"),
        (scale("0/Lambda", -1), "the REN of robot1"),
        (lambda a, _: a.update({"0/D11": a["0/D11"] + 1e-9 * np.eye(25)}), "the REN of robot1"),
        (scale("2/scales", 1.001), "exceed their budget"),
        (lambda _, header: header.update(gain=19.9), "exceed their budget"),
        (lambda _, header: header["parts"][0].update(alpha=-1), "alpha that is not positive"),
        (scale("3/W2", np.nan), "not finite"),
        (lambda a, _: a.pop("0/B1"), "damaged.*lacks '0/B1'"),
        (lambda a, _: a.update({"0/C2": a["0/C2"][:, 1:]}), "damaged.*sizes of robot1"),
        (lambda a, _: a.update({"0/A": np.array([{}], object)}), "damaged"),
        (lambda a, _: a.update(format=np.array(7)), "format 7 is newer"),
    ],
)
def test_a_changed_policy_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        load_policy(tampered(change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (scale("wired/1/A", 3), "REN 1 does not meet its inequality"),
        (scale("wired/gains", 1.2), "do not meet Proposition 1"),
        (scale("wired/m_vz", 3), "do not meet Proposition 1"),
        (scale("wired/m_uz", 1.5), "do not meet Proposition 1"),
        (scale("wired/gains", 1e300), "do not meet Proposition 1"),
        (lambda _, header: header.update(gain=2), "do not meet Proposition 1"),
        (scale("wired/alpha", -1), "alpha that is not positive"),
        (scale("wired/m_vw", 2), "damaged.*Assumption 2"),
        (lambda _, header: header.update(inputs=[1, 3]), "damaged.*sizes of REN 0"),
        (lambda a, _: a.pop("wired/0/V"), "damaged.*lacks 'wired/0/V'"),
    ],
)
def test_a_changed_network_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        load_policy(tampered(change, ROOT / "test/released/format4/network.npz"))


def test_damage_anywhere_is_refused_or_harmless():
    data = VALLEY.read_bytes()
    identity = load_policy(VALLEY).identity
    rng = np.random.default_rng(0)
    refused = 0
    for place in [*rng.integers(len(data), size=20), *(len(data) - rng.integers(1, 4000, size=40))]:
        for damaged in (
            data[:place],
            data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :],
        ):
            try:
                assert load_policy(write(damaged, "bad.npz")).identity == identity
            except InputError:
                refused += 1
    assert refused > 80


def test_a_policy_that_unpacks_past_the_limit_is_refused():
    with (
        zipfile.ZipFile("bomb.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb,
        bomb.open("a.npy", "w") as file,
    ):
        for _ in range(513):
            file.write(bytes(2**20))
    with pytest.raises(InputError, match="512 MiB"):
        load_policy("bomb.npz")


def test_an_uncertified_policy_never_replaces_a_file():
    write("precious", "policy.npz")
    with pytest.raises(RunError, match="not written"):
        save_policy(replace(load_policy(VALLEY), gain=1.0), "policy.npz")
    assert Path("policy.npz").read_text() == "precious"


def variant(old, new):
    return load_scenario(write((ROOT / "config/valley.yaml").read_text().replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("robot4", "rover", "its vehicles are"),
        ("links: ring", "links: line", "it links robot1 to robot2, robot4, not to robot2"),
        ("format: 1", "format: 1\nstep: 0.04", "its step is 0.05 s, not 0.04 s"),
    ],
)
def test_a_policy_for_another_fleet_is_refused(old, new, message):
    with pytest.raises(InputError, match=f"trained for another fleet: {message}"):
        load_policy(VALLEY, variant(old, new))


def test_a_policy_for_another_layout_gets_a_warning():
    with pytest.warns(UserWarning, match="other starts, goals, bodies or obstacles"):
        load_law(variant("radius: 0.6", "radius: 0.7"), VALLEY)
