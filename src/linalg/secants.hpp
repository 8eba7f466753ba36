#pragma once

#include <deque>

#include "petsc/vector.hpp"

namespace ltn::linalg {

/// Successive steps solve nearly the same nonlinear equations, from guesses that are wrong in much
/// the same way. This keeps the last few corrections, each with the residual that it took up, and
/// combines them for a new residual. Unlike a `Projection` it needs no matrix. All but `clear` are
/// collective.
class Secants {
 public:
  void clear() { *this = {}; }

  /// Before a solve: corrects a guess that has this residual, if that promises to halve it.
  void improve(Vec guess, petsc::Vector residual);

  /// After it. It does nothing unless `improve` came last.
  void learn(Vec solution, Vec residual);

 private:
  struct Secant {
    petsc::Vector correction, taken_up;
  };
  using Part = petsc::Vector Secant::*;

  std::vector<Vec> all(Part part) const;
  /// The multiple of each secant that leaves the residual orthogonal to all corrections.
  std::vector<double> shares_of(Vec residual) const;

  static constexpr std::size_t most = 4;
  std::deque<Secant> secants_;                             // the newest first
  std::array<std::array<double, most>, most> products_{};  // of corrections with residuals
  petsc::Vector guess_, residual_;                         // during a solve
};

}  // namespace ltn::linalg
