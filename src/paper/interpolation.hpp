#pragma once

#include <vector>

#include "paper/fit.hpp"
#include "paper/neighbourhood.hpp"
#include "petsc/matrix.hpp"

namespace ltn::paper {

/// A place at which to read the cloud's fit, centred there. Any rank may ask about any place.
struct FitQuery {
  Point place;
  Point inside;  ///< the place, moved slightly to the side of any crack that is meant
  int body = 0;
  Functional functional;
};

enum class Sparse {
  refuse,       ///< throw HorizonTooSmall where the points do not fix a quadratic
  lower_degree  ///< fit a plane there, or a constant
};

/// Collective. The matrix that takes the cloud's values to the answers. This rank's rows are its
/// queries.
petsc::Matrix fit_matrix(const Neighbourhood& around, const std::vector<FitQuery>& queries,
                         Sparse sparse);

/// Collective. The matrix that takes the cloud's values to the nodes of `local` on Γ: the fit
/// centred on each. The rows of other nodes are empty.
petsc::Matrix trace_matrix(const Neighbourhood& around, const domain::Medium& local);

}  // namespace ltn::paper
