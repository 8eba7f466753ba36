#include "heat/lumping.hpp"
#include "heat/ranges.hpp"

namespace ltn::heat {
namespace {

/// Adds `missing[body]` to the sum of mass times value, where the values are steep.
void restore_heat(const domain::Medium& medium, const PartValues& masses,
                  const PartValues& capacities, const std::vector<double>& missing,
                  std::vector<double>& values) {
  const mesh::Side& side = medium.side;
  const auto body_of = [&](int zone) { return medium.domain.zones[zone].body; };
  Ranges ranges(missing.size());
  for_each_entry(medium, [&](std::size_t, std::size_t, int node, int zone) {
    ranges.include(body_of(zone), values[node]);
  });
  ranges.reduce(side.comm);
  std::vector<double> steepness(values.size(), 0);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    if (medium.is_collar(medium.zone_of(cell).region)) continue;
    const double variation = variation_over(side.nodes_of(cell), values);
    for (const int node : side.nodes_of(cell))
      steepness[node] = std::max(steepness[node], variation);
  }
  side.combine(steepness, MPI_MAX);

  const auto room = [&](int node, int body) {
    const double bound = missing[body] > 0 ? ranges.most(body) : ranges.least(body);
    return steepness[node] * (bound - values[node]);
  };
  std::vector<double> rooms(missing.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
    rooms[body_of(zone)] += masses[p][k] * room(node, body_of(zone));
  });
  petsc::reduce_all<double>(side.comm, rooms, MPI_SUM);
  std::vector<double> heat(values.size(), 0);
  std::vector<double> capacity(values.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
    const int body = body_of(zone);
    const double own = capacities[p][k];
    capacity[node] += own;
    if (rooms[body] != 0) heat[node] += own * room(node, body) * missing[body] / rooms[body];
  });
  side.combine(heat, MPI_SUM);
  side.combine(capacity, MPI_SUM);
  for (std::size_t node = 0; node < values.size(); ++node)
    if (capacity[node] != 0) values[node] += heat[node] / capacity[node];
}

}  // namespace

InitialValues initial_values(const domain::Medium& medium, const PartValues& masses,
                             bool exact_totals) {
  const mesh::Side& side = medium.side;
  const Lumping lumping(medium, masses, &domain::Region::initial);
  const PartValues given = lumping.values(0);
  const PartValues capacities = heat_capacities(medium, masses, &given);
  std::vector<double> values(side.nodes.size(), 0);
  std::vector<double> capacity(side.nodes.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int) {
    const double own = capacities[p][k];
    capacity[node] += own;
    values[node] += own * given[p][k];
  });
  side.combine(values, MPI_SUM);
  side.combine(capacity, MPI_SUM);
  for (std::size_t node = 0; node < values.size(); ++node)
    if (capacity[node] != 0) values[node] /= capacity[node];

  if (exact_totals) {
    const auto shortfalls = lumping.shortfalls(given, 0, true);
    std::vector<double> missing(medium.domain.bodies.size(), 0);
    for (std::size_t zone = 0; zone < shortfalls.size(); ++zone)
      if (const int body = medium.domain.zones[zone].body; body >= 0)
        missing[body] += shortfalls[zone].missing;
    // The masses along a collar stand for no volume of their own, and it sets the heat in the end.
    for (std::size_t body = 0; body < missing.size(); ++body)
      if (std::isfinite(medium.domain.bodies[body].collar_thickness)) missing[body] = 0;
    if (std::ranges::any_of(missing, [](double heat) { return heat != 0; }))
      restore_heat(medium, masses, capacities, missing, values);
  }
  petsc::Vector result = side.make_vector();
  std::copy_n(values.begin(), side.owned, petsc::Writing(result).begin());
  return {std::move(result), summed(medium, capacities)};
}

}  // namespace ltn::heat
