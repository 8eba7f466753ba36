#include <fmt/format.h>

#include <algorithm>
#include "support/catch.hpp"

#include "paper/amplification.hpp"
#include "support/assembled.hpp"
#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// The moduli of the eigenvalues of Λ, largest first, from its dense matrix.
std::vector<double> dense_moduli(const Assembled& part, double dt) {
  paper::Amplification step(*part.equation, part.lagged, 0, dt);
  std::vector<double> moduli;
  for (const auto value :
       Dense(part.grids.layout(), [&](Vec x, Vec y) { step.apply(x, y); }).eigenvalues(false))
    moduli.push_back(std::abs(value));
  std::ranges::sort(moduli, std::greater{});
  return moduli;
}

std::string small_inclusion(const Scratch& folder) {
  const auto region = [](Point x) {
    return std::max(std::abs(x.x - 0.5), std::abs(x.y - 0.5)) < 0.3 ? "nonlocal" : "local";
  };
  return "-coupling explicit -mesh " +
         write_mesh(folder / "m.msh", {.count = {10, 10, 1}, .region = region, .jitter = 0.1});
}

}  // namespace

TEST_CASE("SLEPc finds the spectral radius of the dense step") {
  const double beta_h = GENERATE(0.0, 0.3, 5.0);
  const bool insulated = GENERATE(false, true);
  const Scratch folder;
  Assembled small(
      small_inclusion(folder) + (insulated ? "" : " -boundary_type dirichlet -boundary_value 0"),
      beta_h);
  std::vector<double> moduli = dense_moduli(small, 0.1);
  if (insulated)
    REQUIRE(std::erase_if(moduli, [](double m) { return std::abs(m - 1) < 1e-9; }) == 1);
  CAPTURE(beta_h, insulated);
  CHECK(paper::Amplification(*small.equation, small.lagged, 0, 0.1).spectral_radius(1e-8) ==
        Approx(moduli[0]).epsilon(1e-6));
}

TEST_CASE("The spectral radius is the decay of a run without data") {
  const std::string options =
      shipped_mesh("cross") +
      "-coupling explicit -boundary_type dirichlet -boundary_value 0 -initial 1 -dt 1 "
      "-beta 1/h -beta_scan 1 -final_time ";
  const io::Report before = report_of(options + "150");
  const io::Report after = report_of(options + "151");
  CHECK(after.range->max / before.range->max == Approx(before.beta_scan.at(0)[1]).epsilon(1e-4));
}

TEST_CASE("On the cross a Neumann condition is unstable, and the automatic beta is stable") {
  const std::string options = shipped_mesh("cross") + wave_2d + "-coupling explicit -dt 100*h^2 ";
  const io::Report coarse = report_of(options + "-beta_scan 0");
  const double growth = coarse.beta_scan.at(0)[1];
  CHECK(growth > 1);
  CHECK(*coarse.beta * coarse.h > 0.1);
  CHECK(*coarse.beta * coarse.h < 0.4);
  CHECK_THROWS_WITH(
      report_of(options + "-beta 0 -final_time 30"),
      Contains(fmt::format("grows by {:.3g}", growth).substr(0, 12)) && Contains("/h is stable"));

  CHECK_THROWS_AS(report_of(options + "-beta 0 -final_time 6"), NumericalError);

  // The mode's own growth, over the few steps before the run is stopped.
  Assembled cross(options);
  paper::Amplification step(*cross.equation, cross.lagged, 0, 1);
  petsc::Vector state = cross.grids.layout().make_vector();
  petsc::check(VecSetRandom(state, nullptr));
  std::vector<double> sizes;
  for (int k = 0; k < 60; ++k) {
    step.apply(petsc::copy_of(state), state);
    sizes.push_back(petsc::norm(state));
  }
  CHECK(std::pow(sizes[59] / sizes[39], 1.0 / 20) == Approx(growth).epsilon(0.01));
}

TEST_CASE("The automatic beta stays stable two refinements finer", "[serial]") {
  const io::Report fine = report_of(shipped_mesh("cross") + wave_2d +
                                    "-coupling explicit -dt 100*h^2 -refine 2 -final_time 4");
  CHECK(*fine.beta * fine.h == Approx(0.25).margin(0.15));
  // The lag is worth βΔt = 2.5 βh times the rate on Γ, of which the elements pass on about half.
  CHECK(largest_error(fine) < 1.3 * *fine.beta * fine.h);
}

TEST_CASE("The coarse problem is refined until its collar holds the horizon") {
  // With δ = 7h the collar of 0.4 is too thin at h = 0.1, so the coarse problem is the run's own.
  const std::string options = shipped_mesh("strip") + wave_2d +
                              "-coupling explicit -refine 1 -horizon 7*h -dt 10*h^2 -final_time 0 ";
  const io::Report chosen = report_of(options);
  const io::Report scan =
      report_of(options + fmt::format("-beta_scan {},2", *chosen.beta * chosen.h));
  CHECK(*chosen.spectral_radius == Approx(scan.beta_scan.at(0)[1]).epsilon(1e-6));
  CHECK(*chosen.spectral_radius < scan.beta_scan.at(1)[1]);
}
