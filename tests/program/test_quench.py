"""Parts that crack under thermal stress alone."""

import subprocess

import meshio
import numpy as np
import pytest
from drawing import polyline
from running import broken, cracked_points, held, meshed, options


def quench(ltn, *more, h=2e-4, ranks=1):
    return broken(ltn, *ltn.case("quench"), *meshed(ltn, "tile", "meshes", h=h), "-refine", 0,
                  *more,
                  ranks=ranks)


def depth(ltn):
    return 4e-3 - cracked_points(ltn)[:, 1].min()


def test_alumina_does_not_crack_below_its_threshold(ltn):
    """No film can give more stress than E α ΔT, which is the strength at 126 K."""
    report = quench(ltn, "-initial", 145, "-boundary_top_coefficient", 1e7, ranks=2)
    assert report["fracture"] == {**report["fracture"], "energy": 0, "first_time": None,
                                  "bond_share": 0, "crossings": [[]] * 4}
    assert report["stress"]["max_principal"]["value"] > 0.8 * 342e6


def test_a_restart_in_mid_growth_and_what_the_tools_make_of_it(ltn):
    whole = quench(ltn, "-final_time", 0.048, ranks=2)["fracture"]
    quench(ltn, "-final_time", 0.024, "-checkpoint", "out.ckpt")
    report = quench(ltn, "-final_time", 0.048, "-restart", "out.ckpt", ranks=3)
    resumed = report["fracture"]
    assert resumed["first_time"] == whole["first_time"] < 0.024
    assert resumed["energy"] == pytest.approx(whole["energy"], rel=0.05)
    # What is neither stored nor spent is lost where a crack jumps.
    assert report["stress"]["energy"] + resumed["energy"] < report["stress"]["work"]

    for tool, *words in (("export", "--cracks", "out", "cracks.csv"), ("export", "out", "out.vtu"),
                         ("plot", "out", "--field", "stress_xx"), ("plot", "out.solid.csv")):
        subprocess.run([ltn.root / f"tools/ltn-{tool}", *words], cwd=ltn.folder, check=True)
    fields = meshio.read(ltn.folder / "out.vtu").point_data
    assert fields["stress"].shape[1] == 6 and 0.3 < fields["damage"].max() <= 1
    later = ltn.report("-mesh", "mesh.msh", "-crack_old_mesh", "cracks.csv", "-initial_from",
                       "out.h5", "-final_time", 0)
    assert later["cracks"]["old"]["open"] * 42.47 == pytest.approx(resumed["energy"], rel=0.3)


@pytest.mark.long
@pytest.mark.xfail(reason="the number of short cracks follows the spacing of so coarse a mesh")
def test_the_depth_and_the_energy_do_not_follow_the_mesh_the_steps_or_the_ranks(ltn):
    found = []
    for h, dt, ranks in ((1e-4, 0.004, 1), (1e-4, 0.002, 3), (7e-5, 0.004, 2), (5e-5, 0.004, 2)):
        fracture = quench(ltn, "-dt", dt, h=h, ranks=ranks)["fracture"]
        assert len(fracture["crossings"][0]) > len(fracture["crossings"][3]) > 0
        found.append((depth(ltn), fracture["energy"]))
    assert np.ptp(found, axis=0) / np.mean(found, axis=0) == pytest.approx([0, 0], abs=0.15)


@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_block_settles_by_multigrid_though_chips_come_loose(ltn, ranks):
    lines = (ltn.root / "options/quench.opts").read_text().splitlines()
    left_out = ("-mesh", "-refine", "-plane", "-final", "-fracture_lines", "-boundary_sides")
    report = broken(
        ltn, *(word for line in lines if line.startswith("-") and not line.startswith(left_out)
               for word in line.split()),
        *meshed(ltn, "tile", "meshes", 3, h=1.4e-4, length=3e-3, height=2.5e-3, depth=2e-3),
        *options(boundary_sides_displacement_normal=0, solid_pc_type="shell", final_time=0.02),
        ranks=ranks)
    spent, stress = report["fracture"]["energy"], report["stress"]
    assert spent + stress["energy"] == pytest.approx(stress["work"], rel=0.05)
    # The stress reaches about twice as far as the heat has, which is √(k t/c).
    assert 1 < (2.5e-3 - cracked_points(ltn)[:, 1].min()) / (31 * 0.02 / 3.5e6)**0.5 < 3
    assert report["parallel"]["awake_points"] * ranks > 0.3 * report["unknowns"]["nonlocal"]


