#include "run/errors.hpp"

#include <algorithm>

#include "space/element.hpp"

namespace ltn::run {
namespace {

const problem::Field* exact_on(const domain::Medium& medium, const domain::RegionPart& part) {
  const domain::Region& region = medium.domain.regions[part.region];
  return region.exact && region.model != problem::Model::collar ? &*region.exact : nullptr;
}

std::vector<double> exact_at(const domain::Medium& medium, const problem::Field& exact,
                             std::span<const Point> places, double time) {
  std::vector<double> values(places.size());
  exact.evaluate({places, {}, time, medium.scales}, values);
  return values;
}

/// The integral of the square of the finite element function with these nodal values.
double integrated_square(const mesh::Side& side, const domain::RegionPart& part,
                         const std::vector<double>& values) {
  std::vector<double> stiffness(side.stride * side.stride);
  std::vector<double> mass(stiffness.size());
  double sum = 0;
  for (const int cell : part.cells) {
    space::element_of(side, cell).matrices(stiffness, mass);
    auto entry = mass.begin();
    for (const int i : side.nodes_of(cell))
      for (const int j : side.nodes_of(cell)) sum += values[i] * *entry++ * values[j];
  }
  return sum;
}

std::optional<io::Report::Norms> side_error(const domain::Medium& medium,
                                            const std::vector<bool>& in_collar, double time,
                                            Vec values) {
  const mesh::Side& side = medium.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  std::vector<double> error(u.size(), 0);
  double largest = 0;
  double square = 0;
  bool known = false;
  petsc::agree(side.comm, [&] {
    for (const domain::RegionPart& part : medium.parts) {
      const problem::Field* exact = exact_on(medium, part);
      if (exact == nullptr) continue;
      known = true;
      const auto expected = exact_at(medium, *exact, mesh::places_of(side, part.nodes), time);
      double nodal_square = 0;
      for (std::size_t k = 0; k < expected.size(); ++k) {
        const int node = part.nodes[k];
        if (in_collar[node]) continue;
        error[node] = u[node] - expected[k];
        largest = std::max(largest, std::abs(error[node]));
        nodal_square += part.volumes[k] * error[node] * error[node];
      }
      const bool elements = medium.domain.regions[part.region].model == problem::Model::local;
      square += elements ? integrated_square(side, part, error) : nodal_square;
    }
  });
  if (!petsc::any(side.comm, known)) return std::nullopt;
  return io::Report::Norms{petsc::max(side.comm, largest),
                           std::sqrt(petsc::sum(side.comm, square))};
}

}  // namespace

io::Report::Errors errors(const space::Discretisation& d, double time, Vec state) {
  const space::ReadFields u(d.layout(), state);
  const auto of = [&](space::SideIndex side) {
    return side_error(d.medium(side), d.fixed(side).in_collar, time, u[side]);
  };
  return {of(space::cloud_side), of(space::cell_side)};
}

void check_exact(const space::Discretisation& discretisation, double time) {
  petsc::agree(discretisation.comm(), [&] {
    for (const domain::Medium& medium : {discretisation.nonlocal(), discretisation.local()})
      for (const domain::RegionPart& part : medium.parts)
        if (const problem::Field* exact = exact_on(medium, part))
          exact_at(medium, *exact, mesh::places_of(medium.side, part.nodes), time);
  });
}

}  // namespace ltn::run
