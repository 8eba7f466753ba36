#include "solve/preconditioner.hpp"

#include "nonlocal/conduction.hpp"
#include "petsc/multigrid.hpp"

namespace ltn::solve {

using petsc::check;

ElementPreconditioner::ElementPreconditioner(coupling::System& system, std::string prefix)
    : system_(system), prefix_(std::move(prefix)) {
  if (system.discretisation().has(coupling::cloud_side))
    elements_ = nonlocal::element_matrix(system.discretisation().nonlocal());
}

void ElementPreconditioner::build() {
  cycle_.reset();
  const petsc::Matrix matrix = system_.jacobian(elements_);
  cycle_ = petsc::multigrid_cycle(matrix, prefix_);
  if (elements_ == nullptr) return;

  diagonal_ = petsc::diagonal_of(matrix);
  const petsc::Vector of_elements = petsc::diagonal_of(elements_);
  const petsc::Vector scales = system_.states().make_state();
  check(system_.row_scale() != nullptr ? VecCopy(system_.row_scale(), scales) : VecSet(scales, 1));
  {
    const petsc::Reading elements(of_elements);
    const petsc::Reading bonds(system_.stiffness_diagonal());
    const petsc::Reading scale(scales);
    const petsc::Writing entries(diagonal_);
    for (std::size_t i = 0; i < elements.size(); ++i) {
      const double own = scale[i] * bonds[i];
      const double total = own + std::max(entries[i] - scale[i] * elements[i], 0.0);
      entries[i] = total > 0 ? own / (total * total) : 0;
    }
    std::ranges::fill(entries.subspan(elements.size()), 0);
  }
  system_.constraints().clear(diagonal_);
}

void ElementPreconditioner::apply(Vec x, Vec result) const {
  check(PCApply(cycle_, x, result));
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

}  // namespace ltn::solve
