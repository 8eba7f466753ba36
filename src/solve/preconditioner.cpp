#include "solve/preconditioner.hpp"

namespace ltn::solve {
namespace {

using Part = model::Jacobian::Part;

constexpr int patch_layers = 3;
constexpr double most_patch_rows = 20000;
constexpr double cost_of_building = 70;  // in iterations

/// Whether far more passes between neighbours than a step stores, nearly everywhere.
bool is_all_transport(const model::Jacobian& jacobian) {
  const petsc::Reading transport(jacobian.transport());
  const petsc::Reading local(jacobian.local());
  std::array sums{0.0, static_cast<double>(local.size())};
  for (std::size_t i = 0; i < local.size(); ++i) sums[0] += local[i] > 0.1 * transport[i] ? 1 : 0;
  petsc::reduce_all<double>(jacobian.model().comm(), sums, MPI_SUM);
  return sums[0] < 0.02 * sums[1];
}

/// What the short waves of the wide fields need beside a cycle on `sparse`, or without one if that
/// is null.
petsc::Vector wide_diagonal(const model::Jacobian& jacobian, Mat sparse) {
  const space::Space& space = jacobian.model().space();
  const space::Layout& layout = space.layout();
  const petsc::Vector total = jacobian.all_local();
  petsc::check(VecAXPY(total, 1, jacobian.transport()));
  space.weigh(total);
  petsc::Vector result = sparse != nullptr ? petsc::diagonal_of(sparse) : space.make_vector();
  for (const int field : layout.present()) {
    const petsc::Reading all(total);
    const petsc::Writing out(result);
    for (int i = layout.offset(field); i < layout.offset(field + 1); ++i) {
      if (!layout.field(field).wide || !(all[i] > 0))
        out[i] = 0;
      else
        out[i] = sparse == nullptr ? 1 / all[i] : 0.7 * (1 / all[i] - 1 / std::max(out[i], all[i]));
    }
  }
  space.clear(result);
  return result;
}

}  // namespace

Preconditioner::Preconditioner(const model::Jacobian& jacobian, const std::string& prefix,
                               bool is_brief) {
  const space::Layout& layout = jacobian.model().space().layout();
  const auto is_wide = [&](int field) { return layout.field(field).wide; };
  petsc::Matrix matrix = jacobian.for_multigrid();
  const bool long_waves_only = std::ranges::all_of(layout.present(), is_wide) &&
                               jacobian.model().traits().smooth && is_all_transport(jacobian);
  if (std::ranges::any_of(layout.present(), is_wide))
    diagonal_ = wide_diagonal(jacobian, long_waves_only ? nullptr : Mat{matrix});
  scales_.take_out(jacobian, matrix);
  const int aggregations = is_brief ? 2 : long_waves_only ? 1 : 0;
  cycle_.emplace(std::move(matrix),
                 linalg::Multigrid::Settings{prefix, 1, long_waves_only, aggregations});
}

bool Preconditioner::mend(const model::Jacobian& jacobian, std::span<const PetscInt> changed) {
  const space::Space& space = jacobian.model().space();
  const MPI_Comm comm = space.comm();
  const double seeds = petsc::sum(comm, static_cast<double>(changed.size()));
  if (seeds == 0) {
    scales_.follow(jacobian);
    return !patch_;
  }
  // Every rank solves the whole patch.
  const double mean_rows = petsc::sum(comm, 1.0 * space.layout().owned()) / petsc::size(comm);
  const double most_rows = std::min(0.2 * mean_rows, most_patch_rows);
  if (!jacobian.model().traits().symmetric || wasted_ > cost_of_building || 2 * seeds > most_rows)
    return false;

  if (constant_part_ == nullptr) constant_part_ = jacobian.constant_part();
  const petsc::Matrix varying_part = jacobian.varying_part();
  const std::array<Mat, 2> parts{constant_part_, varying_part};
  const petsc::Vector marks = linalg::rows_near(changed, parts, patch_layers);
  space.clear(marks);
  const double rows = petsc::sum(marks);
  // The cycle knows nothing of a piece that has come loose. Unless that stores much, its error
  // would hide from the test of convergence.
  const double stored = petsc::dot(marks, jacobian.diagonal(Part::pointwise));
  if (rows > most_rows || !(petsc::dot(marks, jacobian.transport()) < 1e4 * stored)) return false;
  patch_share_ = rows / mean_rows;
  petsc::Matrix picking = linalg::picking_matrix(marks);
  petsc::Matrix entries = space.gather_rows(picking, parts);
  patch_.emplace(std::move(picking), std::move(entries));
  if (diagonal_ == nullptr) return true;
  // Where the Jacobian has stiffened, the old term for short waves would overshoot.
  if (first_diagonal_ == nullptr) first_diagonal_ = petsc::copy_of(diagonal_);
  petsc::check(VecPointwiseMin(diagonal_, first_diagonal_, wide_diagonal(jacobian, nullptr)));
  return true;
}

/// A patch's row costs five others in each iteration, and ten iterations' worth of that to make.
void Preconditioner::note_iterations(int count) {
  if (!patch_) return;
  usual_ = usual_ > 0 ? usual_ : count;
  wasted_ += std::max(count - usual_ - 2, 0) + 5 * patch_share_ * (count + 10);
}

void Preconditioner::apply(Vec x, Vec result) {
  const auto cycle = [this](Vec in, Vec out) {
    cycle_->apply(petsc::Reading(in), petsc::Writing(out));
  };
  patch_ ? patch_->apply(x, result, cycle) : cycle(x, result);
  scales_.apply(result);
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

}  // namespace ltn::solve
