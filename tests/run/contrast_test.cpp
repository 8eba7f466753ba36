#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"
#include "support/shares.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// An L-shaped nonlocal core in the unit square, or a prism on it in the unit cube.
struct Core {
  Core(const Scratch& folder, bool is_solid, bool matching) : solid(is_solid) {
    const auto lattice = [&](int count) {
      return Lattice{.cells = solid ? Cells::hexahedra : Cells::triangles,
                     .count = {count, count, count},
                     .region =
                         [&](Point x) {
                           const auto inner = [](double s) { return s > 0.25 && s < 0.75; };
                           const bool in = inner(x.x) && inner(x.y) && (x.x < 0.5 || x.y < 0.5) &&
                                           (!solid || inner(x.z));
                           return in ? "nonlocal" : "local";
                         },
                     .jitter = 0.1};
    };
    single = "-mesh " + write_mesh(folder / "a.msh", lattice(solid ? 16 : 48)) + " ";
    meshes = single;
    other = single;
    if (!matching) {
      const std::string file = write_mesh(folder / "b.msh", lattice(solid ? 20 : 36));
      meshes += "-local_mesh " + file + " ";
      other = "-mesh " + file + " ";
    }
    volume = solid ? 3.0 / 32 : 3.0 / 16;
    probes = solid ? " -probes 0.4,0.4,0.5,0.6,0.35,0.4,0.62,0.62,0.5,0.1,0.5,0.5 "
                   : " -probes 0.4,0.4,0.6,0.35,0.62,0.62,0.1,0.5 ";
  }

  bool solid;
  std::string single, other, meshes, probes;  // `other` is the whole of the local side's mesh
  double volume;
};

const std::string direct = " -ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps ";

}  // namespace

TEST_CASE("A heated core gives off its power at any contrast, and agrees with finite elements") {
  const auto [solid, matching, ratio] = GENERATE(from_range(share_of_these_ranks(
      combinations<bool, bool, double>({false, true}, {true, false}, {1e-6, 1, 1e6}))));
  const Scratch folder;
  const Core core(folder, solid, matching);
  const std::string options =
      core.probes + fmt::format(
                        "-steady -region_nonlocal_source 1 -region_local_conductivity {} "
                        "-boundary_type convection -boundary_coefficient 0.3 -boundary_value 20 ",
                        ratio);
  CAPTURE(solid, matching, ratio);
  const io::Report report = report_of(core.meshes + options);
  CHECK(report.heat->supplied == Approx(core.volume).epsilon(1e-12));
  CHECK(report.heat_flow.at("outer") == Approx(core.volume).epsilon(1e-6));
  CHECK(report.heat->imbalance < 1e-6);
  CHECK(report.iterations->max < 40);
  CHECK(report_of(core.meshes + options + direct).heat->imbalance < 1e-11);
  // The poorer conductor sets the temperatures, so its mesh is the one to compare on.
  // Around the edges of a solid core that conducts well, that mesh must be finer to be resolved.
  const std::string finer = solid && !matching && ratio < 1 ? "-refine 1 " : "";
  const io::Report elements =
      report_of((ratio < 1 ? core.other : core.single) + options + finer + "-model local");
  CHECK_THAT(finer.empty() ? report.probes : report_of(core.meshes + options + finer).probes,
             Catch::Matchers::Approx(elements.probes)
                 .epsilon(0)
                 .margin(0.01 * (elements.range->max - 20)));
}

