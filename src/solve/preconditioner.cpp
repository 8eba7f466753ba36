#include "solve/preconditioner.hpp"

namespace ltn::solve {
namespace {

using Part = model::Jacobian::Part;

constexpr int patch_layers = 3;
constexpr double most_patch_rows = 20000;
constexpr double cost_of_building = 70;  // in iterations

/// Multigrid expects constants to cost nothing, so a factor that scales whole columns is taken out.
petsc::Vector column_scales(const model::Jacobian& jacobian) {
  const model::Model& model = jacobian.model();
  if (model.traits().linear) return {};
  petsc::Vector scales = model.space().pooled(jacobian.diagonal(Part::levelled));
  bool any = false;
  {
    const petsc::Reading actual(jacobian.transport());
    const petsc::Writing out(scales);
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = actual[i] > 0 ? out[i] / actual[i] : 1;
      any = any || out[i] != 1;
    }
  }
  return petsc::any(model.comm(), any) ? std::move(scales) : petsc::Vector{};
}

/// Whether an entry may be held to another far more firmly than to its neighbours, as on a closed
/// crack.
bool is_held(double local, double transport) { return local > 100 * transport; }

/// Entries that are held together need one scale, or constants would cost very much. Their
/// temperatures may differ for a moment, as when a crack shuts.
void even_out(const model::Jacobian& jacobian, Mat matrix, Vec scales) {
  const petsc::Vector diagonal = petsc::diagonal_of(matrix);
  const petsc::Vector ones = petsc::zeros_like(scales);
  petsc::check(VecSet(ones, 1));
  const petsc::Vector row_sums = petsc::multiply(matrix, ones);
  double change = 1;
  for (int round = 0; round < 30 && change > 1e-5; ++round) {
    const petsc::Vector image = petsc::multiply(matrix, scales);
    petsc::add_product(image, -1, row_sums, scales);
    const petsc::Reading local(jacobian.local());
    const petsc::Reading transport(jacobian.transport());
    const petsc::Reading pull(image);
    const petsc::Reading own(diagonal);
    const petsc::Writing out(scales);
    change = 0;
    for (std::size_t i = 0; i < out.size(); ++i) {
      if (!is_held(local[i], transport[i]) || !(own[i] > 0)) continue;
      const double next = std::max(out[i] - pull[i] / (2 * own[i]), out[i] / 2);
      change = std::max(change, std::abs(std::exchange(out[i], next) / next - 1));
    }
    change = petsc::max(jacobian.model().comm(), change);
  }
}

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
                               bool is_brief)
    : scales_(column_scales(jacobian)) {
  const space::Layout& layout = jacobian.model().space().layout();
  const auto is_wide = [&](int field) { return layout.field(field).wide; };
  petsc::Matrix matrix = jacobian.for_multigrid();
  const bool long_waves_only = std::ranges::all_of(layout.present(), is_wide) &&
                               jacobian.model().traits().smooth && is_all_transport(jacobian);
  if (std::ranges::any_of(layout.present(), is_wide))
    diagonal_ = wide_diagonal(jacobian, long_waves_only ? nullptr : Mat{matrix});
  if (scales_ != nullptr) {
    even_out(jacobian, matrix, scales_);
    petsc::check(MatDiagonalScale(matrix, nullptr, scales_));
    scaled_for_ = petsc::Vector::share(jacobian.transport());
  }
  const int aggregations = is_brief ? 2 : long_waves_only ? 1 : 0;
  cycle_.emplace(std::move(matrix),
                 linalg::Multigrid::Settings{prefix, 1, long_waves_only, aggregations});
}

/// Conduction would have the scales follow in full, and storage not at all. They go half way.
void Preconditioner::follow_columns(const model::Jacobian& jacobian) {
  {
    const petsc::Reading before(scaled_for_);
    const petsc::Reading now(jacobian.transport());
    const petsc::Reading local(jacobian.local());
    const petsc::Writing scales(scales_);
    for (std::size_t i = 0; i < scales.size(); ++i)
      if (before[i] > 0 && now[i] > 0 && !is_held(local[i], now[i]))
        scales[i] *= std::sqrt(before[i] / now[i]);
  }
  scaled_for_ = petsc::Vector::share(jacobian.transport());
}

bool Preconditioner::mend(const model::Jacobian& jacobian, std::span<const PetscInt> changed) {
  const space::Space& space = jacobian.model().space();
  const MPI_Comm comm = space.comm();
  const double seeds = petsc::sum(comm, static_cast<double>(changed.size()));
  if (seeds == 0 && scales_ != nullptr) follow_columns(jacobian);
  if (seeds == 0) return !patch_;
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
  if (scales_ != nullptr) petsc::check(VecPointwiseMult(result, result, scales_));
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

}  // namespace ltn::solve
