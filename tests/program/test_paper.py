"""The published scheme, on the coarse levels of the studies that tools/ltn-paper runs in full."""

import math
import subprocess

import pytest
from running import gmsh

FIELD = "sin(x + 1) * cos(y + 0.3)"
SLOPE = "nx*cos(x + 1)*cos(y + 0.3) - ny*sin(x + 1)*sin(y + 0.3)"
# With no time steps, whose error would hide that of the rows.
STEADY = ["-stencil", "gmls", "-horizon", "3.5*h", "-steady", "-exact", FIELD,
          "-source", f"2 * {FIELD}", "-boundary_type", "robin", "-boundary_coefficient", 1,
          "-boundary_value", f"{SLOPE} + {FIELD}"]
SCAN = ["-final_time", 0, "-beta_scan", "0,0.1,0.2,0.3,1,5"]


def error(report, norm="max"):
    return max(side[norm] for side in report["error"].values())


def order(coarse, fine):
    return math.log(error(coarse) / error(fine)) / math.log(coarse["h"] / fine["h"])


def observed_order(ltn, *arguments, levels=(1, 2)):
    return order(*(ltn.report(*arguments, "-refine", level) for level in levels))


def remesh(ltn, geometry, **numbers):
    path = ltn.folder / "remeshed.msh"
    settings = [word for pair in numbers.items() for word in ("-setnumber", *pair)]
    gmsh(ltn.root / "meshes" / geometry, path, "-2", *settings)
    return ["-mesh", path]


def polygon(ltn, corners, h=0.1, **boundaries):
    """A nonlocal polygon; `boundaries` names lists of its sides, counted from 1."""
    count = len(corners)
    lines = [f"Point({i + 1}) = {{{x}, {y}, 0, {h}}};" for i, (x, y) in enumerate(corners)]
    lines += [f"Line({i + 1}) = {{{i + 1}, {(i + 1) % count + 1}}};" for i in range(count)]
    lines += [f"Curve Loop(1) = {{1:{count}}};", "Plane Surface(1) = {1};",
              'Physical Surface("nonlocal") = {1};']
    lines += [f'Physical Curve("{name}") = {{{sides}}};' for name, sides in boundaries.items()]
    (ltn.folder / "polygon.geo").write_text("\n".join(lines) + "\n")
    return remesh(ltn, ltn.folder / "polygon.geo")


def wedge(degrees):
    return [(0, 0), (1, 0), (math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))]


def notch(degrees):
    y = 0.6 * math.tan(math.radians(degrees / 2))
    return [(0, 0), (0.6, y), (0.6, y + 0.5), (-0.5, y + 0.5), (-0.5, -y - 0.5), (0.6, -y - 0.5),
            (0.6, -y)]


def paper_tool(ltn, *arguments):
    return subprocess.run([ltn.root / "tools" / "ltn-paper", "--program", ltn.program, *arguments],
                          cwd=ltn.folder, capture_output=True, text=True, timeout=300)


@pytest.mark.long
@pytest.mark.parametrize("shape, beta", [("square", "zero"), ("cross", "scaled")])
def test_the_papers_bodies_alone_are_second_order(ltn, shape, beta):
    case = [*ltn.case(f"paper/alone_{shape}"), *ltn.case(f"paper/parts/beta_{beta}")]
    assert observed_order(ltn, *case) > 1.85


@pytest.mark.long
@pytest.mark.parametrize("kernel", ["constant", "inverse"])
def test_the_closure_is_second_order_on_a_curve(ltn, kernel):
    reports = [ltn.report(*STEADY, "-kernel", kernel, *remesh(ltn, "disk.geo", alone=1, h=h))
               for h in (0.1, 0.05)]
    assert order(*reports) > 1.85


@pytest.mark.long
@pytest.mark.parametrize("sides", [3, 6])
def test_the_closure_is_second_order_at_corners_of_60_and_120_degrees(ltn, sides):
    assert observed_order(ltn, *STEADY, *remesh(ltn, "polygon.geo", sides=sides)) > 1.8


@pytest.mark.long
def test_the_closure_is_second_order_at_an_oblique_concave_corner(ltn):
    assert observed_order(ltn, *STEADY, *polygon(ltn, notch(60))) > 1.8


