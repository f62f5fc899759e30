import csv
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from browser import set_window
from fleets import PAIR, ROOT, burgers, write
from processes import Program
from scipy import stats

from distneursls_ros import compare, load_scenario, simulate
from distneursls_ros.simulation.differences import paired_difference
from distneursls_ros.simulation.reading import read_runs

FLEET = {"format": 1, **burgers(PAIR, "line", way=0.6, policy="general")}


def table(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def record(cli, out, *flags):
    path = write(json.dumps(FLEET))
    assert cli("simulate", path, "--steps", 90, "--out", out, *flags)[0] == 0
    return path


def test_the_example_compares_three_controllers_on_100_runs_in_20_lines(capsys):
    Path("examples").symlink_to(ROOT / "examples")
    runpy.run_path("examples/compare.py", run_name="__main__")
    assert len(Path("examples/compare.py").read_text().splitlines()) <= 20
    assert "consensus is a controller of your own" in capsys.readouterr().out
    runs = table("out/comparison/runs.csv")
    assert len(runs) == 300 and all(run["success"] == "1" for run in runs)
    strains = [row for row in table("out/comparison/differences.csv") if row["figure"] == "strain"]
    assert [row["pairs"] for row in strains] == ["100", "100"]
    assert all(float(row["low"]) > 0.02 for row in strains)


def test_the_interval_of_a_difference_is_that_of_a_paired_t_test():
    values, reference = np.random.default_rng(0).normal(size=(2, 12))
    test = stats.ttest_rel(values[1:], reference[1:])
    values[0] = np.nan
    found = paired_difference(values, reference, is_flag=False)
    assert (found.pairs, found.mean) == (11, pytest.approx((values - reference)[1:].mean()))
    half = found.mean / test.statistic * stats.t.ppf(0.975, 10)
    assert (found.low, found.high) == pytest.approx((found.mean - half, found.mean + half))
    assert np.isnan(paired_difference(values[:2], reference[:2], is_flag=False).low)


@pytest.mark.parametrize("shares", [(0.5, 0.7), (0.97, 0.99)])
def test_the_interval_of_a_share_holds_the_truth_19_times_in_20(shares):
    samples = 1.0 * (np.random.default_rng(0).random((2000, 2, 50)) < np.array(shares)[:, None])
    found = [paired_difference(*pair, is_flag=True) for pair in samples]
    covered = np.mean([each.low <= shares[0] - shares[1] <= each.high for each in found])
    assert covered > 0.935 and np.mean([each.high - each.low for each in found]) < 0.4


def test_a_comparison_has_the_figures_of_json_and_pairs_runs_by_their_numbers(cli):
    path = record(cli, "ours.csv", "--runs", 6)
    record(cli, "base.csv", "--runs", 4, "--base-only")
    status, out, error = cli("report", path, "ours.csv", "base.csv", "--out", "page", "--run", 2)
    assert (status, error) == (0, "") and "base − ours" in out
    ours, base = (
        json.loads(cli("simulate", path, "--steps", 90, "--runs", 4, "--json", *flags)[1])["runs"]
        for flags in ([], ["--base-only"])
    )
    expected = np.mean([b["peak_strain"] - a["peak_strain"] for a, b in zip(ours, base)])
    (row,) = (row for row in table("page/differences.csv") if row["figure"] == "peak_strain")
    assert (float(row["difference"]), row["pairs"]) == (pytest.approx(expected, abs=1e-5), "4")
    assert "controller=base" in row["made_by"] and "policy_digest=" in row["made_by"]
    assert len(table("page/runs.csv")) == 10
    figures = Path("page/figures")
    assert figures.joinpath("paths.pdf").read_bytes().startswith(b"%PDF")
    for name, label in [("paths", "y (m)"), ("spread_settling_time", "Settling time (s)")]:
        drawing = figures.joinpath(f"{name}.svg").read_text()
        assert label in drawing and "scenario_digest=" in drawing
    assert (
        "has no run 5" in cli("report", path, "ours.csv", "base.csv", "--out", ".", "--run", 5)[2]
    )
    assert "has this name too" in cli("report", path, "ours.csv", "ours.csv", "--out", ".")[2]
    shutil.copy("base.csv", "runs.csv")
    assert "would overwrite" in cli("report", path, "ours.csv", "runs.csv", "--out", ".")[2]


def test_runs_of_other_cases_are_shown_but_not_paired():
    scenario = load_scenario(write(json.dumps(FLEET)))
    runs = {f"seed {k}": simulate(scenario, None, runs=3, seed=k, steps=5) for k in (1, 2)}
    with pytest.warns(UserWarning, match="seed 2 and seed 1 are not paired, since the starts"):
        found = compare(scenario, runs)
    assert found.differences == [] and len(found.scores["seed 2"]["runs"]) == 3


def test_a_spreadsheets_copy_has_the_same_runs(cli):
    scenario = load_scenario(record(cli, "run.csv", "--runs", 3))
    header, *rows = Path("run.csv").read_text().splitlines()
    copy = write("\r\n".join([header, *reversed(rows)]).replace(",", ";"), "copy.csv")
    plain, edited = (read_runs(path, scenario) for path in (Path("run.csv"), copy))
    assert [run.runs[0] for run in plain] == [0, 1, 2]
    assert all((a.values == b.values).all() for a, b in zip(plain, reversed(edited)))


def test_a_page_sets_a_simulation_beside_an_old_recording_and_keeps_names_as_text(cli, browser):
    path = record(cli, "<b>$x$/trajectory.csv")
    record(cli, "_lab/trajectory.csv", "--base-only")
    Path("_lab/trajectory.csv.journal").unlink()
    recordings = "<b>$x$/trajectory.csv", "_lab/trajectory.csv"
    assert cli("report", path, *recordings, "--out", ".", "--figures", "svg")[::2] == (0, "")
    assert {each.suffix for each in Path("figures").iterdir()} == {".svg"}
    assert "_lab/trajectory" in Path("figures/paths.svg").read_text()
    browser.get(Path("report.html").absolute().as_uri())
    set_window(browser, 360, 700)

    def text(selector):
        return browser.find_element("css selector", selector).text

    assert "<b>$x$/trajectory _lab/trajectory" in text("#summary")
    assert "unknown" in text("#origins") and "[" not in text("#differences table")
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert browser.get_log("browser") == []


def test_a_report_claims_no_certificate_of_a_policy_that_did_not_drive(cli):
    fleet = write(json.dumps(FLEET))
    earlier = ROOT / "test/released/format5/wheels.npz"
    record(cli, "run.csv", "--policy", earlier)
    assert "driven by another policy" in cli("report", fleet, "run.csv", "--out", ".")[2]
    assert "certificate holds" not in Path("report.html").read_text()
    assert cli("report", fleet, "run.csv", "--out", ".", "--policy", earlier)[2] == ""
    assert "certificate holds" in Path("report.html").read_text()


def test_the_same_commands_give_the_same_bytes_twice():
    fleet = write(json.dumps(FLEET))
    runs = "simulate", fleet, "--runs", 3, "--steps", 60, "--loss", 0.2, "--json"
    written = []
    for _ in range(2):
        printed = []
        for arguments in [
            (*runs, "--out", "all/a.csv"),
            (*runs, "--out", "all/b.csv", "--base-only"),
            ("report", fleet, "all/a.csv", "all/b.csv", "--out", "all/both"),
            ("report", fleet, "all/a.csv", "--out", "all/one", "--figures=pdf", "--figures=svg"),
        ]:
            with Program.cli(*arguments) as program:
                assert program.wait() == 0, program.output
                printed.append(program.output)
        written.append((printed, {path: path.read_bytes() for path in Path("all").rglob("*.*")}))
        assert "Speed (m/s)" in Path("all/one/figures/speed.svg").read_text()
        assert float(table("all/one/trips.csv")[0]["peak_strain"]) > 0
        shutil.rmtree("all")
    assert written[0] == written[1] and len(written[0][1]) > 50
