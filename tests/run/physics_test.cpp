#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

std::string side_of_square(Point x) {
  if (x.x < 1e-9) return "left";
  if (x.x > 1 - 1e-9) return "right";
  return x.y < 1e-9 ? "bottom" : x.y > 1 - 1e-9 ? "top" : "";
}

/// The unit square, with Γ down its middle.
std::string halves(const Scratch& folder, int count, double jitter = 0.15) {
  return "-mesh " +
         write_mesh(folder / "halves.msh",
                    {.count = {count, count, 1},
                     .region = [](Point x) { return x.x < 0.5 ? "nonlocal" : "local"; },
                     .boundary = side_of_square,
                     .jitter = jitter}) +
         " ";
}

const std::string across_slit =
    " -steady -boundary_top_type dirichlet -boundary_top_value 1 -boundary_bottom_type dirichlet "
    "-boundary_bottom_value 0 ";

}  // namespace

TEST_CASE("Every boundary type is exact on a linear field, with data that change in time") {
  const std::string model = GENERATE("", "-model nonlocal ", "-model local ");
  const std::string u = "((1+t)*(1+2*x-3*y))";
  const std::string slope = "((1+t)*(2*nx-3*ny))";
  const std::string conditions = GENERATE_COPY(
      fmt::format("-boundary_type flux -boundary_value 2*{}", slope),
      fmt::format("-boundary_type robin -boundary_coefficient 3+x -boundary_value {}+(3+x)*{}",
                  slope, u),
      fmt::format(
          "-boundary_type convection -boundary_coefficient 1+40*t -boundary_value {}+2*{}/(1+40*t)",
          u, slope),
      fmt::format("-boundary_type dirichlet -boundary_top_type flux -boundary_top_value 2*{}",
                  slope));
  const Scratch folder;
  CAPTURE(model, conditions);
  CHECK(error_of(halves(folder, 10) + model + (model == "-model nonlocal " ? "" : "-order 2 ") +
                 conditions + patch_test +
                 "-conductivity 2 -capacity 5 -source 5*(1+2*x-3*y) -exact " + u) < 1e-9);
}

TEST_CASE("NAFEMS T4 gives 18.25") {
  const std::string model =
      GENERATE("-model local", "-model nonlocal", "-region_right_half_model nonlocal",
               "-region_left_half_model nonlocal");
  const io::Report report = report_of(shipped_case("nafems_t4") + model);
  CAPTURE(model);
  CHECK(report.probes.at(0) == Approx(18.25).margin(0.05));
}

TEST_CASE("A slit thinner than the horizon insulates") {
  const std::string model = GENERATE("", "-model nonlocal");
  const bool closed = GENERATE(false, true);
  const Scratch folder;
  const std::string mesh =
      closed ? "-mesh " + remesh("cracked_plate", 2, 0.02, folder / "m.msh", "-setnumber width 0")
             : shipped_mesh("cracked_plate");
  const io::Report report =
      report_of(mesh + across_slit + "-refine 1 -probes 0.5,0.501,0.5,0.499 " + model);
  CAPTURE(model, closed);
  CHECK(report.probes.at(0) - report.probes.at(1) == Approx(0.459).epsilon(0.04));
}

TEST_CASE("No heat passes a crack that cuts through both sides") {
  const Cells cells = GENERATE(Cells::triangles, Cells::tetrahedra, Cells::hexahedra);
  // The crack y = 0.5 stops short of the local side's far end, so there is one piece of each side.
  TestMesh mesh =
      make_mesh({.cells = cells, .count = {16, 8, 3}, .high = {2, 1, 0.375}, .region = [](Point x) {
                   return x.x < 1 ? "nonlocal" : "local";
                 }});
  mesh.crack([](Point x) { return std::abs(x.y - 0.5) < 1e-9 && x.x > 0.2 && x.x < 1.8; },
             [](Point x) { return x.y > 0.5; });
  const Scratch folder;
  const std::string z = cells == Cells::triangles ? "" : ",0.125";
  // In this time heat gets no farther than a few cells, so it can cross only by leaking.
  const io::Report report =
      report_of("-mesh " + write_file(folder / "m.msh", mesh.text()) +
                " -source 1e4*(y>0.51)*(abs(x-1)<0.3) -final_time 0.002 -dt 0.001 -probes " +
                fmt::format("0.875,0.501{0},0.875,0.499{0},1,0.499{0}", z));
  CAPTURE(cells, report.probes);
  CHECK(report.probes.at(0) > 1);
  CHECK(std::abs(report.probes.at(1)) < 1e-3);
  CHECK(std::abs(report.probes.at(2)) < 1e-3);
}

TEST_CASE("Separate bodies of their own materials never bond, in any units") {
  const double length = GENERATE(1.0, 1e-5);
  // Layers across x, with a local one thinner than the horizon between two bodies.
  const Scratch folder;
  const std::string mesh =
      write_mesh(folder / "m.msh", {.count = {20, 8, 1},
                                    .high = {1, 0.4},
                                    .region =
                                        [](Point x) {
                                          return x.x < 0.4    ? "nonlocal_a"
                                                 : x.x < 0.45 ? "glue"
                                                 : x.x < 0.8  ? "nonlocal_b"
                                                              : "rest";
                                        },
                                    .boundary = side_of_square,
                                    .map = [&](Point x) { return length * x; }});
  const io::Report report = report_of(fmt::format(
      "-mesh {} -steady -ksp_rtol 1e-12 -region_nonlocal_a_conductivity 400 "
      "-region_glue_conductivity 0.5 "
      "-region_nonlocal_b_conductivity 35 -region_rest_conductivity 2 -boundary_left_type "
      "dirichlet "
      "-boundary_left_value 400 -boundary_right_type convection -boundary_right_value 300 "
      "-boundary_right_coefficient {} -probes {},{}",
      mesh, 10 / length, 0.61 * length, 0.13 * length));
  const double flux = 100 / (0.4 / 400 + 0.05 / 0.5 + 0.35 / 35 + 0.2 / 2 + 0.1);
  CHECK(report.heat_flow.at("right") == Approx(0.4 * flux).epsilon(1e-7));
  CHECK(report.heat_flow.at("left") == Approx(-0.4 * flux).epsilon(1e-6));
  CHECK(report.probes.at(0) ==
        Approx(400 - flux * (0.4 / 400 + 0.05 / 0.5 + 0.16 / 35)).epsilon(1e-9));
}

