#pragma once

#include <vector>

#include "domain/domain.hpp"

namespace ltn::run {

/// A field, and where the run uses it.
struct Datum {
  enum class Home { region, patch, heater };
  const problem::Field* field;
  Home home;
  int index;  ///< among the domain's regions or patches, or the problem's heaters
};

/// All that may vary in time: sources, conductivities, and the data of collars, boundaries,
/// contacts and heaters.
std::vector<Datum> data_of(const problem::Problem& problem, const domain::Domain& domain);

}  // namespace ltn::run
