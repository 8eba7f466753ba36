#include "bonds/cloud.hpp"

#include "support/assembled.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("Plain messages bring the same halo as DMSwarm's migration") {
  const Meshed cross(shipped_mesh("cross"));
  const space::Discretisation& d = cross.grids;
  const bonds::Horizons& horizons = cross.horizons;
  const std::vector<bool>& in_collar = d.fixed(space::cloud_side).in_collar;
  const bonds::Cloud migrated(d.nonlocal(), horizons, in_collar, true);
  const bonds::Cloud sent(d.nonlocal(), horizons, in_collar, false);
  CHECK((sent.points().size() > sent.owned().size()) == (petsc::size(MPI_COMM_WORLD) > 1));
  CHECK(std::ranges::equal(migrated.points(), sent.points(), {}, &bonds::CloudPoint::place,
                           &bonds::CloudPoint::place));
}
