#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"
#include "support/shares.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

std::string left_half_nonlocal(Point x) { return x.x < 0.5 ? "nonlocal" : "local"; }

std::string core_nonlocal(Point x) {
  const double offset =
      std::max({std::abs(x.x - 0.5), std::abs(x.y - 0.5), x.z == 0 ? 0 : std::abs(x.z - 0.5)});
  return offset < 0.34 ? "nonlocal" : "local";
}

std::string left_third_nonlocal(Point x) { return 3 * x.x < 1 ? "nonlocal" : "local"; }

std::string middle_third_nonlocal(Point x) {
  const auto inner = [](double s) { return s == 0 || std::abs(6 * s - 3) < 1; };
  return inner(x.x) && inner(x.y) && inner(x.z) ? "nonlocal" : "local";
}

double order_between(double coarse, double fine) { return std::log2(coarse / fine); }

}  // namespace

TEST_CASE("Linear fields are exact on the shipped shapes") {
  const std::string shape = GENERATE("strip", "disk", "cross");
  CAPTURE(shape);
  CHECK(error_of(shipped_mesh(shape) + linear_2d + patch_test) < 1e-9);
  CHECK(error_of(shipped_mesh(shape) + linear_2d + patch_test + "-order 2 -kernel inverse") < 1e-9);
}

TEST_CASE("Linear fields are exact on jittered cells of every kind") {
  const Cells cells = GENERATE(Cells::triangles, Cells::quadrilaterals, Cells::mixed);
  const auto region = GENERATE(&left_half_nonlocal, &core_nonlocal);
  const Scratch folder;
  const std::string mesh =
      "-mesh " +
      write_mesh(folder / "m.msh",
                 {.cells = cells, .count = {12, 12, 1}, .region = region, .jitter = 0.2});
  CAPTURE(cells);
  CHECK(error_of(mesh + linear_2d + patch_test) < 1e-9);
  CHECK(error_of(mesh + linear_2d + patch_test + "-order 2") < 1e-9);
}

TEST_CASE("Linear fields are exact in 3D") {
  const Cells cells = GENERATE(Cells::tetrahedra, Cells::hexahedra);
  const auto region = GENERATE(&left_half_nonlocal, &core_nonlocal);
  const Scratch folder;
  const std::string mesh =
      "-mesh " + write_mesh(folder / "m.msh",
                            {.cells = cells, .count = {6, 6, 6}, .region = region, .jitter = 0.15});
  CAPTURE(cells);
  CHECK(error_of(mesh + linear_3d + patch_test + "-order 2") < 1e-9);
}

TEST_CASE("The default scheme is second order, and errs no more than its truncation explains") {
  const std::string shape =
      GENERATE(from_range(share_of_these_ranks<std::string>({"disk", "cross", "strip"})));
  // For u = sin(2t + 1/2) sin x cos y, the constant kernel adds δ²/24 Δ²u = δ²/6 u to the
  // Laplacian. Far from walls the error then solves e' + 2e = δ²/6 sin(2t + 1/2), up to t = 1.
  const auto response = [](double t) {
    return (std::sin(2 * t + 0.5) - std::cos(2 * t + 0.5)) / 4;
  };
  const double in_the_open = (response(1) - std::exp(-2.0) * response(0)) / 6;
  // The strip's walls are 1 apart, and hold it to 1/8 of the truncation, with that of BDF2's steps.
  const auto bound = [&](double h, double delta) {
    return shape == "strip" ? std::sin(1.0) * (delta * delta / 6 + 8 * h * h / 3) / 8
                            : in_the_open * delta * delta;
  };
  const Scratch folder;
  std::vector<double> errors;
  for (int level = 0; level < 3; ++level) {
    const std::string finer =
        shape == "disk" ? "-mesh " + remesh(shape, 2, 0.1 / (1 << level), folder / "m.msh")
                        : fmt::format("-refine {}", level);
    const io::Report report = report_of(shipped_case(shape) + finer);
    errors.push_back(largest_error(report));
    CAPTURE(shape, level);
    CHECK(errors.back() < bound(report.h, (shape == "cross" ? 3.5 : 3.9) * report.h));
    if (level > 0) CHECK(order_between(errors[level - 1], errors[level]) > 1.75);
  }
}

TEST_CASE("A solution with continuous flux converges at second order for unlike materials") {
  const double ratio = GENERATE(from_range(share_of_these_ranks<double>({1e-3, 0.1, 10, 1e3})));
  // Both sides are 0 on Γ apart from a common part whose slope vanishes there.
  const double outer = 1 / std::max(ratio, 1.0);
  const std::string u = "t*cos(y)*(cos(x-1)+{0}*sin(x-1))";
  const std::string f = "(1+2*{1}*t)*cos(y)*(cos(x-1)+{0}*sin(x-1))";
  const auto fill = [](const std::string& text, double slope, double k) {
    return fmt::format(fmt::runtime(text), slope, k);
  };
  const std::string options =
      shipped_mesh("strip") +
      fmt::format(
          "-boundary_type dirichlet -dt 0.25 -exact {} -source {} -region_local_conductivity {} "
          "-region_local_exact {} -region_local_source {} -refine ",
          fill(u, ratio * outer, 1), fill(f, ratio * outer, 1), ratio, fill(u, outer, ratio),
          fill(f, outer, ratio));
  CAPTURE(ratio);
  CHECK(order_between(error_of(options + "1"), error_of(options + "2")) > 1.85);
}

