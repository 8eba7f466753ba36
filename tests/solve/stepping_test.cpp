#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("Fixed steps end exactly at the final time") {
  const auto [times, steps, end] = GENERATE(table<std::string, int, double>({
      {"-dt 0.01 -final_time 5", 500, 5},
      {"-dt 0.75 -final_time 2", 3, 2},
      {"-dt 3 -final_time 2", 1, 2},
      {"-dt 0.75 -final_time 2 -coupling explicit -beta 3", 3, 2},
      {"-final_time 0", 0, 0},
  }));
  // The solution is steady for the explicit scheme, and linear in time for BDF2.
  const bool lagged = times.find("explicit") != std::string::npos;
  const io::Report report =
      report_of(shipped_mesh("strip") +
                (lagged ? "-exact x+y -boundary_type dirichlet " : linear_2d) + times);
  CAPTURE(times);
  CHECK(report.steps == steps);
  CHECK(report.time == end);
  CHECK(report.status == io::Report::Status::finished);
  CHECK(largest_error(report) < 1e-6);
}

TEST_CASE("Each step type has its order in time") {
  const auto [type, order] = GENERATE(table<std::string, double>(
      {{"bdf", 2}, {"beuler", 1}, {"cn", 2}, {"theta -ts_theta_theta 0.7", 1}}));
  // Linear in space, so all of the error is the time scheme's.
  const std::string options =
      shipped_mesh("strip") +
      "-exact sin(3*t)*(x+y) -source 3*cos(3*t)*(x+y) -boundary_type dirichlet -ts_type " + type;
  CAPTURE(type);
  CHECK(std::log2(error_of(options + " -dt 0.02") / error_of(options + " -dt 0.01")) >
        order - 0.15);
}

TEST_CASE("Adaptive steps follow a fast start and meet their tolerance") {
  const std::string options =
      shipped_mesh("strip") +
      "-exact exp(-50*t)*(x+y) -source -50*exp(-50*t)*(x+y) -boundary_type dirichlet "
      "-final_time 0.1 -dt 0.05 ";
  const io::Report report = report_of(options + "-ts_adapt_type basic -ts_rtol 1e-5 -ts_atol 1e-5");
  CHECK(report.time == 0.1);
  CHECK(largest_error(report) < 1e-3);
  CHECK(error_of(options) > 1e-2);
}

TEST_CASE("Results do not depend on the ranks, even if some are empty or thinner than the horizon",
          "[ranks]") {
  const Scratch folder;
  // Six local cells, and a cloud whose horizon spans most of it.
  const std::string tiny =
      "-mesh " +
      write_mesh(folder / "m.msh",
                 {.count = {4, 3, 1},
                  .region = [](Point x) { return x.x < 0.75 ? "nonlocal" : "local"; }}) +
      wave_2d + "-probes 0.3,0.4,0.9,0.5 ";
  const std::string cross = shipped_case("cross") + "-probes 0.33,0.41,1.2,0.7 ";
  const std::vector cases{tiny,
                          tiny + "-nonlocal_refine 2 -order 2 -horizon 9*h",
                          cross,
                          cross + "-coupling explicit",
                          shipped_case("cracked_plate") + "-refine 0",
                          shipped_case("inclusions"),
                          shipped_case("cracked_plate"),
                          cross + "-local_refine 1 -region_local_conductivity 1e3",
                          shipped_case("cylinders") + "-model nonlocal"};
  const int index = GENERATE(range(0, 9));
  const std::string options =
      cases.at(index) + (index < 8 ? " -final_time 0.2 -dt 0.1" : "") + " -ksp_rtol 1e-12";
  // The weights of clouds with over a thousand points are solved less tightly.
  const double tolerance = index < 6 ? 1e-9 : 1e-5;
  const io::Report together = report_of(options);
  io::Report alone;
  petsc::on_root(MPI_COMM_WORLD, [&] {
    alone = report_of(options, MPI_COMM_SELF);
    CAPTURE(options);
    CHECK(together.nonzeros == alone.nonzeros);
    CHECK(together.h == Approx(alone.h).epsilon(1e-13));
    CHECK_THAT(together.probes, Catch::Matchers::Approx(alone.probes).epsilon(tolerance));
    CHECK(together.range->max == Approx(alone.range->max).epsilon(tolerance));
    for (const auto& [name, flow] : alone.heat_flow)
      CHECK(together.heat_flow.at(name) == Approx(flow).epsilon(100 * tolerance).margin(1e-9));
  });
}
