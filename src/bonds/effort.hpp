#pragma once

#include <algorithm>
#include <cmath>

#include "petsc/options.hpp"

namespace ltn::bonds {

/// How well the conditions are met. A small cloud's are solved with factors, tightly and alike on
/// any ranks. A large one's are solved with multigrid, and the more loosely the larger it is, as
/// its errors are small anyway.
struct Effort {
  bool is_tiny;  // factors cost next to nothing
  bool may_factor, starts_with_factors;
  bool may_be_rigid;  // multigrid on rigid bodies comes before factors
  bool starts_rigid;  // as the Laplacian has failed once
  bool is_large;      // its first rounds take short cuts
  double soft_tolerance, hard_tolerance, patch_error;
  PetscInt iterations;  // of one attempt

  /// In 3D factors are dear, so only a solve that is tried again takes them for over 40,000 bonds.
  Effort(int dimension, double points, double bonds, bool is_retry)
      : is_tiny(bonds < 1e4),
        may_factor(bonds < (dimension == 2 ? 3e6
                            : is_retry     ? 1e5
                                           : 4e4) &&
                   !petsc::has_option_starting("weights_")),
        starts_with_factors(may_factor && bonds < (dimension == 2 ? 1e5 : 4e4)),
        may_be_rigid((bonds > 5e5 || !may_factor) && !petsc::has_option_starting("weights_")),
        starts_rigid(may_be_rigid && is_retry),
        is_large(points > 5e4 && !is_retry),
        soft_tolerance(starts_with_factors
                           ? (points < 1000 ? 1e-10 : 1e-5)
                           : std::clamp(1e-3 * std::pow(points / 5e3, 10), 1e-10, 1e-3) *
                                 std::clamp(std::pow(points / 3e4, 2), 1.0, 100.0)),
        hard_tolerance(starts_with_factors ? 1e-8 : std::min(soft_tolerance, 1e-3)),
        patch_error(dimension == 2 ? std::clamp(1e-8 * std::pow(points / 1e6, 2), 1e-12, 1e-8)
                                   : std::clamp(1e-6 * std::pow(points / 3e5, 4), 1e-12, 1e-6)),
        iterations(static_cast<PetscInt>(std::clamp(3e7 / points, 500.0, 6000.0))) {}

  int soft_rounds() const { return is_large ? 2 : 3; }
};

}  // namespace ltn::bonds