@pytest.mark.parametrize("name", ["alone_patch_linear", "alone_patch_quadratic",
                                  "alone_patch_cross", "strip_patch_linear", "strip_patch_order2"])
def test_patch_tests_are_exact(ltn, name):
    assert error(ltn.report(*ltn.case(f"paper/{name}"))) < 1e-10


def test_quadratics_are_exact_where_conditions_change(ltn):
    # Along the bottom, Dirichlet turns into flux and then convection. Dirichlet sides also end at
    # a concave corner and an obtuse one.
    mesh = polygon(ltn, [(0, 0), (0.5, 0), (1, 0), (1.5, 0), (1.8, 1.2), (0.9, 0.8), (0, 1.2)],
                   fixed="1, 5", cooled="3, 4")
    u, flux = "x^2 + 3*x*y - 2*y^2 + x", "3 * (nx*(2*x + 3*y + 1) + ny*(3*x - 4*y))"
    report = ltn.report(
        *mesh, "-stencil", "gmls", "-steady", "-conductivity", 3, "-exact", u, "-source", 6,
        "-boundary_type", "flux", "-boundary_value", flux, "-boundary_fixed_type", "dirichlet",
        "-boundary_fixed_value", u, "-boundary_cooled_type", "convection",
        "-boundary_cooled_coefficient", 5, "-boundary_cooled_value", f"{u} + {flux} / 5",
        "-ksp_rtol", 1e-14, ranks=2)
    assert error(report) < 1e-10


# Table 1 of the paper, at βh = 0.3: the L² error of each side, and the largest on either.
@pytest.mark.parametrize("level, l2, local_l2, largest, tolerance", [
    (0, 6.86e-3, 6.18e-3, 1.98e-2, 0.06), (1, 3.17e-3, 3.00e-3, 9.72e-3, 0.03),
    pytest.param(2, 1.50e-3, 1.46e-3, 4.75e-3, 0.03, marks=pytest.mark.long)])
def test_the_published_errors_for_x_squared(ltn, level, l2, local_l2, largest, tolerance):
    errors = ltn.report(*ltn.case("paper/strip_patch_quadratic"), "-refine", level)["error"]
    assert errors["nonlocal"]["l2"] == pytest.approx(l2, rel=tolerance)
    assert errors["local"]["l2"] == pytest.approx(local_l2, rel=tolerance)
    assert errors["nonlocal"]["max"] == pytest.approx(largest, rel=tolerance)
    assert errors["local"]["max"] == pytest.approx(largest, rel=tolerance)


def radii(ltn, *arguments):
    return [radius for _, radius in ltn.report(*arguments, *SCAN)["beta_scan"]]


def test_the_spectral_radius_on_the_strip(ltn):
    # The values are from an independent serial implementation of the same formulas.
    assert radii(ltn, *ltn.case("strip"), *ltn.case("paper")) == pytest.approx(
        [0.710, 0.476, 0.495, 0.517, 0.666, 0.899], abs=0.02)


@pytest.mark.long
def test_the_spectral_radius_on_the_disk_is_stable_and_least_at_a_small_beta(ltn):
    rho = radii(ltn, *ltn.case("paper/disk"))
    assert rho[1:] == sorted(rho[1:]) and rho[1] < rho[0] < 1 and rho[-1] < 1


@pytest.mark.long
def test_the_spectral_radius_on_the_cross_is_least_at_the_papers_beta(ltn):
    rho = radii(ltn, *ltn.case("paper/cross"))
    assert rho[0] > 1 > rho[1] > rho[2] and rho[2:] == sorted(rho[2:])


@pytest.mark.long
@pytest.mark.parametrize("name", ["strip", "strip_a"])
def test_the_papers_scheme_is_first_order_and_the_default_second(ltn, name):
    case = ltn.case(f"paper/{name}")
    assert 0.85 < observed_order(ltn, *case, levels=(0, 1)) < 1.25
    assert observed_order(ltn, *case, *ltn.case("paper/parts/default_scheme")) > 1.8


