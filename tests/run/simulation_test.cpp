#include "petsc/comm.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("A run in several legs equals one in a single leg") {
  const std::string material = GENERATE("", "-conductivity 2+u -latent_heat 1 -solidus 0.3");
  const problem::Problem problem =
      problem_from(shipped_mesh("strip") +
                   "-collar_value t -source x -dt 0.1 -probes 0.5,0.5,1.5,0.5 " + material);
  petsc::DefaultOptions tight;
  tight.set("ksp_rtol", "1e-12");
  const Result whole = simulate(MPI_COMM_WORLD, problem);
  Simulation run(MPI_COMM_WORLD, problem);
  Simulation other(MPI_COMM_WORLD, problem);
  for (const double time : {0.1, 0.4, 0.4, 0.7}) {
    CHECK(run.advance(time));
    CHECK(other.advance(time / 2));
    CHECK(run.time() == time);
    CHECK(run.report().status == io::Report::Status::stopped);
  }
  const Result legs = run.finish();
  CHECK(legs.report.steps == 10);
  // Each run has its own partition, so their nodes cannot be compared one by one.
  CHECK_THAT(legs.report.probes,
             Catch::Matchers::Approx(whole.report.probes).epsilon(0).margin(1e-9));
  CHECK(legs.report.range->max == Approx(whole.report.range->max).epsilon(1e-9));
  CHECK(legs.report.heat->stored == Approx(whole.report.heat->stored).epsilon(1e-9));
  CHECK_THROWS_AS(run.advance(0.5), InputError);
}

TEST_CASE("A simulation shows its grids, at any time and past its final one") {
  Simulation run(MPI_COMM_WORLD,
                 problem_from(shipped_mesh("cross") + linear_2d + "-dt 0.25 -order 2"));
  for (const double time : {0.0, 0.33, 1.6}) {
    run.advance(time);
    double area = 0;
    double worst = 0;
    for (const auto& [grid, values] : {std::pair(run.nonlocal_grid(), run.nonlocal_values()),
                                       std::pair(run.local_grid(), run.local_values())}) {
      REQUIRE(values.size() == grid.points.size());
      for (std::size_t i = 0; i < values.size(); ++i) {
        const Point& x = grid.points[i];
        worst = std::max(worst, std::abs(values[i] - (1 + time) * (1 + 2 * x.x - 3 * x.y)));
      }
      for (std::size_t cell = 0; cell < grid.types.size(); ++cell) {
        const int* nodes = &grid.nodes[grid.starts[cell]];
        const std::vector<Point>& x = grid.points;
        area += cross(x[nodes[1]] - x[nodes[0]], x[nodes[2]] - x[nodes[0]]).z / 2;
      }
    }
    CHECK(petsc::sum(MPI_COMM_WORLD, area) == Approx(16));
    CHECK(worst < 1e-5);
    CHECK(run.report().time == time);
  }
}

TEST_CASE("Laws of the temperature may be callables") {
  // The integral of 2u over the strip's length of 2 falls from 9 to 1.
  problem::Problem problem =
      problem_from(shipped_mesh("strip") + "-steady -exact sqrt(9-4*x) -boundary_type dirichlet");
  problem.all_regions.varying_conductivity =
      problem::Field::of_temperature([](double u) { return 2 * u; });
  CHECK(largest_error(simulate(MPI_COMM_WORLD, problem).report) < 1e-6);
}

TEST_CASE("A program opens a crack between its steps, and a checkpoint remembers that") {
  const Scratch folder;
  const std::string options = shipped_mesh("cross") +
                              "-crack_a_points -2,0.1,1.5,0.3 -initial y -dt 0.1 -probes "
                              "-1,0.2,-1,0.1,1,0.3 -crack_a_opens ";
  const io::Report timed = report_of(options + "x<-1?0.2:x<0.5?0.6:9 -events 0.2,0.6");
  const auto drive = [&](const std::string& more, double time, double reach) {
    Simulation run(MPI_COMM_WORLD, problem_from(options + "1e30 " + more));
    run.advance(time);
    run.open_crack("a", [&](const Point& x) { return x.x < reach; });
    CHECK_THROWS_AS(run.open_crack("b", [](const Point&) { return true; }), InputError);
    return run.finish().report;
  };
  drive("-final_time 0.4 -checkpoint " + folder / "saved.h5", 0.2, -1);
  const io::Report driven = drive("-restart " + folder / "saved.h5", 0.6, 0.5);
  CHECK(driven.cracks.at("a").open == Approx(2.5).margin(0.1));
  CHECK(driven.heat->imbalance < 1e-6);
  CHECK_THAT(driven.probes, Catch::Matchers::Approx(timed.probes).epsilon(0).margin(1e-6));
}
