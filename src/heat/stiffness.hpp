#pragma once

#include "petsc/matrix.hpp"
#include "space/cell_sum.hpp"

namespace ltn::heat {

/// Conduction is split by law: an index from `domain::conduction_laws`, or this for all materials
/// whose conductivity ignores the temperature and the time.
constexpr int linear_law = -1;

/// The laws other than that one which a side's materials have, in ascending order.
std::vector<int> laws_on(const domain::Domain& domain, bool nonlocal);

/// The cells' stiffness for one law, with all of the conductivity that does not depend on the
/// temperature or, unless one is given, on the time; and their mass for a unit capacity. Where a
/// conductivity is not positive it throws an InputError, on this rank alone.
space::CellSum::CellMatrices cell_matrices(const domain::Medium& medium, int law,
                                           std::optional<double> time = {});

/// Collective. The sum of those stiffness matrices, each times a factor for its cell if that is
/// given.
petsc::Matrix stiffness_matrix(const domain::Medium& medium, int law,
                               std::optional<double> time = {},
                               const std::function<double(int cell)>& factor = {});

}  // namespace ltn::heat