TEST_CASE("A 10 micrometre part in SI units gives the answer of the unit square") {
  const Scratch folder;
  const auto probes = [&](double length, double k, double c) {
    const std::string mesh = write_mesh(
        folder / "m.msh", {.count = {12, 12, 1},
                           .region = [](Point x) { return x.x < 0.5 ? "nonlocal" : "local"; },
                           .boundary = side_of_square,
                           .jitter = 0.15,
                           .map = [&](Point x) { return length * x; }});
    const double time = c * length * length / k;
    return report_of(fmt::format("-mesh {} -conductivity {} -capacity {} -region_local_capacity {} "
                                 "-region_local_initial 1 "
                                 "-region_nonlocal_source {} -boundary_top_type dirichlet "
                                 "-boundary_top_value 0 -final_time {} -dt {} "
                                 "-probes {},{},{},{}",
                                 mesh, k, c, 3 * c, c / time, 0.1 * time, 0.01 * time, 0.3 * length,
                                 0.4 * length, 0.7 * length, 0.4 * length))
        .probes;
  };
  CHECK_THAT(probes(1e-5, 150, 1.6e6), Catch::Matchers::Approx(probes(1, 1, 1)).epsilon(1e-7));
}

TEST_CASE("Backward Euler keeps a nonlocal solution within its initial range") {
  const std::string boundary =
      GENERATE("", "-boundary_type dirichlet -boundary_value 0",
               "-boundary_type convection -boundary_coefficient 300 -boundary_value 1");
  const std::string shape = GENERATE("disk_alone", "cross_alone");
  const double dt = GENERATE(1e-5, 1e-2);
  const io::Report report = report_of(
      shipped_mesh(shape) + boundary +
      fmt::format(
          " -initial sin(9*x)*cos(7*y)>0 -ts_type beuler -ksp_rtol 1e-12 -dt {} -final_time {}", dt,
          2 * dt));
  CAPTURE(shape, boundary, dt);
  CHECK(report.range->min > -1e-10);
  CHECK(report.range->max < 1 + 1e-10);
}

TEST_CASE("Steady heat flows are second order, and balance the sources") {
  const Scratch folder;
  const std::string options = halves(folder, 16, 0) +
                              "-steady -exact exp(x)*cos(2*y) -source 3*exp(x)*cos(2*y) "
                              "-boundary_type dirichlet -boundary_bottom_type flux "
                              "-boundary_top_type convection -boundary_top_coefficient 2 "
                              "-boundary_top_value exp(x)*(cos(2)-sin(2)) -refine ";
  const auto error = [&](int level) {
    const io::Report report = report_of(options + std::to_string(level));
    const auto& flows = report.heat_flow;
    double sum = 0;
    for (const auto& [name, flow] : flows) sum += flow;
    CHECK(sum == Approx(report.heat->supplied).epsilon(1e-12));
    CHECK(sum == Approx(1.5 * std::expm1(1.0) * std::sin(2.0)).epsilon(0.005));
    return std::abs(flows.at("left") / (std::sin(2.0) / 2) - 1) +
           std::abs(flows.at("right") / (-std::exp(1.0) * std::sin(2.0) / 2) - 1);
  };
  const double fine = error(2);
  CHECK(fine < 0.003);
  CHECK(std::log2(error(1) / fine) > 1.8);
}

TEST_CASE("The solver copes with any contrast of materials") {
  const double conductivity = GENERATE(1e-4, 1.0, 1e4);
  const std::string time =
      GENERATE("-steady", "-final_time 0.2 -dt 0.1 -region_local_capacity 1e-4",
               "-final_time 0.2 -dt 0.1 -region_local_capacity 1e4");
  const std::string options =
      shipped_mesh("cross") + time +
      fmt::format(
          " -refine 1 -source 1 -boundary_type dirichlet -boundary_value x*y "
          "-probes 0.2,0.1,1,1 -region_local_conductivity {}",
          conductivity);
  const io::Report report = report_of(options);
  CAPTURE(conductivity, time);
  CHECK(report.iterations->max <= 60);
  const io::Report tight = report_of(options + " -ksp_rtol 1e-12");
  CHECK_THAT(report.probes,
             Catch::Matchers::Approx(tight.probes).epsilon(0).margin(1e-6 * tight.range->max));
}

TEST_CASE(
    "On a graded cloud the default horizon of the paper's rows grows, and a given one is refused") {
  const Scratch folder;
  const std::string options =
      "-mesh " +
      write_mesh(folder / "m.msh", {.count = {12, 12, 1},
                                    .region = [](Point) { return "nonlocal"; },
                                    .map =
                                        [](Point x) {
                                          return Point{x.x * x.x * x.x, x.y};
                                        }}) +
      " -stencil gmls " + linear_2d + patch_test;
  const io::Report report = report_of(options);
  CHECK(*report.horizon > 3.6 * report.h);
  CHECK(largest_error(report) < 1e-9);
  CHECK_THROWS_WITH(report_of(options + "-horizon 3.5*h"),
                    Contains(fmt::format("({:.4g}) works", *report.horizon)));
}
