#pragma once

#include <optional>
#include <vector>

#include "ltn/problem/field.hpp"
#include "petsc/matrix.hpp"

namespace ltn::domain {

/// A distributed vector W d(t): fixed weights times the values of fields at fixed places.
class Load {
 public:
  /// Adds places to d, and returns the column of the first. Columns are numbered on each rank.
  PetscInt sample(const problem::Field& field, std::vector<Point> points,
                  std::vector<Point> normals = {});

  /// Adds to W. The row is global, and may be another rank's.
  void add(PetscInt row, PetscInt column, double weight) { rows_.add(row, column, weight); }

  /// Collective; ends the calls above.
  void assemble(MPI_Comm comm, PetscInt height, const problem::Scales& scales);

  /// Collective. What does not depend on time, or only by a factor, is evaluated once. Every rank
  /// throws an InputError if a value is not finite.
  Vec at(double time) const;

  /// Call it when the calling program has changed a callable.
  void forget() const;

 private:
  struct Block {
    problem::Field field;
    std::vector<Point> points;
    std::vector<Point> normals;
    std::vector<double> shape{};  // the values for a factor in time of 1, once they are known

    void evaluate(double time, const problem::Scales& scales, std::span<double> values);
  };

  MPI_Comm comm_ = MPI_COMM_NULL;
  problem::Scales scales_;
  PetscInt width_ = 0;
  bool depends_on_time_ = false, has_callables_ = false;
  petsc::Rows rows_;
  // These are dropped once the result cannot change.
  mutable std::vector<Block> blocks_;
  mutable petsc::Matrix weights_;
  mutable petsc::Vector data_;
  mutable std::optional<double> time_;  // of the result
  petsc::Vector result_;
};

}  // namespace ltn::domain
