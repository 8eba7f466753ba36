"""Parts that crack under thermal stress alone."""

import subprocess

import meshio
import numpy as np
import pytest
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
def test_the_depth_and_the_energy_do_not_follow_the_mesh_the_steps_or_the_ranks(ltn):
    found = []
    for h, dt, ranks in ((1e-4, 0.004, 1), (1e-4, 0.002, 3), (7e-5, 0.004, 2), (5e-5, 0.004, 2)):
        fracture = quench(ltn, "-dt", dt, h=h, ranks=ranks)["fracture"]
        assert len(fracture["crossings"][0]) > len(fracture["crossings"][3]) > 0
        found.append((depth(ltn), fracture["energy"]))
    assert np.ptp(found, axis=0) / np.mean(found, axis=0) == pytest.approx([0, 0], abs=0.15)


def test_a_pellet_cracks_radially(ltn):
    """Its hoop stress at the rim is E α q/(8π k), which is the strength at q = 4.9 kW/m."""
    report = broken(
        ltn, *meshed(ltn, "disc", h=3e-4), *held(rim=600), "-plane", "stress",
        *options(young=200e9, poisson=0.32, expansion=1e-5, conductivity=3, capacity=1, initial=600,
                 strength=130e6, fracture_energy=10, source=f"t/{np.pi * 4.1e-6 * 4.1}", dt=500,
                 final_time=1e4), ranks=2)
    assert report["fracture"]["first_time"] == pytest.approx(5400,
                                                             abs=501)  # within two steps of it
    points = cracked_points(ltn)
    radii, angles = np.hypot(*points.T), np.arctan2(*points.T)

    def directions(radius):
        near = np.sort(angles[abs(radii - radius) < 2e-4])
        return near[np.diff(near, append=near[0] + 2 * np.pi) > 0.25]

    assert len(directions(3.8e-3)) >= len(directions(2.8e-3)) >= 2
    for angle in directions(2.8e-3):
        assert max(np.cos(directions(3.8e-3) - angle)) > np.cos(0.4)
