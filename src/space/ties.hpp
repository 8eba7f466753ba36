#pragma once

#include "space/layout.hpp"

namespace ltn::space {

/// How some entries follow others, and where their equations go. All are null if nothing is tied.
struct Ties {
  /// T. Adding T u to u gives each tied entry its value from entries that are not tied. Its row has
  /// −1 on the diagonal, and other rows are empty.
  petsc::Matrix values{};
  /// G. Adding G r to the entries' balances r hands those of tied entries to the others. Null
  /// stands for Tᵀ, which keeps the equations symmetric and their sum the same.
  petsc::Matrix gather{};
  /// The factor by which each entry's balance counts before that; null stands for 1.
  petsc::Vector weights{};
  /// Whether Tᵀ says which entries bear the load of a tied one, as it does if T interpolates.
  bool pass_loads = true;
};

/// Collective. T from rows that each say −w u + Σ wⱼ uⱼ = 0 of their entry, and may refer to other
/// tied entries if they do not lead back.
petsc::Matrix tie_matrix(const Layout& layout, petsc::Rows& rows, bool is_periodic = false);

}  // namespace ltn::space
