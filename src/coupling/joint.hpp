#pragma once

#include "coupling/discretisation.hpp"

namespace ltn::coupling {

/// What joins the two sides' equations, as matrices on states. Those that do not apply are null.
struct Joint {
  /// T. Adding T u to u gives each tied node its value from nodes that are not tied. Its row has −1
  /// on the diagonal, and other rows are empty.
  petsc::Matrix ties;
  /// G. Adding G r to the nodes' heat balances r hands those of tied nodes to the others.
  petsc::Matrix gather;
  /// The heat that the cloud loses through Γ, from this state and from the previous one.
  petsc::Matrix exchange, lagged;
};

/// Collective. Makes the temperature one across Γ: nodes in one place become one unknown, and on
/// other grids a mortar condition eliminates the finer side's. G is Tᵀ, so heat is conserved.
Joint conservative_joint(const Discretisation& discretisation);

/// Collective. Gives the elements the cloud's temperature on Γ, and the cloud their flux. With
/// lagged coupling that is a Robin condition.
Joint robin_joint(Discretisation& discretisation, problem::Coupling coupling, double beta);

/// Collective. T from rows that each say −w u + Σ wⱼ uⱼ = 0 of their node, and may refer to other
/// tied nodes if they do not lead back.
petsc::Matrix tie_matrix(const StateLayout& states, petsc::Rows& rows);

}  // namespace ltn::coupling
