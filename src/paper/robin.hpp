#pragma once

#include "heat/equation.hpp"
#include "paper/sites.hpp"

// The paper's joint: the elements take the cloud's temperature on Γ, and the cloud their flux. See
// "Explicit coupling" in docs/method.md.
namespace ltn::paper {

/// The blocks of both sides, with the cloud's sites on Γ.
struct Parts {
  heat::Sides sides;
  std::shared_ptr<const RobinSites> robin;
};

/// An equation, with the matrix X₋ of the heat that its cloud loses by the last step's solution.
/// That is null unless the joint is lagged.
struct Coupled {
  std::unique_ptr<heat::Equation> equation;
  Mat lagged = nullptr;
};

/// Collective. With `lagged`, the cloud gets a Robin condition with this β.
Coupled robin_equation(const space::Discretisation& discretisation, const Parts& parts, bool lagged,
                       double beta);

}  // namespace ltn::paper
