#include <fmt/core.h>
#include <slepceps.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <random>

#include "ltn/coupling/amplification.hpp"
#include "ltn/coupling/beta.hpp"
#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

struct Assembled {
  Assembled(const std::string& options, double horizon_over_h, double beta_h)
      : problem(problem_from(options)),
        domain(mesh::read_domain(MPI_COMM_WORLD, problem)),
        grids(MPI_COMM_WORLD, domain, problem, 0, nullptr) {
    grids.set_horizon(horizon_over_h * grids.scales().h);
    system.emplace(grids, uniform_beta(grids, beta_h / grids.scales().h), problem.coupling, 0);
  }

  problem::Problem problem;
  mesh::Domain domain;
  coupling::Discretisation grids;
  std::optional<coupling::System> system;
};

/// The moduli of the eigenvalues of Λ, largest first, from its dense matrix and LAPACK.
std::vector<double> dense_moduli(coupling::System& system, double dt) {
  coupling::Amplification step(system, dt);
  const petsc::Vector unit = system.make_state();
  const petsc::Vector column = system.make_state();
  PetscInt size = 0;
  PetscInt first = 0;
  PetscInt end = 0;
  petsc::check(VecGetSize(unit, &size));
  petsc::check(VecGetOwnershipRange(unit, &first, &end));
  std::vector<double> matrix(size * size, 0);
  for (PetscInt j = 0; j < size; ++j) {
    petsc::check(VecZeroEntries(unit));
    if (const petsc::Writing entries(unit); j >= first && j < end) entries[j - first] = 1;
    step.apply(unit, column);
    std::ranges::copy(petsc::Reading(column), matrix.begin() + j * size + first);
  }
  petsc::reduce_all<double>(MPI_COMM_WORLD, matrix, MPI_SUM);
  petsc::Matrix dense;
  petsc::Handle<EPS> eps;
  petsc::check(MatCreateSeqDense(PETSC_COMM_SELF, size, size, matrix.data(), dense.out()));
  petsc::check(EPSCreate(PETSC_COMM_SELF, eps.out()));
  petsc::check(EPSSetOperators(eps, dense, nullptr));
  petsc::check(EPSSetType(eps, EPSLAPACK));
  petsc::check(EPSSolve(eps));
  std::vector<double> moduli;
  for (PetscInt i = 0; i < size; ++i) {
    double real = 0;
    double imaginary = 0;
    petsc::check(EPSGetEigenvalue(eps, i, &real, &imaginary));
    moduli.push_back(std::hypot(real, imaginary));
  }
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
      3.5, beta_h);
  std::vector<double> moduli = dense_moduli(*small.system, 0.1);
  if (insulated)
    REQUIRE(std::erase_if(moduli, [](double m) { return std::abs(m - 1) < 1e-9; }) == 1);
  CAPTURE(beta_h, insulated);
  CHECK(coupling::Amplification(*small.system, 0.1).spectral_radius(1e-8) ==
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
  CHECK_THROWS_WITH(report_of(options + "-beta 0 -final_time 30"),
                    Catch::Contains(fmt::format("grows by {:.3g}", growth).substr(0, 12)) &&
                        Catch::Contains("/h is stable"));

  CHECK_THROWS_AS(report_of(options + "-beta 0 -final_time 5"), NumericalError);

  // The mode's own growth, over the few steps before the run is stopped.
  Assembled cross(options, 3.5, 0);
  coupling::Amplification step(*cross.system, 1);
  petsc::Vector state = cross.system->make_state();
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
  CHECK(largest_error(fine) < 0.2);  // of a solution that has grown to 4
}

TEST_CASE("Random polygons have rows that are exact on quadratics, and no growing mode",
          "[serial]") {
  const unsigned seed = GENERATE(range(1U, 25U));
  std::mt19937 random(seed);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random()) / std::mt19937::max();
  };
  // A square less a block, which makes an L or a notch, sheared and tapered.
  const Point low{uniform(0.3, 0.6), uniform(0.4, 0.7)};
  const double width = uniform(0.1, 0.8);
  const double shear = uniform(-0.7, 0.7);
  const double taper = uniform(-0.3, 0.3);
  const double horizon = uniform(3, 4.5);
  const double beta_h = seed % 4 == 0 ? 0 : std::pow(10, uniform(-2, 4));
  const Scratch folder;
  const std::string mesh =
      write_mesh(folder / "m.msh",
                 {.cells = seed % 2 == 0 ? Cells::triangles : Cells::mixed,
                  .count = {12, 12, 1},
                  .region =
                      [&](Point x) {
                        return x.x > low.x && x.x < low.x + width && x.y > low.y ? "" : "nonlocal";
                      },
                  .jitter = uniform(0, 0.2),
                  .seed = seed,
                  .map =
                      [&](Point x) {
                        return Point{(x.x - 0.5) * (1 + taper * x.y) + shear * x.y, x.y};
                      }});
  const std::string options = fmt::format(
      "-mesh {} -kernel {} -boundary_type robin -boundary_coefficient {}/h -horizon {}*h ", mesh,
      seed % 3 == 0 ? "inverse" : "constant", beta_h, horizon);
  CAPTURE(seed, options);
  CHECK(error_of(options + patch_test +
                 fmt::format("-exact x^2-x*y+2*y^2 -source -6 -boundary_value "
                             "(2*x-y)*nx+(4*y-x)*ny+{}/h*(x^2-x*y+2*y^2)",
                             beta_h)) < 1e-9);
  // So short a step makes any mode that grows in time grow in the step.
  Assembled body(options, horizon, 0);
  CHECK(dense_moduli(*body.system, 1e-4)[0] < 1 + 1e-10);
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
