"""Published cases come out right whichever regions are nonlocal."""

import math

import pytest
from running import (MODELS, balanced, cooled, held, largest_error, meshed, nonlocal_in,
                     probe_history)

# ISO 10211, case 4: the heat flow in W, and the highest temperature of the outside.
ISO_HEAT_FLOW, ISO_WARMEST = 0.540, 0.805
# Rayleigh's square array at an area fraction of 0.5 and a contrast of 10, by his multipole series.
ARRAY_CONDUCTIVITY = 2.415467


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


@pytest.mark.parametrize("order", [1, 2])
def test_iso10211_case_4_as_shipped(ltn, order):
    assert_meets_iso10211(ltn.report(*ltn.case("iso10211_4"), "-order", order))


@pytest.mark.long
@models("bar", "layer")
def test_iso10211_case_4(ltn, regions, ranks):
    """5,400 nodes, on which linear elements are off by 0.2% and 0.003 K."""
    mesh = meshed(ltn, "iso10211_4", "meshes", dimension=3, h=0.002, growth=0.25)
    assert_meets_iso10211(ltn.report(*ltn.case("iso10211_4"), *mesh, *nonlocal_in(*regions),
                                     ranks=ranks))


@models("cylinder", "matrix")
def test_a_square_array_of_cylinders(ltn, regions, ranks):
    report = ltn.report(*ltn.case("cylinders"), *nonlocal_in(*regions), ranks=ranks)
    assert report["heat_flow"] == pytest.approx(
        {"left": -ARRAY_CONDUCTIVITY, "right": ARRAY_CONDUCTIVITY}, rel=0.002)
    assert report["heat"]["imbalance"] < 1e-6


@models("cylinder", "matrix")
def test_cylinders_with_an_interface_resistance(ltn, regions, ranks):
    """At a fraction of 0.3 and a resistance of 0.1 radii, the multipole series gives 1.500443."""
    mesh = meshed(ltn, "cylinders", "meshes", fraction=0.3)
    report = balanced(ltn, *ltn.case("cylinders"), *mesh,
                      "-contact_rim_resistance", 0.1 * math.sqrt(1.2 / math.pi),
                      *nonlocal_in(*regions), ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(1.500443, rel=0.002)


@MODELS
@pytest.mark.parametrize("zero", [0, -273.15], ids=["kelvin", "celsius"])
def test_nafems_t2_radiation(ltn, regions, ranks, zero):
    report = balanced(ltn, *meshed(ltn, "slab", length=0.1, width=0.02, h=0.004),
                      *nonlocal_in(*regions), "-steady", "-conductivity", 55.6,
                      *held(left=1000 + zero), "-boundary_right_emissivity", 0.98,
                      "-boundary_right_ambient", 300 + zero, "-absolute_zero", zero,
                      "-probes", "0.1,0.01", ranks=ranks)
    assert report["probes"] == pytest.approx([927.0 + zero], abs=0.06)
    assert report["newton"]["iterations"] <= 5


@MODELS
def test_nafems_hollow_cylinder(ltn, regions, ranks):
    mesh = meshed(ltn, "slab", x0=0.02, length=0.08, width=0.14, h=0.0025, cut=0.375)
    report = balanced(ltn, *mesh, *nonlocal_in(*regions), "-axisymmetric", "-steady",
                      "-conductivity", 52, "-boundary_left_value", "5e5*(y > 0.04 && y < 0.1)",
                      *held(right=273.15, top=273.15, bottom=273.15), "-probes", "0.04,0.04",
                      ranks=ranks)
    assert report["probes"] == pytest.approx([332.97], abs=0.3)
    assert report["heat_flow"]["left"] == pytest.approx(-5e5 * 2 * math.pi * 0.02 * 0.06, rel=1e-6)


@MODELS
def test_wilsons_slab(ltn, regions, ranks):
    """Code_Aster's TTNL302. The surface is at 2 (sqrt(1 + 2 sqrt(t / pi)) - 1)."""
    report = balanced(ltn, *meshed(ltn, "slab", length=5, width=0.15, h=0.05, cut=0.1),
                      *nonlocal_in(*regions), "-conductivity", "1 + u/2", "-capacity", "1 + u/2",
                      "-boundary_left_value", 1, "-dt", 0.01, "-probes", "0,0.07", "-output", "out",
                      ranks=ranks)
    surface = probe_history(ltn)[[10, 50, 100], 1]
    assert surface == pytest.approx([0.3297, 0.6817, 0.9178], abs=0.003)
    assert report["heat"]["stored"] == pytest.approx(0.15, rel=1e-6)


@pytest.mark.long
@MODELS
def test_neumanns_freezing(ltn, regions, ranks):
    """With the data of Code_Aster's TTNL02. The front crosses the interface, at x = 0.008."""
    report = balanced(ltn, *meshed(ltn, "slab", length=0.1, width=0.0012, h=0.0004, cut=0.08),
                      *nonlocal_in(*regions), "-conductivity", "u < 660 ? 210 : 95",
                      "-capacity", "u < 660 ? 3e6 : 2.58e6", "-latent_heat", 1.08048e9,
                      "-solidus", 660, "-initial", 740, *held(left=580), "-final_time", 6,
                      "-dt", 0.15, "-probes", "0.005,0.0005,0.01,0.0005", ranks=ranks)
    assert report["probes"] == pytest.approx([616.46, 651.86], abs=0.8)
    assert 0.1 - report["liquid_volume"] / 0.0012 == pytest.approx(0.004567 * 6**0.5, rel=0.02)


@MODELS
def test_an_orthotropic_plate(ltn, regions, ranks):
    """Code_Aster's TPLP02."""
    report = balanced(ltn, *meshed(ltn, "slab", x0=-0.1, y0=-0.1, length=0.2, width=0.2, h=0.02),
                      *nonlocal_in(*regions), "-steady", "-conductivity_yy", 0.75,
                      "-boundary_bottom_value", 60, "-boundary_top_value", -60,
                      *cooled("left", 15, "30 - 80*y"), *cooled("right", 15, "15 - 80*y"),
                      "-exact", "22.5 - 45*x - 80*y", ranks=ranks)
    assert largest_error(report) < 1e-4


@MODELS
def test_two_walls_in_contact(ltn, regions, ranks):
    """Code_Aster's TTLP100, in its steady state."""
    report = balanced(ltn, *meshed(ltn, "slab", length=0.99, width=0.3, h=0.05),
                      *nonlocal_in(*regions), "-steady", "-conductivity", 40,
                      *held(left=100, right=300), "-contact_joint_resistance", "1/80",
                      "-probes", "0.4949999,0.1,0.4950001,0.1", ranks=ranks)
    assert report["probes"] == pytest.approx([166.443, 233.557], abs=0.001)
