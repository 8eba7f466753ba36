#pragma once

#include <variant>

#include "linalg/block_matrix.hpp"
#include "petsc/shell.hpp"
#include "solid/bearer.hpp"
#include "solid/supports.hpp"

namespace ltn::solid {

/// The stiffness of some bearers between the free directions of the leaders. All other rows have
/// only a diagonal, of the size of their neighbours'. All of it is collective.
class Assembled {
 public:
  Assembled(const Nodes& nodes, const Supports& supports, std::span<Bearer* const> bearers);

  void multiply(Vec x, Vec result) const;
  /// A copy in PETSc's format.
  petsc::Matrix entries() const;
  /// One cycle, for the owned nodes' places. It keeps the matrix alive.
  petsc::LinearMap multigrid(std::span<const Point> places) const;

 private:
  template <int D>
  using Shared = std::shared_ptr<const linalg::BlockMatrix<D>>;

  std::variant<Shared<2>, Shared<3>> matrix_;
  mutable std::vector<double> with_ghosts_;
};

}  // namespace ltn::solid
