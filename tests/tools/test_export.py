"""meshio reads what ltn-export writes."""

import subprocess

import meshio
import numpy as np
import pytest


def export(ltn, *words):
    return subprocess.run([ltn.root / "tools" / "ltn-export", *words], cwd=ltn.folder,
                          capture_output=True, text=True)


@pytest.mark.parametrize("options, kinds", [
    (["-order", 2], ["triangle", "triangle6"]), (["-model", "local"], ["triangle"])])
def test_a_state_of_both_sides(ltn, options, kinds):
    ltn.report("-mesh", ltn.root / "meshes" / "cross.msh", *options, "-exact", "t + 2*x - y",
               "-source", 1, "-boundary_type", "dirichlet", "-dt", 0.25, "-output", "out",
               "-output_every", 1, ranks=2)
    assert export(ltn, "out", "half.vtu", "--time", "0.5").returncode == 0
    mesh = meshio.read(ltn.folder / "half.vtu")
    assert [block.type for block in mesh.cells] == kinds
    np.testing.assert_allclose(mesh.point_data["u"], 0.5 + mesh.points @ [2, -1, 0], atol=1e-6)
    np.testing.assert_allclose(mesh.point_data["flux"] - [-2, 1, 0], 0, atol=1e-4)
    a, b, c = mesh.points[np.concatenate([block.data[:, :3] for block in mesh.cells]).T]
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(16)
    done = export(ltn, "out", "out.xdmf")
    assert done.returncode == 2 and "overwrite" in done.stderr
