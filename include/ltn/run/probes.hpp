#pragma once

#include <vector>

#include "ltn/coupling/system.hpp"

namespace ltn::run {

/// Collective. The places of -probes. Throws an InputError if one is outside the domain.
std::vector<Point> probe_places(MPI_Comm comm, const problem::Problem& problem,
                                const mesh::Domain& domain);

/// Reads a state at given places: from the finite elements, from the cloud point that is there, or
/// else from the cloud's fit. On Γ the local side answers.
class Probes {
 public:
  /// Collective, as is `values`.
  Probes(const coupling::System& system, const std::vector<Point>& places);

  std::vector<double> values(Vec state) const;

 private:
  struct Reading {
    petsc::Matrix weights;
    std::vector<int> probes;  // for each of this rank's rows
  };

  const coupling::System& system_;
  std::size_t count_;
  std::array<Reading, 3> readings_;  // of cloud points, of finite elements, of the fit
};

}  // namespace ltn::run
