#include "nonlocal/cloud.hpp"

#include "coupling/discretisation.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("Plain messages bring the same halo as DMSwarm's migration") {
  const problem::Problem problem = problem_from(shipped_mesh("cross"));
  const domain::CoarseMesh unrefined = domain::read_coarse_mesh(MPI_COMM_WORLD, problem);
  coupling::Discretisation d(MPI_COMM_WORLD, unrefined, problem, 0, nullptr);
  const nonlocal::Horizons horizons = d.wanted_horizons();
  d.assemble(horizons);
  const std::vector<bool>& in_collar = d.fixed(coupling::cloud_side).in_collar;
  const nonlocal::Cloud migrated(d.nonlocal(), horizons, in_collar, true);
  const nonlocal::Cloud sent(d.nonlocal(), horizons, in_collar, false);
  CHECK((sent.points().size() > sent.owned().size()) == (petsc::size(MPI_COMM_WORLD) > 1));
  CHECK(std::ranges::equal(migrated.points(), sent.points(), {}, &nonlocal::CloudPoint::place,
                           &nonlocal::CloudPoint::place));
}
