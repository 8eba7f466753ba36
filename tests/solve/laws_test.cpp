#include <fmt/format.h>

#include "petsc/comm.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// A unit square of the regions a and b, left and right, with the sides bottom, top and sides.
Lattice halves(std::array<int, 3> count = {8, 8, 1}, double jitter = 0.2) {
  return {
      .count = count,
      .region = [](Point x) { return x.x < 0.5 ? "a" : "b"; },
      .boundary = [](Point x) { return x.y < 1e-9       ? "bottom"
                                       : x.y > 1 - 1e-9 ? "top"
                                                        : "sides"; },
      .jitter = jitter};
}

std::string mesh_in(const Scratch& folder, const Lattice& lattice = halves()) {
  return "-mesh " + write_mesh(folder / "halves.msh", lattice) + " ";
}

const std::string upwards =
    " -boundary_top_type dirichlet -boundary_top_value 1 -boundary_bottom_type dirichlet "
    "-boundary_bottom_value 0 ";

/// The lowest and the highest temperature after any step.
io::Report::Range range_of_steps(const problem::Problem& problem, io::Report& report) {
  Simulation run(MPI_COMM_WORLD, problem);
  io::Report::Range range{1e300, -1e300};
  report = run.finish([&] {
                for (const Temperatures& side : {run.nonlocal(), run.local()})
                  for (const double u : side.values)
                    range = {std::min(range.min, u), std::max(range.max, u)};
                return false;
              })
               .report;
  return {petsc::min(MPI_COMM_WORLD, range.min), petsc::max(MPI_COMM_WORLD, range.max)};
}

}  // namespace

TEST_CASE("Bonds do not jump a poor layer whose conductivity follows the temperature") {
  const std::string layer = "((1-exp(-abs(y-0.5)/0.04))^2+1e-2)";
  // Θ = u + u²/2 rises by 3/2, across the resistance ∫ dy / k.
  const auto [law, rise] = GENERATE(
      table<std::string, double>({{"*(1+1e-9*T)", 1}, {"*(1+T)", 1.5}, {"*(1+T)+1e-9*T", 1.5}}));
  double resistance = 0;
  for (int k = 0; k < 10000; ++k)
    resistance += 1e-4 / (std::pow(1 - std::exp(-(k + 0.5) * 0.5e-4 / 0.04), 2) + 1e-2);
  const Scratch folder;
  Lattice strip = halves({6, 50, 1});
  strip.high.x = 0.12;
  CAPTURE(law);
  const io::Report report = report_of(mesh_in(folder, strip) + upwards +
                                      "-steady -model nonlocal -conductivity " + layer + law);
  CHECK(report.heat_flow.at("bottom") == Approx(0.12 * rise / resistance).epsilon(0.06));
}

TEST_CASE("A narrow peak of the capacity takes up its heat") {
  // Each peak holds 500, so the 1,200 that are supplied raise the temperature by 700.
  const std::string capacity =
      GENERATE("c(T)", "1+(c(T-273.15)-1)*2*x", "c(T-x)", "1+5e4*(T>660.3&&T<660.31)",
               "1+500*exp(-((T-660.3)/1e-3)^2)/(1e-3*sqrt(pi))");
  CAPTURE(capacity);
  const Scratch folder;
  const std::string rows = "0,1\n360.29,1\n360.3,50001\n360.31,1\n900,1\n";
  const std::string tables =
      capacity.starts_with("1+5") ? "" : " -table_c " + write_file(folder / "c.csv", rows);
  const io::Report report = report_of(mesh_in(folder, halves({2, 2, 1}, 0)) +
                                      "-conductivity 1e6 -initial 20 -source 1200 " +
                                      "-dt 0.1 -capacity " + capacity + tables);
  // The nodes' masses give x the mean 1/2, as the mesh is the same when it is turned round.
  CHECK(report.range->min == Approx(720).epsilon(1e-5));
  CHECK(report.range->max == Approx(720).epsilon(1e-5));
}

