"""The installed program, tools and library, and what the build refuses."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LTN", ROOT / "build" / "ltn")).resolve().parent


def setting(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


def shell(*command, folder=None, status=0):
    """The command's output. Nothing in its environment leads to the checkout."""
    environment = {k: v for k, v in os.environ.items() if k not in ("LTN", "PYTHONPATH")}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, timeout=600)
    assert done.returncode == status, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that was moved afterwards."""
    folder = tmp_path_factory.mktemp("install")
    shell("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def check_main_job(prefix, folder):
    options = prefix / "share/ltn/options/cross.opts"
    text = shell("mpiexec", "-n", 2, prefix / "bin/ltn", "-options_file", options, "-refine", 1,
                 "-output", "out/cross", "-report", "out/cross.json", folder=folder)
    assert str(prefix / "share/ltn/meshes/cross.msh") in text
    report = json.loads((folder / "out/cross.json").read_text())
    assert report["error"]["nonlocal"]["max"] < report["h"] ** 2
    shell(prefix / "bin/ltn-plot", "out/cross", folder=folder)
    assert (folder / "out/cross.png").stat().st_size > 10_000
    if (BUILD / "python").exists() and "-fsanitize" not in setting("CMAKE_CXX_FLAGS"):
        text = shell("env", f"PYTHONPATH={prefix}/lib/python3/dist-packages", sys.executable,
                     prefix / "share/doc/ltn/docs/python/grow_crack.py",
                     prefix / "share/ltn/meshes/plate.msh", folder=folder)
        assert "moves the tip" in text
        assert (prefix / "lib/python3/dist-packages/ltn/_core.pyi").is_file()


def test_the_installed_program_and_tools(prefix, tmp_path):
    check_main_job(prefix, tmp_path)
    shell(prefix / "bin/ltn-converge", prefix / "share/ltn/options/strip.opts", "--refine", 0, 1,
          folder=tmp_path)
    for tool in (ROOT / "tools").glob("ltn-*"):
        assert tool.name in shell(prefix / "bin" / tool.name, "--help", folder=tmp_path)
    for folder in ("options", "meshes", "jobscripts"):
        for source in (ROOT / folder).glob("*"):
            copy = prefix / "share/ltn" / folder / source.name
            assert copy.exists() and os.access(copy, os.X_OK) == os.access(source, os.X_OK)
    for path in prefix.rglob("*.cmake"):
        assert str(ROOT) not in path.read_text()


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_debian_package(tmp_path):
    if not setting("LTN_PETSC_PREFIX").startswith("/usr/lib/"):
        pytest.skip("a package can depend only on a packaged PETSc")
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, folder=tmp_path)
    package, = tmp_path.glob("ltn_*.deb")
    depends = shell("dpkg-deb", "--field", package, "Depends")
    for name in ("libpetsc", "libslepc", "libhdf5-openmpi", "openmpi-bin", "python3-matplotlib"):
        assert name in depends
    shell("dpkg-deb", "--extract", package, tmp_path / "unpacked")
    check_main_job(tmp_path / "unpacked/usr", tmp_path)


def test_another_project_uses_the_installed_library(prefix, tmp_path, ltn):
    same_compiler = [f"-D{name}={setting(name)}"
                     for name in ("CMAKE_CXX_COMPILER", "CMAKE_CXX_FLAGS")]
    shell("cmake", "-S", prefix / "share/doc/ltn/docs/library", "-B", tmp_path,
          f"-DCMAKE_PREFIX_PATH={prefix}", *same_compiler)
    shell("cmake", "--build", tmp_path)
    # The example is not built to keep Open MPI's plug-ins, which the leak sanitizer needs.
    text = shell("env", "ASAN_OPTIONS=detect_leaks=0", "mpiexec", "-n", 3, tmp_path / "example",
                 prefix / "share/ltn/meshes/cross.msh")
    runs = re.findall(r"k = (\d)\.0, (\w+): beta (\S+), largest error (\S+)", text)
    assert sorted(run[:2] for run in runs) == [
        (k, coupling) for k in "12" for coupling in ("explicit", "implicit")]
    for k, coupling, beta, error in runs:
        report = ltn.report(
            "-mesh", ROOT / "meshes/cross.msh", "-conductivity", k, "-coupling", coupling,
            "-exact", "t*sin(x)*cos(y)", "-source", f"(1 + 2*{k}*t)*sin(x)*cos(y)",
            "-boundary_type", "dirichlet", "-dt", "h", "-final_time", 0.5)
        assert float(beta) == pytest.approx(report["beta"], rel=1e-3)
        assert float(error) == pytest.approx(
            max(side["max"] for side in report["error"].values()), rel=1e-3)
        assert float(error) < report["h"] ** (2 if coupling == "implicit" else 1)


def fake_petsc(folder, definitions):
    """As much of an in-place build of PETSc and SLEPc as is read before anything is compiled."""
    for name in ("petsc", "slepc"):
        arch = folder / name / "arch"
        (arch / "lib/pkgconfig").mkdir(parents=True)
        (arch / "include").mkdir()
        (arch / f"lib/pkgconfig/{name}.pc").write_text(
            f"prefix={arch}\nName: {name}\nDescription: none\nVersion: 3.20.0\n"
            f"Cflags: -I{arch}/include\n")
    (folder / "petsc/arch/include/petscconf.h").write_text(
        "".join(f"#define PETSC_USE_{name} 1\n" for name in definitions))
    return [f"PETSC_DIR={folder}/petsc", "PETSC_ARCH=arch", f"SLEPC_DIR={folder}/slepc"]


@pytest.mark.long
def test_builds_of_petsc_that_cannot_work_are_refused(tmp_path):
    def refusal(*arguments):
        return " ".join(shell("env", *variables, "cmake", "-S", ROOT, "-B", tmp_path / "build",
                              *arguments, status=1).split())

    variables = fake_petsc(tmp_path, ["COMPLEX", "REAL_DOUBLE"])
    assert f"{tmp_path}/petsc/arch has complex scalars" in refusal()
    (tmp_path / "petsc/arch/include/petscconf.h").write_text("#define PETSC_USE_REAL_SINGLE 1\n")
    assert "not in double precision" in refusal()
    (tmp_path / "petsc/arch/include/petscconf.h").write_text("#define PETSC_USE_REAL_DOUBLE 1\n")
    assert "has no hypre" in refusal()
    assert "no lib/pkgconfig/petsc.pc" in refusal("-DPETSC_ARCH=other")
    assert "set up for another PETSc" in refusal(
        *(f"-D{variable}" for variable in fake_petsc(tmp_path / "second", ["REAL_DOUBLE"])))


@pytest.mark.long
def test_a_serial_hdf5_is_refused(tmp_path):
    for name, text in {"include/hdf5.h": "", "lib/libhdf5.a": "",
                       "include/H5pubconf.h": '#define H5_VERSION "1.10.8"\n'}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    text = shell("cmake", "-S", ROOT, "-B", tmp_path / "build", f"-DHDF5_ROOT={tmp_path}", status=1)
    assert f"{tmp_path}/include is serial" in " ".join(text.split())
