#pragma once

#include "setup/scheme.hpp"

namespace ltn::setup {

/// That of -stencil plain.
class PlainScheme final : public Scheme {
 public:
  void check(const problem::Problem& problem, const domain::Domain& domain,
             const std::vector<physics::Material>& materials) const override;
  std::unique_ptr<heat::Equation> build(CheckedProblem& checked,
                                        const space::Discretisation& discretisation,
                                        const Prepare& prepare) override;
  std::string cloud_words() const override { return "the plain operator"; }
};

}  // namespace ltn::setup