TEST_CASE("Newton's method ends at equilibrium, where only rounding is left") {
  const std::string steel = "7850*(425+0.773*T-1.69e-3*T^2+2.22e-6*T^3)";
  const Scratch folder;
  Lattice bar = halves({4, 2, 1}, 0);
  bar.map = [](Point x) { return 0.005 * x; };
  const io::Report report = report_of(
      mesh_in(folder, bar) + "-conductivity 54-0.0333*T -initial 600 -final_time 40 -dt 0.5 " +
      "-boundary_type convection -boundary_value 20 -boundary_coefficient 5000 -capacity " + steel +
      GENERATE("", "*(1+x)"));
  CHECK(report.range->min == Approx(20).epsilon(1e-10));
  CHECK(report.range->max == Approx(20).epsilon(1e-10));
  CHECK(report.newton->cuts == 0);
}

TEST_CASE("A film that vanishes at the first guess carries off the heat") {
  const int power = GENERATE(1, 2, 4);
  const Scratch folder;
  const io::Report report = report_of(
      mesh_in(folder) + "-steady -source 1000 -conductivity 1e6 -initial 20 -boundary_value 20 " +
      fmt::format("-boundary_type convection -boundary_coefficient 1.3*abs(T-20)^{}", power));
  CHECK(report.range->max == Approx(20 + std::pow(250 / 1.3, 1.0 / (power + 1))).epsilon(2e-5));
  CHECK(report.heat->residual < 1e-3);
}

TEST_CASE("Steps keep the range of the data, whatever the laws") {
  const std::string cold_top = " -boundary_top_type dirichlet -boundary_top_value 4 ";
  const std::string skewed =
      " -initial x<0.3?4:40 -conductivity_xx 5 -conductivity_xy 2.1 -final_time 2e-3 -dt 5e-4 ";
  const std::string options = GENERATE_COPY(
      cold_top + "-initial 40 -conductivity 1e4 -capacity 100*T+7*T^3 -final_time 9 -dt 1",
      cold_top + "-initial 40 -latent_heat 1e3 -solidus 5 -conductivity 100 -final_time 2 -dt 0.2",
      skewed + "-boundary_emissivity 1 -boundary_ambient 4", skewed + "-capacity 1+T/40",
      skewed + "-latent_heat 50 -solidus 4 -liquidus 30",
      std::string("-initial 40 -conductivity 1e3 -dt 0.1 -boundary_value 5*(4-T)"),
      std::string("-initial 40 -dt 0.1 -source 30*(4-T)"),
      std::string(
          "-initial 4 -conductivity 1e3 -dt 0.1 -boundary_emissivity 1 -boundary_ambient 40 "
          "-stefan_boltzmann 1e-4"));
  CAPTURE(options);
  const Scratch folder;
  io::Report report;
  const auto [least, most] = range_of_steps(problem_from(mesh_in(folder) + options), report);
  CHECK(least > 4 - 0.01);
  CHECK(most < 40 + 0.01);
  CHECK(report.heat->imbalance < 1e-6);
}

TEST_CASE("A sound solve leaves little heat over, also where little flows") {
  const auto [options, flow] = GENERATE(table<std::string, double>({
      {"-steady -crack_c_points -1,0.52,2,0.52", 0},
      {"-steady -crack_c_points -1,0.52,2,0.52 -conductivity 1+u", 0},
      {"-steady -conductivity y>0.25&&y<0.75?1e6:1", 2 / (1 + 1e-6)},
      {"-steady -conductivity (y>0.25&&y<0.75?1e6:1)*(1+u)", 3 / (1 + 1e-6)},
      {"-initial y -dt 0.25 -crack_c_points -1,0.52,2,0.52 -crack_c_opens 9", 1},
      {"-steady -model nonlocal -snes_mf_operator -conductivity 1+u", 1.5},
      {"-initial y -dt 0.5 -snes_mf_operator", 1},
      {"-steady -pc_type eisenstat -conductivity 1+u", 1.5},
  }));
  CAPTURE(options);
  const Scratch folder;
  const io::Report report = report_of(mesh_in(folder, halves({8, 8, 1}, 0)) + upwards + options);
  CHECK(report.heat->residual < 1e-3);
  CHECK(report.heat_flow.at("bottom") == Approx(flow).epsilon(1e-4).margin(1e-10));
}

