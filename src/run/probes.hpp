#pragma once

#include <vector>

#include "coupling/discretisation.hpp"

namespace ltn::run {

/// Collective. The places of -probes. Throws an InputError if one is outside the domain.
std::vector<Point> probe_places(MPI_Comm comm, const problem::Problem& problem,
                                const domain::CoarseMesh& unrefined);

/// Reads a state at given places, from the shape functions of the cells that hold them. On Γ the
/// local side answers.
class Probes {
 public:
  /// Collective, as is `values`.
  Probes(const coupling::Discretisation& discretisation, const std::vector<Point>& places);

  std::vector<double> values(Vec state) const;

 private:
  MPI_Comm comm_;
  std::size_t count_;
  petsc::Matrix weights_;  // rank 0 has all rows
};

}  // namespace ltn::run
