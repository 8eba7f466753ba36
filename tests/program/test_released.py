"""Runs go on from the files that releases 0.2.0 and 0.3.0 wrote."""

import shutil

import h5py
import numpy as np
import pytest
from running import balanced

RESUME = ["-options_file", "problem.opts", "-output", "part", "-checkpoint", "saved.h5",
          "-restart", "saved.h5"]


def kept(ltn, name):
    """Copies the files to the scratch folder, and returns the saved temperatures of the cloud."""
    shutil.copytree(ltn.root / "tests" / "fixtures" / name, ltn.folder, dirs_exist_ok=True)
    return cloud_states(ltn)


def cloud_states(ltn):
    with h5py.File(ltn.folder / "part.h5") as file:
        return file["nonlocal/u"][:]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_crack_in_mid_growth(ltn, ranks):
    before = kept(ltn, "growth_version1")
    cracks = balanced(ltn, *RESUME, "-ts_max_steps", 7, ranks=ranks)["cracks"]
    assert cracks["a"]["open"] == pytest.approx(1.2, rel=1e-3)
    assert cracks["b"]["open"] == pytest.approx(0.5, abs=0.07)
    report = balanced(ltn, *RESUME, ranks=2)
    assert report["probes"] == pytest.approx([0, 1], abs=1e-5)
    # The piece above the cracks, of area 0.9522, ends at 1. The plate began with the heat 1.
    assert "since" not in report["heat"]
    assert report["heat"]["stored"] == pytest.approx(0.9522 - 1, abs=2e-3)
    np.testing.assert_array_equal(cloud_states(ltn)[:len(before)], before)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_checkpoint_with_an_array(ltn, ranks):
    before = kept(ltn, "growth_version2")
    with h5py.File(ltn.folder / "saved.h5") as file:
        assert file.attrs["format_version"] == 2
        assert set(file["arrays/crack_opens/value"]) == {0.2, np.inf}
    half = balanced(ltn, *RESUME, "-ts_max_steps", 7, ranks=ranks)
    assert [half["time"], half["cracks"]["joint"]["open"]] == pytest.approx([0.6, 0.625])
    report = balanced(ltn, *RESUME, ranks=2)
    assert report["probes"] == pytest.approx([1, 0], abs=1e-5)
    np.testing.assert_array_equal(cloud_states(ltn)[:len(before)], before)


def test_a_damaged_array_is_refused(ltn):
    kept(ltn, "growth_version2")
    with h5py.File(ltn.folder / "saved.h5", "r+") as file:
        file["arrays/crack_opens/value"][0] = 0.1
    assert "damaged" in ltn.error(*RESUME, ranks=2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_melt(ltn, ranks):
    before = kept(ltn, "melt_version1")
    report = balanced(ltn, *RESUME, ranks=ranks)
    # The front stands on a node, so it may be half a cell off. That is worth 1.6 K near it.
    assert report["probes"] == pytest.approx([616.46, 651.86], abs=1.6)
    assert 0.06 - report["liquid_volume"] / 0.001 == pytest.approx(0.004567 * 6**0.5, rel=0.02)
    # Through the solid, the wall has drawn 2 k (660 - 580) sqrt(t / (pi a)) / erf(lambda). Of
    # that, 382 were in the half cell at the wall, which is cold from the start.
    assert report["heat"]["leaving"] == pytest.approx(18470 - 382, rel=0.02)
    np.testing.assert_array_equal(cloud_states(ltn)[0], before[0])