TEST_CASE("A disk of another material converges at second order, though it is faceted",
          "[serial]") {
  const double ratio = GENERATE(1e-3, 1e3);
  // The field around a circular inclusion in a uniform gradient.
  const std::string options = fmt::format(
      " -steady -boundary_type dirichlet -region_local_conductivity {0} -region_nonlocal_exact "
      "2*{0}/(1+{0})*x -region_local_exact x*(1+({0}-1)/({0}+1)/(x^2+y^2))",
      ratio);
  const Scratch folder;
  const double coarse = error_of(shipped_mesh("disk") + options);
  const double fine = error_of("-mesh " + remesh("disk", 2, 0.025, folder / "m.msh") + options);
  CAPTURE(ratio, coarse, fine);
  CHECK(order_between(coarse, fine) / 2 > 1.75);
}

TEST_CASE("Grids that do not match stay second order") {
  const auto [cloud, cells] = GENERATE(
      from_range(share_of_these_ranks<std::array<int, 2>>({{16, 4}, {12, 7}, {8, 11}, {8, 32}})));
  const Scratch folder;
  const auto square = [&](int count, double left, const std::string& name) {
    return write_mesh(folder / (name + ".msh"), {.count = {count, count, 1},
                                                 .low = {left, 0},
                                                 .high = {left + 1, 1},
                                                 .region = [&](Point) { return name; }});
  };
  const std::string meshes =
      "-mesh " + square(cloud, 0, "nonlocal") + " -local_mesh " + square(cells, 1, "local");
  CAPTURE(cloud, cells);
  CHECK(error_of(meshes + linear_2d + patch_test) < 1e-9);
  CHECK(error_of(meshes + linear_2d + patch_test + "-order 2") < 1e-9);
  const std::string options = meshes + wave_2d + "-dt 0.5 -refine ";
  const double fine = error_of(options + "2");
  CHECK(order_between(error_of(options + "1"), fine) > 1.8);
  // On matching grids this wave's error is 0.3 h².
  CHECK(fine < 1.5 * 0.3 * std::pow(0.25 / std::min(cloud, cells), 2));
}

TEST_CASE("Nested grids stay second order") {
  const std::string finer = GENERATE("-nonlocal_refine 2", "-local_refine 2");
  const std::string options = shipped_mesh("strip") + wave_2d + finer + " -dt 0.5 -refine ";
  CAPTURE(finer);
  CHECK(order_between(error_of(options + "0"), error_of(options + "1")) > 1.8);
}

TEST_CASE("A curve that two meshes facet differently passes the patch test to second order") {
  const Scratch folder;
  const double size = GENERATE(0.07, 0.23);
  const std::string meshes =
      shipped_mesh("disk") + "-local_mesh " + remesh("disk", 2, size, folder / "m.msh");
  CAPTURE(size);
  // The facets lie up to size²/8 off the unit circle, and the field's gradient ends at 5.4.
  const double gap = std::pow(std::max(size, 0.1), 2) / 8;
  const io::Report report = report_of(meshes + linear_2d + patch_test);
  CHECK(largest_error(report) < 5.4 * gap);
  CHECK(report.heat->imbalance < 1e-10);
}

TEST_CASE("Linear fields are exact across grids that do not match, round corners and edges") {
  const auto [kinds, cloud_is_finer, region, order] = GENERATE(from_range(
      share_of_these_ranks(combinations<std::array<Cells, 2>, bool, std::string (*)(Point), int>(
          {{Cells::triangles, Cells::quadrilaterals},
           {Cells::tetrahedra, Cells::tetrahedra},
           {Cells::hexahedra, Cells::tetrahedra},
           {Cells::tetrahedra, Cells::hexahedra}},
          {false, true}, {&left_third_nonlocal, &middle_third_nonlocal}, {1, 2}))));
  const auto [cloud, cells] = kinds;
  const Scratch folder;
  const auto mesh = [&, region = region](Cells kind, bool finer, const char* name) {
    // The mortar's rule is exact on faces that are triangles or parallelograms.
    const int n = finer ? 9 : 6;
    return write_mesh(folder / name, {.cells = kind,
                                      .count = {n, n, n},
                                      .region = region,
                                      .jitter = kind == Cells::hexahedra ? 0 : 0.1});
  };
  CAPTURE(cloud, cells, cloud_is_finer, order, region == &left_third_nonlocal);
  CHECK(error_of(fmt::format("-mesh {} -local_mesh {} -order {} -steady -ksp_rtol 1e-13 -exact "
                             "1+2*x-3*y+z -boundary_type dirichlet",
                             mesh(cloud, cloud_is_finer, "a.msh"),
                             mesh(cells, !cloud_is_finer, "b.msh"), order)) < 1e-9);
}

TEST_CASE("A ball and a cube in a box converge at second order", "[serial]") {
  const std::string shape = GENERATE("ball", "cube");
  const Scratch folder;
  const auto error_at = [&](double h) {
    const io::Report report =
        report_of("-mesh " + remesh(shape, 3, h, folder / "m.msh") +
                  " -steady -boundary_type dirichlet -exact sin(x+1)*cos(y)*cos(z) "
                  "-source 3*sin(x+1)*cos(y)*cos(z)");
    return std::pair(std::hypot(report.error.nonlocal->l2, report.error.local->l2), report.h);
  };
  const auto [coarse, coarse_h] = error_at(0.2);
  const auto [fine, fine_h] = error_at(0.1);
  CAPTURE(shape, coarse, fine);
  CHECK(std::log(coarse / fine) / std::log(coarse_h / fine_h) > 1.75);
}
