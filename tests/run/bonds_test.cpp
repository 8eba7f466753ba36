#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

// The figures that errors are held against come from independent serial implementations of the
// scheme, on meshes of the same sizes.

namespace {

std::string box(const Scratch& folder, double h, const std::string& more = "") {
  return " -mesh " + remesh("box", 2, h, folder / "m.msh", more) + " ";
}

std::string left_side(Point x) { return x.x < 1e-9 - 1 ? "left" : ""; }

}  // namespace

TEST_CASE("A wave with flux boundaries has the expected errors") {
  const auto [h, expected] =
      GENERATE(table<double, double>({{0.1, 1.13e-2}, {0.05, 2.8e-3}, {0.025, 7.1e-4}}));
  const Scratch folder;
  const io::Report report =
      report_of(shipped_case("checks/wave") + box(folder, h) + fmt::format("-horizon {}", 3.2 * h));
  CAPTURE(h);
  CHECK(largest_error(report) < 1.5 * expected);
  CHECK(report.heat->imbalance < 1e-10);
  // Cell terms keep near their first share of 0.05, in one layer along the walls.
  CHECK(*report.element_share == Approx(0.06 * 8 * 0.87 * h / 4).epsilon(0.5));
}

TEST_CASE("Moving the points does not change the wave's error", "[serial]") {
  const Scratch folder;
  const std::string mesh = write_mesh(folder / "m.msh", {.count = {43, 43, 1},
                                                         .low = {-1, -1},
                                                         .region = [](Point) { return "nonlocal"; },
                                                         .boundary = left_side,
                                                         .jitter = 0.2});
  CHECK(error_of(shipped_case("checks/wave") + "-horizon 0.16 -mesh " + mesh) < 1.5 * 2.8e-3);
}

TEST_CASE("The default horizon follows a graded cloud") {
  const auto [scale, expected] =
      GENERATE(table<double, double>({{1, 5.1e-2}, {0.5, 1.6e-2}, {0.25, 4.5e-3}}));
  const Scratch folder;
  const std::string options =
      shipped_case("checks/wave") + box(folder, 1, fmt::format("-setnumber graded {}", scale));
  const io::Report report = report_of(options);
  CAPTURE(scale);
  CHECK(largest_error(report) < 1.5 * expected);
  // The sizes run from 0.002 to 0.33.
  CHECK((*report.horizon_range)[0] < 3.2 * 0.004 * scale);
  CHECK((*report.horizon_range)[1] == Approx(3.2 * 0.3 * scale).epsilon(0.35));
  CHECK_THROWS_WITH(report_of(options + "-horizon 2*h"),
                    Contains("too small") && Contains("3.2*spacing"));
}

TEST_CASE("A horizon may be a formula in the place and the spacing") {
  const std::string options = shipped_mesh("cross_alone") + linear_2d + patch_test + "-horizon ";
  const io::Report report = report_of(options + "0.4+0.1*x");
  CHECK((*report.horizon_range)[0] == Approx(0.3));
  CHECK((*report.horizon_range)[1] == Approx(0.5));
  CHECK(largest_error(report) < 1e-9);
  CHECK(*report_of(options + "2*spacing").horizon ==
        Approx(2 * 0.1 * (2 + std::sqrt(2)) / 3).epsilon(0.02));
  CHECK_THROWS_WITH(report_of(options + "x"), Contains("Give a positive value"));
  CHECK_THROWS_WITH(report_of(options + "3*spacing -stencil gmls"),
                    Contains("the same everywhere"));
}

TEST_CASE("A poor conductor in a unit gradient has the expected errors") {
  const auto [h, expected] = GENERATE(table<double, double>({{0.1, 2.3e-3}, {0.05, 6.5e-4}}));
  const Scratch folder;
  CHECK(error_of(shipped_case("checks/inclusion") + "-mesh " +
                 remesh("disk", 2, h, folder / "m.msh")) < 1.5 * expected);
}

TEST_CASE("The strip has the expected errors for a solution that is linear in time") {
  const auto [level, expected] =
      GENERATE(table<int, double>({{0, 3.0e-3}, {1, 7.3e-4}, {2, 1.8e-4}}));
  CHECK(error_of(shipped_mesh("strip") + wave_2d +
                 fmt::format("-horizon 3.9*h -dt h -refine {}", level)) < 1.5 * expected);
}

TEST_CASE("The heated cross has the expected peak") {
  const auto [k, peak] =
      GENERATE(table<double, double>({{1e-3, 350.8}, {1, 0.8219}, {1e3, 0.387}}));
  const io::Report report =
      report_of(shipped_mesh("cross") +
                fmt::format("-steady -region_nonlocal_source 1 -boundary_type convection "
                            "-boundary_coefficient 1 -region_local_conductivity {}",
                            k));
  CHECK(report.range->max == Approx(peak).epsilon(0.005));
  CHECK(report.heat_flow.at("outer") == Approx(3).epsilon(1e-9));
}

