"""ltn-scaling, on made-up reports with known efficiencies and on a small real study."""

import json
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from ltn_tools import runner, scaling, scaling_show, scaling_study  # noqa: E402


def write_run(study, ranks, unknowns=1000, steps=10, options=None, **seconds):
    path = study / f"ranks-{ranks}" / "report.json"
    path.parent.mkdir()
    seconds = dict.fromkeys(scaling_study.PHASES, 0) | seconds | {"total": sum(seconds.values())}
    path.write_text(json.dumps({"ranks": ranks, "unknowns": {"local": unknowns}, "steps": steps,
                                "seconds": seconds, "options": options or {}}))
    return path


def column(text, title, heading):
    lines = text.split(f"{title}\n\n")[1].split("\n\n")[0].splitlines()
    rows = [[cell.strip() for cell in line.split("|")] for line in lines]
    return [row[rows[0].index(heading)] for row in rows[2:]]


def test_strong_efficiency_is_by_phase_and_from_the_smallest_run(tmp_path, capsys):
    paths = [write_run(tmp_path, ranks, mesh=1, solve=16 / ranks) for ranks in (2, 4, 16)]
    (tmp_path / "ranks-32").mkdir()
    assert scaling.main([str(tmp_path)]) == 0
    text = (tmp_path / "scaling.md").read_text()
    assert column(text, "Strong scaling", "ranks") == ["2", "4", "16"]
    assert column(text, "Efficiency", "solve") == ["100%"] * 3
    assert column(text, "Efficiency", "total") == ["100%", "90%", "56%"]
    assert column(text, "Efficiency", "beta") == ["-"] * 3
    assert "ranks-32' has no report" in capsys.readouterr().err
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")
    lines = scaling_show.draw([*map(scaling_study.read_run, paths)]).axes[1].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines}["mesh"] == [100, 50, 12.5]


def test_weak_efficiency_allows_for_uneven_loads_and_steps(tmp_path):
    first = write_run(tmp_path, 1, unknowns=1000, steps=10, mesh=1, solve=4)
    second = write_run(tmp_path, 4, unknowns=3000, steps=20, mesh=1, solve=6)
    text = scaling_show.tables([*map(scaling_study.read_run, (first, second))])
    assert text.startswith("Weak scaling")
    assert [column(text, "Efficiency", phase)[1] for phase in ("mesh", "solve", "total")] == [
        "75%", "100%", "94%"]


@pytest.mark.parametrize("content, words", [
    (None, "no report in"), ("{", "not a report"), ("[]", "not a report"),
    ('{"ranks": 1}', "not a report"), ("restart", "after a restart")])
def test_bad_input_gets_one_line(tmp_path, capsys, content, words):
    if content == "restart":
        write_run(tmp_path, 1, options={"restart": "saved.h5"})
    elif content:
        (tmp_path / "report.json").write_text(content)
    assert scaling.main([str(tmp_path)]) == 2
    error = capsys.readouterr().err
    assert words in error and str(tmp_path) in error and error.count("\n") == 1


@pytest.mark.long
def test_a_weak_study_is_meshed_run_and_gathered(ltn):
    study = ltn.folder / "a study: 1,4"
    assert scaling.main(list(map(str, [
        study, "--run", "1,4", "--geometry", ltn.root / "meshes" / "strip.geo", "--size", 0.1,
        "--program", ltn.program, "--", *ltn.case("strip"), "-ts_max_steps", 2]))) == 0
    text = (study / "scaling.md").read_text()
    # With n = 1/h, the cloud and its collar have (n + 5)(n + 9) points, and the rest (n + 1)^2.
    assert column(text, "Weak scaling", "unknowns") == ["406", "1,166"]
    for heading in ("halo points", "messages in all"):
        alone, together = column(text, "The most on one rank", heading)
        assert int(alone) < int(together.replace(",", ""))


def test_the_runner_passes_on_the_programs_message(ltn):
    with pytest.raises(runner.RunError, match="status 2: Unknown option -nonsense"):
        runner.run(["-nonsense"], program=ltn.program)
    with pytest.raises(runner.RunError, match="'nowhere' is not a program"):
        runner.find_program("nowhere")


@pytest.mark.long
def test_a_mesh_with_few_cells_a_rank_is_partitioned_again(ltn):
    """The partitioner's threads call MPI here, which crashed or hung without thread support."""
    mesh = runner.remesh(ltn.root / "meshes" / "disk.geo", ltn.folder / "disk.msh", {"h": 0.2})
    report = runner.run([*ltn.case("disk"), "-mesh", mesh, "-refine", 3, "-final_time", 0],
                        ranks=16, program=ltn.program, timeout=120)
    assert report["parallel"]["unknowns"] < 1.25 * sum(report["unknowns"].values()) / 16