def test_the_papers_rows_are_second_order_with_implicit_coupling(ltn):
    assert observed_order(ltn, *ltn.case("strip"), "-stencil", "gmls", levels=(0, 1)) > 1.85


@pytest.mark.parametrize("name, coupling", [("cross", "explicit"), ("disk_b", "explicit"),
                                            ("cross_a", "implicit")])
def test_results_do_not_depend_on_the_ranks(ltn, name, coupling):
    case = [*ltn.case(f"paper/{name}"), "-coupling", coupling, "-dt", 0.25, "-beta", "0.2/h",
            "-ksp_rtol", 1e-12]
    one, three = (ltn.report(*case, ranks=ranks)["error"] for ranks in (1, 3))
    for side in one:
        assert three[side] == pytest.approx(one[side], rel=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("kernel, eigenvalue", [("constant", 6.191686), ("inverse", 6.449731)])
def test_monotone_rows_converge_to_the_nonlocal_operator(ltn, kernel, eigenvalue):
    # The two kernels' eigenvalues differ by 4%, and the Laplacian's by 40%.
    case = [*ltn.case("paper/plane_wave"), "-kernel", kernel, "-pc_type", "jacobi",
            "-source", f"{eigenvalue} / delta^2 * cos(3 * (0.8*x + 0.6*y) / delta)"]
    # The collar's rim is free, and hands half its volume to the next row. That costs an error of
    # second order, which must stay below the (kh)²/12 of linear elements.
    for level in (2, 3):
        assert error(ltn.report(*case, "-refine", level)) < (3 / 0.39 * 0.1 / 2**level)**2 / 12


def test_the_papers_rows_warn_of_a_well_resolved_horizon(ltn):
    done = ltn.run(*ltn.case("paper/plane_wave"), "-stencil", "gmls", "-refine", 1)
    assert "does not converge to the nonlocal model" in done.stderr


def test_close_corners_and_thin_parts_give_a_warning(ltn):
    cross = [*ltn.case("paper/alone_cross"), "-quiet"]
    assert "corners less than two horizons apart" in ltn.run(*cross).stderr
    done = ltn.run(*cross, "-refine", 1)
    assert (done.returncode, done.stderr) == (0, "")
    waist = [(0, 0), (2, 0), (2, 1), (1, 0.15), (0, 1)]
    assert "opposite sides" in ltn.run(*STEADY, *polygon(ltn, waist, h=0.05)).stderr


def test_cracks_and_needles_are_refused(ltn):
    crack = ["-mesh", ltn.root / "meshes" / "cracked_plate.msh", "-stencil", "gmls"]
    assert "crack" in ltn.error(*crack, ranks=2)
    message = ltn.error(*STEADY, *polygon(ltn, wedge(20), h=0.05))
    assert "sharper than 30 degrees" in message and "-stencil monotone" in message


@pytest.mark.long
@pytest.mark.parametrize("name", ["strip_b", "cross", "cross_a", "disk", "disk_a", "disk_b"])
def test_the_default_scheme_is_second_order_on_the_other_coupled_cases(ltn, name):
    case = [*ltn.case(f"paper/{name}"), *ltn.case("paper/parts/default_scheme")]
    finer = remesh(ltn, "disk.geo", h=0.05) if name.startswith("disk") else ["-refine", 1]
    assert order(ltn.report(*case), ltn.report(*case, *finer)) > 1.8


@pytest.mark.long
def test_the_tool_writes_tables_and_pictures_and_keeps_its_runs(ltn):
    done = paper_tool(ltn, "patch", "cross", "--levels", "1", "-o", "out")
    assert done.returncode == 0, done.stderr
    assert "(1.98e-2, " in (ltn.folder / "out" / "patch.md").read_text()
    assert (ltn.folder / "out" / "cross.png").read_bytes().startswith(b"\x89PNG")

    def stamps():
        return {path: path.stat().st_mtime_ns for path in (ltn.folder / "out" / "runs").iterdir()}

    before = stamps()
    assert paper_tool(ltn, "patch", "--levels", "1", "-o", "out").returncode == 0
    assert stamps() == before
    unknown = paper_tool(ltn, "stripe")
    assert unknown.returncode == 2 and "strip_a" in unknown.stderr