TEST_CASE("At a fixed horizon the bonds converge to the nonlocal model") {
  // Linear elements miss a wave's rate by (kh)²/12. Bonds may miss it by three times that.
  const int level = GENERATE(0, 1);
  const double kh = 3 / 0.39 * std::ldexp(0.1, -level);
  const std::string wave = shipped_case("paper/plane_wave") + fmt::format("-refine {} ", level);
  CHECK(error_of(wave) < kh * kh / 4);
  CHECK(error_of(wave + "-exact x^2+y^2 -source -4") < 1e-7);
}

TEST_CASE("The jump across a meshed crack is nearer than that of linear elements") {
  const Scratch folder;
  const std::string options =
      shipped_case("checks/crack") + box(folder, 0.05, "-setnumber crack 1");
  const auto jump = [&](const std::string& model) {
    const std::vector<double> probes = report_of(options + model).probes;
    return probes.at(0) - probes.at(1);
  };
  CHECK(jump("") == Approx(1).margin(0.002));
  CHECK(jump("-model local") < 0.98);
}

TEST_CASE("Thin parts conduct as they should") {
  const auto [cells, count] =
      GENERATE(table<Cells, std::array<int, 3>>({{Cells::triangles, {1, 1, 1}},
                                                 {Cells::triangles, {60, 1, 1}},
                                                 {Cells::quadrilaterals, {40, 2, 1}},
                                                 {Cells::tetrahedra, {1, 1, 1}},
                                                 {Cells::tetrahedra, {16, 12, 1}},
                                                 {Cells::hexahedra, {30, 1, 1}}}));
  const double thickness = GENERATE(1.0, 0.05);  // of a cell
  const Scratch folder;
  const Point size{1.0 * count[0], thickness * count[1], 1.0 * count[2]};
  const std::string mesh = write_mesh(
      folder / "m.msh",
      {.cells = cells,
       .count = count,
       .high = size,
       .region = [](Point) { return "nonlocal"; },
       .boundary = [&](Point x) { return x.x == 0        ? "in"
                                         : x.x == size.x ? "out"
                                                         : ""; }});
  const io::Report report =
      report_of("-mesh " + mesh +
                " -steady -boundary_in_value 1 -boundary_out_type dirichlet -boundary_out_value 0");
  CAPTURE(cells, count, thickness, report.weights->patch_error);
  CHECK(report.boundary_range.at("in").min == Approx(size.x).epsilon(1e-3));
  CHECK(report.boundary_range.at("in").max == Approx(size.x).epsilon(1e-3));
  CHECK(report.heat->imbalance < 1e-9);
}

TEST_CASE("A source or a start that hugs a wall has its whole heat") {
  const auto [formula, total] =
      GENERATE(table<std::string, double>({{"exp(-(1+y)/0.05)", 0.1},
                                           {"exp(-(1+y)/0.2)", 0.4 * (1 - std::exp(-10))},
                                           {"y<-0.951", 0.1}}));
  const Scratch folder;
  const std::string mesh =
      "-mesh " + write_mesh(folder / "m.msh", {.count = {40, 40, 1},
                                               .low = {-1, -1},
                                               .region = [](Point) { return "nonlocal"; }});
  CAPTURE(formula);
  CHECK(report_of(mesh + " -dt 0.5 -source " + formula).heat->stored ==
        Approx(total).epsilon(1e-3));
  const std::string start =
      mesh + " -initial 300+(" + formula + ") -ts_type beuler -dt 1e4 -final_time ";
  CHECK(report_of(start + "3e4").range->max - 300 == Approx(total / 4).epsilon(1e-3));
  CHECK(report_of(start + "0").range->max <= 301 + 1e-12);
  CHECK(report_of(start + "0").range->min >= 300 - 1e-12);
}

TEST_CASE("No bond crosses a thin layer of another nonlocal material") {
  const Scratch folder;
  // The foam is one cell thick, and the metal on its two sides is one body, joined at the far end.
  const std::string options =
      "-mesh " +
      write_mesh(
          folder / "m.msh",
          {.count = {40, 21, 1},
           .high = {2, 1.05},
           .region =
               [](Point x) { return std::abs(x.y - 0.525) < 0.01 && x.x < 1.8 ? "foam" : "metal"; },
           .boundary =
               [](Point x) {
                 return x.x > 0 ? "" : x.y < 0.5 ? "cold" : x.y > 0.55 ? "hot" : "";
               }}) +
      " -steady -region_foam_conductivity 1e-4 -boundary_cold_type dirichlet -boundary_cold_value "
      "0 "
      "-boundary_hot_type dirichlet -boundary_hot_value 1 ";
  const double flow = report_of(options + "-model local -order 2 -refine 1").heat_flow.at("cold");
  CHECK(report_of(options + "-model nonlocal").heat_flow.at("cold") == Approx(flow).epsilon(0.01));
  CHECK_THROWS_WITH(report_of(options + "-model nonlocal -stencil gmls"),
                    Contains("different materials"));
}
