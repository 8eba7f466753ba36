"""Published cases with a large contrast come out right whichever regions are nonlocal."""

import subprocess

import pytest

# ISO 10211, case 4: the heat flow in W, and the highest temperature of the outside.
ISO_HEAT_FLOW, ISO_WARMEST = 0.540, 0.805
# Rayleigh's square array at an area fraction of 0.5 and a contrast of 10, by his multipole series.
ARRAY_CONDUCTIVITY = 2.415467


def nonlocal_in(regions):
    return [word for name in regions for word in (f"-region_{name}_model", "nonlocal")]


def models(first, second):
    return pytest.mark.parametrize("regions, ranks", [
        ([], 1), ([first], 1), ([second], 2), ([first, second], 2),
    ], ids=["local", first, second, "both"])


def assert_meets_iso10211(report):
    """The mesh is a quarter of the part, and the probe is the middle of the bar's outer end."""
    assert 4 * report["heat_flow"]["outside"] == pytest.approx(ISO_HEAT_FLOW, rel=0.01)
    assert 4 * report["heat_flow"]["inside"] == pytest.approx(-ISO_HEAT_FLOW, rel=0.01)
    assert report["probes"] == pytest.approx([ISO_WARMEST], abs=0.01)
    assert report["boundary_range"]["outside"]["max"] == pytest.approx(ISO_WARMEST, abs=0.01)
    assert report["heat"]["imbalance"] < 1e-6


@pytest.fixture(scope="module")
def fine_mesh(tmp_path_factory, request):
    """5,400 nodes, on which linear elements are off by 0.2% and 0.003 K."""
    path = tmp_path_factory.mktemp("iso10211") / "fine.msh"
    geometry = request.path.parents[2] / "meshes" / "iso10211_4.geo"
    subprocess.run(["gmsh", "-v", "2", "-nt", "1", "-3", "-setnumber", "h", "0.002",
                    "-setnumber", "growth", "0.25", geometry, "-o", path], check=True)
    return path


@pytest.mark.parametrize("order", [1, 2])
def test_iso10211_case_4_as_shipped(ltn, order):
    assert_meets_iso10211(ltn.report(*ltn.case("iso10211_4"), "-order", order))


@models("bar", "layer")
def test_iso10211_case_4(ltn, fine_mesh, regions, ranks):
    assert_meets_iso10211(ltn.report(*ltn.case("iso10211_4"), "-mesh", fine_mesh,
                                     *nonlocal_in(regions), ranks=ranks))


@models("cylinder", "matrix")
def test_a_square_array_of_cylinders(ltn, regions, ranks):
    report = ltn.report(*ltn.case("cylinders"), *nonlocal_in(regions), ranks=ranks)
    assert report["heat_flow"] == pytest.approx(
        {"left": -ARRAY_CONDUCTIVITY, "right": ARRAY_CONDUCTIVITY}, rel=0.002)
    assert report["heat"]["imbalance"] < 1e-6
