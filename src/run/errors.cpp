#include "ltn/run/errors.hpp"

#include <algorithm>

#include "ltn/local/element.hpp"

namespace ltn::run {
namespace {

const problem::Field* exact_on(const mesh::Setting& setting, const mesh::RegionPart& part) {
  const mesh::Region& region = setting.layout.regions[part.region];
  return region.exact && region.model != problem::Model::collar ? &*region.exact : nullptr;
}

std::vector<double> exact_at(const mesh::Setting& setting, const problem::Field& exact,
                             std::span<const Point> places, double time) {
  std::vector<double> values(places.size());
  exact.evaluate({places, {}, time, setting.scales}, values);
  return values;
}

/// The integral of the square of the finite element function with these nodal values.
double integrated_square(const mesh::Side& side, const mesh::RegionPart& part,
                         const std::vector<double>& values) {
  std::vector<double> stiffness(side.stride * side.stride);
  std::vector<double> mass(stiffness.size());
  double sum = 0;
  for (const int cell : part.cells) {
    local::element_of(side, cell).matrices(stiffness, mass);
    auto entry = mass.begin();
    for (const int i : side.nodes_of(cell))
      for (const int j : side.nodes_of(cell)) sum += values[i] * *entry++ * values[j];
  }
  return sum;
}

std::optional<io::Report::Norms> side_error(const mesh::Setting& setting,
                                            const std::vector<bool>& in_collar, double time,
                                            Vec values) {
  const mesh::Side& side = setting.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  std::vector<double> error(u.size(), 0);
  double largest = 0;
  double square = 0;
  bool known = false;
  petsc::agree(side.comm, [&] {
    for (const mesh::RegionPart& part : setting.parts) {
      const problem::Field* exact = exact_on(setting, part);
      if (exact == nullptr) continue;
      known = true;
      const auto expected = exact_at(setting, *exact, mesh::places_of(side, part.nodes), time);
      double nodal_square = 0;
      for (std::size_t k = 0; k < expected.size(); ++k) {
        const int node = part.nodes[k];
        if (in_collar[node]) continue;
        error[node] = u[node] - expected[k];
        largest = std::max(largest, std::abs(error[node]));
        nodal_square += part.volumes[k] * error[node] * error[node];
      }
      const bool elements = setting.layout.regions[part.region].model == problem::Model::local;
      square += elements ? integrated_square(side, part, error) : nodal_square;
    }
  });
  if (!petsc::any(side.comm, known)) return std::nullopt;
  return io::Report::Norms{petsc::max(side.comm, largest),
                           std::sqrt(petsc::sum(side.comm, square))};
}

}  // namespace

io::Report::Errors errors(coupling::System& system, double time, Vec state) {
  coupling::Discretisation& d = system.discretisation();
  const coupling::ReadHalves u(d.states(), state);
  const auto of = [&](coupling::SideIndex side) {
    return side_error(d.setting(side), d.fixed(side).in_collar, time, u[side]);
  };
  return {of(coupling::cloud_side), of(coupling::cell_side)};
}

void check_exact(const coupling::Discretisation& discretisation, double time) {
  petsc::agree(discretisation.comm(), [&] {
    for (const mesh::Setting& setting : {discretisation.nonlocal(), discretisation.local()})
      for (const mesh::RegionPart& part : setting.parts)
        if (const problem::Field* exact = exact_on(setting, part))
          exact_at(setting, *exact, mesh::places_of(setting.side, part.nodes), time);
  });
}

}  // namespace ltn::run
