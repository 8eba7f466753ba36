#pragma once

#include "heat/blocks.hpp"
#include "heat/breakable.hpp"
#include "heat/contacts.hpp"
#include "model/model.hpp"

namespace ltn::heat {

/// The blocks of each side; null for one that the problem does not have.
using Sides = std::array<std::shared_ptr<const Blocks>, 2>;

/// The heat equation as a model, with those of its terms that reports look into.
struct Equation {
  /// Collective. The discretisation must outlive this object.
  Equation(const space::Discretisation& meshes, Sides made, space::Ties ties);

  /// Collective. As `Model::read_laws`, and for the given temperatures too.
  void read_laws(Vec u);

  /// Those of the nonlocal side; empty without one.
  CloudFigures figures() const {
    return sides[space::cloud_side] ? sides[space::cloud_side]->figures : CloudFigures{};
  }

  const space::Discretisation& discretisation;
  const Sides sides;
  const CrackFaces cracks;
  std::vector<std::unique_ptr<const BreakableBonds>> breakable;
  model::Model model;
  std::array<const FluxSites*, 2> surfaces{};
  const FluxSites* heaters = nullptr;
  const Contacts* contacts = nullptr;
  const FluxSites* wetted = nullptr;  ///< may stay so
};

/// The default of -ksp_rtol: the algebraic error allowed, relative to the change in a step.
double default_tolerance(const space::Discretisation& discretisation);

}  // namespace ltn::heat
