#include "run/probes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "space/locate.hpp"

namespace ltn::run {

Probes::Probes(const space::Discretisation& d, const std::vector<Point>& places)
    : comm_(d.comm()), count_(places.size()) {
  if (places.empty()) return;
  // The unrefined mesh has been searched with the tight bound; this one only must not miss.
  const double gap = d.gap() + d.bulge() + 1e-6 * d.domain().diameter;
  const bool root = petsc::rank(comm_) == 0;
  const std::vector<space::Location> locations =
      space::locate(d, root ? places : std::vector<Point>{}, 2 * gap);
  petsc::on_root(comm_, [&] {
    for (std::size_t p = 0; p < places.size(); ++p)
      if (locations[p].count == 0)
        throw InputError(
            fmt::format("The probe at {} is outside the mesh once that follows its curves. Move it "
                        "into a cell.",
                        to_string(places[p])));
  });
  petsc::Rows rows;
  for (int p = 0; p < std::ssize(locations); ++p)
    for (int i = 0; i < locations[p].count; ++i)
      rows.add(p, locations[p].entries[i], locations[p].weights[i]);
  weights_ = rows.assemble(comm_, static_cast<PetscInt>(locations.size()), d.layout().owned());
}

std::vector<double> Probes::values(Vec state) const {
  std::vector<double> result(count_, 0);
  if (result.empty()) return result;
  const petsc::Vector read = petsc::multiply(weights_, state);
  std::ranges::copy(petsc::Reading(read), result.begin());
  petsc::broadcast(comm_, result);
  return result;
}

}  // namespace ltn::run
