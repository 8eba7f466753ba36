#include "bonds/horizons.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mesh/measure.hpp"

namespace ltn::bonds {

Horizons uniform_horizons(const mesh::Side& side, double horizon) {
  return {std::vector(side.nodes.size(), horizon), horizon, horizon, horizon};
}

Horizons varying_horizons(const mesh::Side& side, const problem::Problem& problem, double h) {
  const std::vector<double> spacing = mesh::local_spacing(side);
  std::vector<double> values = spacing;
  for (double& value : values) value *= default_ratio(side.dimension);
  petsc::agree(side.comm, [&] {
    if (!problem.varying_horizon) return;
    problem.varying_horizon->evaluate({side.nodes, {}, 0, {h, 0}, spacing}, values);
    for (std::size_t node = 0; node < values.size(); ++node)
      if (values[node] <= 0)
        throw InputError(fmt::format("-horizon {} gives {:g} at {}. Give a positive value.",
                                     problem.varying_horizon->text(), values[node],
                                     to_string(side.nodes[node])));
  });
  double least = std::numeric_limits<double>::infinity();
  double most = 0;
  long double total = 0;
  for (const double value : std::span(values).first(side.owned)) {
    least = std::min(least, value);
    most = std::max(most, value);
    total += value;
  }
  return {std::move(values), petsc::min(side.comm, least),
          petsc::sum(side.comm, static_cast<double>(total)) / static_cast<double>(side.total_nodes),
          petsc::max(side.comm, most)};
}

void agree_on_horizon(MPI_Comm comm, const std::optional<std::string>& place) {
  try {
    petsc::agree(comm, [&] {
      if (place) throw InputError(*place);
    });
  } catch (const InputError& error) {
    throw HorizonTooSmall(error.what());
  }
}

}  // namespace ltn::bonds
