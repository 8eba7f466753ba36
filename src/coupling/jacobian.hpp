#pragma once

#include "coupling/system.hpp"

namespace ltn::coupling {

/// The derivative of a system's equation by its unknowns, when dH/dt = shift · H(u) + what is
/// known. It is the identity at entries that are no unknowns. All of it is collective.
class Jacobian {
 public:
  /// The system must outlive this object.
  Jacobian(System& system, double shift);

  System& system() const { return system_; }
  double shift() const { return shift_; }
  /// Whether it changes with the time or the temperatures.
  bool varies() const { return varies_; }

  /// For the time and the state that the system has last seen.
  void update(double shift);

  void multiply(Vec x, Vec result);

  /// xᵀ J x for a change x of a whole state that is 1 nearly everywhere, without the rounding of K
  /// times a constant.
  double conductance_of(Vec x);

  petsc::Matrix assembled();

  /// The same with linear elements in place of bonds, and without terms that multigrid cannot bear.
  petsc::Matrix approximation();

  /// Its diagonal, roughly, in parts that are never negative.
  struct Diagonal {
    petsc::Vector conduction;
    petsc::Vector rest;  ///< storage without melting, and all flux sites
  };
  const Diagonal& diagonal() const { return diagonal_; }

  /// At each entry, the residual that rounding can explain at the state that the system has last
  /// seen.
  petsc::Vector rounding(Vec state) const;

 private:
  void conduct(SideIndex side, Vec x, Vec result) const;
  void add_rest(Vec x, Vec result) const;
  petsc::Matrix sum(bool approximate);

  System& system_;
  double shift_ = -1;
  bool varies_ = false;
  petsc::Vector storing_;  // shift times the diagonal part of dH/du
  petsc::Matrix shifted_;  // K + shift M of elements whose mass is not diagonal
  Diagonal diagonal_;
  std::vector<petsc::Matrix> elements_;  // on the cloud's cells: for K, and for each conductor
  petsc::Vector spread_, balances_;
};

}  // namespace ltn::coupling
