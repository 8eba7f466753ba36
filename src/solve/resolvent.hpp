#pragma once

#include "solve/linear_solver.hpp"

namespace ltn::solve {

/// For a linear, symmetric model, whose H is M u and whose F is K u and some data: solves with
/// K + σ M. The shift σ is small, and lets K be singular. Options begin with -modes_. All of it is
/// collective.
class Resolvent {
 public:
  /// `fineness` is the size of a cell over that of the part. The model must outlive this object.
  Resolvent(const model::Model& model, const model::Instant& at, double fineness);

  const model::Model& model() const { return model_; }
  double shift() const { return shift_; }

  /// The change of all entries that takes up a load on each. It spoils the loads.
  void solve(Vec loads, Vec change);

 private:
  const model::Model& model_;
  double shift_;
  petsc::Handle<KSP> ksp_;
  petsc::Vector right_side_;
  LinearSolver solver_;
};

/// A field that keeps its shape as it decays.
struct Mode {
  double rate;
  petsc::Vector shape;  ///< its entry of the greatest size is 1
};

/// So many of the slowest, in order. There must be more unknowns than that.
std::vector<Mode> slowest_modes(Resolvent& resolvent, int count);

}  // namespace ltn::solve