TEST_CASE("An insulated part settles at its mean by heat capacity, at any contrast") {
  const auto [solid, matching, material] =
      GENERATE(from_range(share_of_these_ranks(combinations<bool, bool, std::array<double, 2>>(
          {false, true}, {true, false},
          {{1e-6, 1e-6}, {1e6, 1e-6}, {1e-6, 1e6}, {1e6, 1e6}, {1, 3}}))));
  const auto [k, c] = material;
  const Scratch folder;
  const Core core(folder, solid, matching);
  const double slowest = std::max({1.0, c / k, 1 / k});
  const std::string options =
      core.meshes + fmt::format(
                        "-region_nonlocal_initial 1 -region_local_conductivity {} "
                        "-region_local_capacity {} -ts_type beuler -dt {} -final_time {} ",
                        k, c, 10 * slowest, 60 * slowest);
  CAPTURE(solid, matching, k, c);
  const io::Report report = report_of(options);
  const double mean = core.volume / (core.volume + c * (1 - core.volume));
  CAPTURE(report.range->min / mean - 1, report.range->max / mean - 1);
  CHECK(report.range->min == Approx(mean).epsilon(1e-6));
  CHECK(report.range->max == Approx(mean).epsilon(1e-6));
  CHECK(report.heat->imbalance < 1e-6);
  if (!solid) CHECK(report_of(options + direct).heat->imbalance < 1e-9);
}

TEST_CASE("A cooling core agrees with finite elements on its way", "[serial]") {
  const bool matching = GENERATE(true, false);
  const auto [k, c] =
      GENERATE(table<double, double>({{1e-6, 1e-6}, {1e6, 1e6}, {1e6, 1e-6}, {1, 3}}));
  const Scratch folder;
  const Core core(folder, false, matching);
  const std::string options =
      core.probes +
      fmt::format(
          "-initial cos(3*x)*y -region_local_conductivity {} -region_local_capacity {} "
          "-final_time 0.02 -dt 0.002 ",
          k, c);
  CAPTURE(matching, k, c);
  const io::Report report = report_of(core.meshes + options);
  CHECK(report.heat->imbalance < 1e-6);
  CHECK_THAT(report.probes,
             Catch::Matchers::Approx(report_of(core.single + options + "-model local").probes)
                 .epsilon(0)
                 .margin(0.004));
}

TEST_CASE("Every step type accounts for its heat") {
  const std::string steps =
      GENERATE("bdf", "bdf -ts_bdf_order 1", "bdf -ts_bdf_order 4", "beuler", "cn",
               "theta -ts_theta_theta 0.6", "bdf -ts_adapt_type basic", "cn -ts_adapt_type basic");
  CAPTURE(steps);
  // u = t (1 + x) in the strip's two unit squares, which every step type follows exactly.
  const io::Report report = report_of(shipped_mesh("strip") + "-exact t*(1+x) -source 1+x " +
                                      "-boundary_type dirichlet -dt 0.15 -ts_type " + steps);
  CHECK(report.heat->supplied == Approx(4).epsilon(1e-3));
  CHECK(report.heat->stored == Approx(4).epsilon(1e-3));
  CHECK(report.heat->leaving == Approx(0).margin(1e-7));
  const io::Report wave = report_of(shipped_case("strip") + "-dt 0.15 -ts_type " + steps);
  CHECK(wave.heat->imbalance < 1e-12);
}

TEST_CASE("The heat that a collar gives is second order") {
  // u = exp(x) cos(2y) in the strip: its source is 3u, and the local square's sides take the rest.
  const std::string options = shipped_mesh("strip") +
                              "-steady -exact exp(x)*cos(2*y) -source 3*exp(x)*cos(2*y) "
                              "-boundary_type dirichlet -refine ";
  const double e = std::exp(1.0);
  const double power = 1.5 * (e * e - 1) * std::sin(2.0);
  const double through_outer = (2 * (e * e - e) - e * e / 2) * std::sin(2.0);
  const auto error = [&](int level) {
    const io::Report report = report_of(options + std::to_string(level));
    const double through_collar = report.heat->leaving - report.heat_flow.at("outer");
    return std::abs(through_collar / (power - through_outer) - 1);
  };
  const double fine = error(3);
  CHECK(fine < 1e-4);
  CHECK(std::log2(error(2) / fine) > 1.7);
}