@pytest.mark.long
def test_a_hotter_quench_has_more_long_cracks(ltn):
    counts = [len(quench(ltn, "-initial", start, h=1e-4, ranks=2)["fracture"]["crossings"][2])
              for start in (300, 400, 600)]
    assert 0 < counts[0] <= counts[1] <= counts[2] > counts[0]


def strip(ltn, rise, h=3e-4, ranks=2):
    """Yuse and Sano's strip, with Zeng and Dolbow's data. A cold front moves along it from a notch,
    by 1 mm in unit time. Returns the cracked points beyond the notch, in mm."""
    broken(ltn, *meshed(ltn, "glass", h=h), *polyline("notch", (-1e-3, 2.5e-4), (5e-3, 2.5e-4)),
           *options(plane="stress", young=70e9, poisson=0.22, expansion=7.7e-6, strength=80e6,
                    fracture_energy=8.25, conductivity=1e-9, capacity=1, initial=rise, dt=0.25,
                    source=f"1e3*({rise}*(1 - exp(-0.851*max(1e3*x - t + 3, 0))) - u)",
                    final_time=27), ranks=ranks)
    points = 1e3 * cracked_points(ltn)
    return points[points[:, 0] > 6]


@pytest.mark.long
@pytest.mark.parametrize("rise, ranks", [(45, 1), (70, 2), (100, 3), (125, 2)])
def test_a_glass_strip_waits_or_runs_straight(ltn, rise, ranks):
    points = strip(ltn, rise, ranks=ranks)
    if rise < 51:
        assert not len(points) or points[:, 0].max() < 8
    else:
        assert points[:, 0].max() > 22 and abs(points[:, 1]).max() < 1


def pellet(ltn, power, *more, ranks=2, **numbers):
    """Its hoop stress at the rim is E α q/(8π k), which is the strength at q = 4.9 kW/m."""
    return broken(
        ltn, *meshed(ltn, "disc", **numbers), *held(rim=600), *more,
        *options(young=200e9, poisson=0.32, expansion=1e-5, conductivity=3, capacity=1, initial=600,
                 strength=130e6, fracture_energy=10, source=f"t/{np.pi * 4.1e-6 * 4.1}", dt=500,
                 final_time=power), ranks=ranks)


def directions(points, radius):
    """Of the cracks that cross a circle."""
    near = points[abs(np.hypot(*points.T[:2]) - radius) < 2e-4]
    angles = np.sort(np.arctan2(*near.T[:2]))
    return angles[np.diff(angles, append=angles[:1] + 2 * np.pi) > 0.25]


def assert_radial(points):
    outer, inner = directions(points, 3.8e-3), directions(points, 2.8e-3)
    assert 16 >= len(outer) >= len(inner) >= 3
    assert all(max(np.cos(outer - angle)) > np.cos(0.4) for angle in inner)


def test_a_pellet_cracks_radially(ltn):
    report = pellet(ltn, 1e4, "-plane", "stress", h=3e-4)
    assert report["fracture"]["first_time"] == pytest.approx(5400, abs=501)  # within two steps
    assert_radial(cracked_points(ltn))


@pytest.mark.long
def test_a_solid_pellet_cracks_radially(ltn):
    pellet(ltn, 1e4, dimension=3, height=1.5e-3, h=3.5e-4)
    points = cracked_points(ltn)
    assert_radial(points[abs(points[:, 2] - 7.5e-4) < 3e-4])