TEST_CASE("What a program changes in a callable takes effect exactly then") {
  const Scratch folder;
  const std::string mesh = mesh_in(folder) + "-region_a_model nonlocal ";
  problem::Problem problem = problem_from(mesh + "-dt 0.5");
  double power = 7;
  const int kind = GENERATE(0, 1, 2);
  CAPTURE(kind);
  if (kind == 0) problem.all_regions.source = [&](const Point&, double) { return power; };
  if (kind == 1) problem.all_regions.source = [&](const Point&) { return power; };
  if (kind == 2) problem.boundaries["top"].value = [&](const Point&) { return power; };
  Simulation run(MPI_COMM_WORLD, problem);
  for (int leg = 0; leg < 4; ++leg) {
    power = leg % 2 == 0 ? 3 : 0;
    run.advance(leg + 1);
    CHECK(run.report().heat->stored == Approx(3 * (leg / 2 + 1)).epsilon(1e-9));
  }
}

TEST_CASE("A changed conductivity is used, or refused") {
  const Scratch folder;
  problem::Problem problem = problem_from(mesh_in(folder) + upwards + "-steady");
  double k = 1;
  problem.all_regions.varying_conductivity =
      problem::Field::of_temperature([&](double u) { return k * (1 + u); });
  Simulation used(MPI_COMM_WORLD, problem);
  problem.all_regions.varying_conductivity = [&](const Point&) { return k; };
  Simulation refused(MPI_COMM_WORLD, problem);
  used.advance(0);
  k = 4;
  CHECK(used.finish().report.heat_flow.at("bottom") == Approx(6));
  CHECK_THROWS_WITH(refused.finish(), Catch::Contains("has changed"));
}

TEST_CASE("Callables are told apart by what they are, and not by their text") {
  const Scratch folder;
  const std::string mesh = mesh_in(folder) + "-model nonlocal -dt 0.5 ";
  problem::Problem problem = problem_from(mesh);
  const problem::Field graded = [](const Point& x) { return 1 + x.x; };
  problem.regions["a"].varying_conductivity = problem.regions["b"].varying_conductivity = graded;
  problem.regions["a"].source = [](const Point&) { return 2.0; };
  problem.regions["b"].source = [](const Point&) { return 0.0; };
  const io::Report report = simulate(MPI_COMM_WORLD, problem).report;
  CHECK(report.heat->supplied == Approx(1).epsilon(1e-9));
  // Bonds cross between regions of one material.
  CHECK(report.nonzeros == report_of(mesh).nonzeros);
}

TEST_CASE("A callable is not asked beyond its table, unless the run goes there") {
  const Scratch folder;
  const auto flow_from = [&](double top) {
    problem::Problem problem =
        problem_from(mesh_in(folder) + upwards +
                     "-steady -conductivity u -initial 400 -boundary_bottom_value 400");
    problem.boundaries["top"].value = top;
    problem.all_regions.varying_conductivity = problem::Field::of_temperature([](double u) {
      if (u < 300 || u > 1000) throw InputError("beyond the table");
      return 10 + 0.02 * (u - 300);
    });
    return simulate(MPI_COMM_WORLD, problem).report.heat_flow.at("bottom");
  };
  CHECK(flow_from(900) == Approx(500 * 17).epsilon(1e-7));
  CHECK(flow_from(1000) == Approx(600 * 18).epsilon(1e-7));
  CHECK_THROWS_WITH(flow_from(1010), Catch::Contains("the temperature 1000"));
}
