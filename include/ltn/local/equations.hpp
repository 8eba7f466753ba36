#pragma once

#include <vector>

#include "ltn/local/element.hpp"
#include "ltn/mesh/data.hpp"

namespace ltn::local {

/// The local side. A free node's row is M uₜ + K u = load(t). The row of a node on a Dirichlet
/// boundary or on Γ is s u = s · value instead, and its Galerkin row is kept apart: its residual is
/// the heat that enters there.
struct Equations {
  petsc::Matrix mass;  ///< with the pattern of `stiffness`
  petsc::Matrix stiffness;
  problem::Load load;         ///< in all rows
  petsc::Vector fixed_scale;  ///< s; zero at free nodes
  petsc::Matrix residual_mass;
  petsc::Matrix residual_stiffness;
};

/// Collective. `time` is for boundary coefficients that change.
Equations assemble(const mesh::Setting& setting, const std::vector<bool>& fixed, double time);

inline Element element_of(const mesh::Side& side, int cell) {
  return {side.cells[cell].shape, side.order, side.corners_of(cell)};
}

}  // namespace ltn::local
