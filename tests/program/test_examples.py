"""The shipped examples give what analysis says."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from running import balanced, extremes

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from ltn_tools import plot_field, result  # noqa: E402


def root_of(function, low, high):
    """Of a function that rises."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if function(middle) > 0 else (middle, high)
    return low


def test_the_fuel_pellet_follows_its_radial_solution(ltn):
    inner, outer = 4.1e-3, 4.75e-3
    power = 3e8 * math.pi * inner**2
    wall = root_of(lambda t: 1000 * (t - 550) + 0.8 * 5.670374e-8 * (t**4 - 550**4)
                   - power / (2 * math.pi * outer), 550, 3000)
    bore = root_of(lambda t: 12 * (t - wall) + 0.005 * (t**2 - wall**2)
                   - power * math.log(outer / inner) / (2 * math.pi), wall, 3000)
    rim = root_of(lambda t: (t - bore) * (3000 + 2.8 * 5.67e-8 * ((t + bore) / 2)**3)
                  - power / (2 * math.pi * inner), bore, 3000)
    centre = ((0.04 + 2.2e-4 * rim) * math.exp(2.2e-4 * power / (4 * math.pi)) - 0.04) / 2.2e-4
    report = balanced(ltn, *ltn.case("fuel_pellet"), ranks=2)
    assert extremes(report["range"]) == pytest.approx([wall, centre], rel=0.002)
    assert 4 * report["heat_flow"]["outside"] == pytest.approx(power, rel=0.001)


@pytest.mark.long
def test_the_laser_melts_no_more_than_its_heat_allows(ltn):
    """The half block takes in 0.3 J, and radiates little. To melt a unit of volume takes 8.5e9."""
    report = balanced(ltn, *ltn.case("laser_track"), "-refine", 0, ranks=2)
    assert report["heat"]["stored"] == pytest.approx(0.3, rel=0.01)
    assert 0.02 < report["liquid_volume"] * 8.5e9 / 0.3 < 0.5


def test_the_inclusions_warm_as_finite_elements_do(ltn):
    split = balanced(ltn, *ltn.case("inclusions"), ranks=2)
    local = balanced(ltn, *ltn.case("inclusions"), "-model", "local", ranks=2)
    assert split["unknowns"]["nonlocal"] > 0 == local["unknowns"].get("nonlocal", 0)
    assert split["probes"] == pytest.approx(local["probes"], abs=0.1)
    rod = math.pi * 1.7e-3**2 * 6e-3  # its mesh is a prism within it
    assert split["heat"]["supplied"] == pytest.approx(rod * 1e6 * 600, rel=0.03)


@pytest.mark.long
def test_the_growing_crack_opens_its_whole_path_and_is_drawn(ltn):
    report = balanced(ltn, *ltn.case("growing_crack"), "-output", "out", ranks=3)
    for name, crack in report["cracks"].items():
        path = np.array(report["options"][f"crack_{name}_points"].split(","), float).reshape(-1, 2)
        assert crack["open"] == pytest.approx(np.hypot(*np.diff(path, axis=0).T).sum(), rel=0.002)
    assert extremes(report["range"]) == pytest.approx([0, 100], abs=0.1)
    subprocess.run([ltn.root / "tools" / "ltn-plot", "out"], cwd=ltn.folder, check=True)
    drawn = plot_field.flat_view(result.read_state(ltn.folder / "out.h5")).cracks
    both_faces = 2 * sum(crack["open"] for crack in report["cracks"].values())
    assert np.linalg.norm(drawn[:, 1] - drawn[:, 0], axis=1).sum() == pytest.approx(both_faces)


@pytest.mark.long
def test_veins_raise_the_flow_through_a_rock(ltn):
    """No field conducts less than the true one. In the intact slab's, each vein adds its part."""
    ends = np.loadtxt(ltn.root / "options/fractured_rock.csv", delimiter=",", skiprows=1)
    rises, lengths = ends[:, 3] - ends[:, 1], np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    most = 300 + 19 * 5e-3 * 100 * (rises**2 / lengths).sum()
    bonds, elements = (balanced(ltn, *ltn.case("fractured_rock"), *method,
                                ranks=2)["heat_flow"]["top"]
                       for method in ([], ["-model", "local", "-order", 2, "-crack_refine", 2]))
    assert bonds == pytest.approx(elements, rel=0.01)
    assert 300 + (most - 300) / 2 < bonds < most


@pytest.mark.long
def test_wet_cracks_draw_off_most_of_the_heat(ltn):
    def lost(*options):
        return balanced(ltn, *ltn.case("wetted_cracks"), *options, ranks=2)["heat"]["leaving"]

    depth = 500 / 3 * math.sqrt(3 / 2.3e6 * 2e4)  # that the cold has reached, against k/h
    half_space = 2 * 180 * 2.3e6 * 3 / 500 * (2 * depth / math.sqrt(math.pi) - 1
                                              + 1 / (depth * math.sqrt(math.pi)))
    assert lost("-boundary_shrinkage_coefficient", 0) == pytest.approx(half_space, rel=0.02)
    assert lost() == pytest.approx(lost("-model", "local", "-refine", 1), rel=0.03)
    assert lost() > 2 * half_space
