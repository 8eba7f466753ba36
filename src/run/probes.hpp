#pragma once

#include <vector>

#include "space/discretisation.hpp"

namespace ltn::run {

/// Reads a state at given places, from the shape functions of the cells that hold them. On Γ the
/// local side answers.
class Probes {
 public:
  /// Collective, as is `values`.
  Probes(const space::Discretisation& discretisation, const std::vector<Point>& places);

  std::vector<double> values(Vec state) const;

 private:
  MPI_Comm comm_;
  std::size_t count_;
  petsc::Matrix weights_;  // rank 0 has all rows
};

}  // namespace ltn::run
