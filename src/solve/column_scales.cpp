#include "solve/column_scales.hpp"

namespace ltn::solve {
namespace {

/// Null if all are 1.
petsc::Vector levelling(const model::Jacobian& jacobian) {
  const model::Model& model = jacobian.model();
  if (model.traits().linear) return {};
  petsc::Vector scales = model.space().pooled(jacobian.diagonal(model::Jacobian::Part::levelled));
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

/// Whether an entry may be held to another far more firmly than to its neighbours, as by a stiff
/// contact.
bool is_held(double local, double transport) { return local > 100 * transport; }

/// Entries that are held together need one scale, or constants would cost very much. Their
/// values may differ for a moment, as when such a contact shuts.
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

}  // namespace

void ColumnScales::take_out(const model::Jacobian& jacobian, Mat matrix) {
  scales_ = levelling(jacobian);
  if (scales_ == nullptr) return;
  even_out(jacobian, matrix, scales_);
  petsc::check(MatDiagonalScale(matrix, nullptr, scales_));
  transport_ = petsc::Vector::share(jacobian.transport());
}

/// Conduction would have the scales follow in full, and storage not at all. They go half way.
void ColumnScales::follow(const model::Jacobian& jacobian) {
  if (scales_ == nullptr) return;
  {
    const petsc::Reading before(transport_);
    const petsc::Reading now(jacobian.transport());
    const petsc::Reading local(jacobian.local());
    const petsc::Writing scales(scales_);
    for (std::size_t i = 0; i < scales.size(); ++i)
      if (before[i] > 0 && now[i] > 0 && !is_held(local[i], now[i]))
        scales[i] *= std::sqrt(before[i] / now[i]);
  }
  transport_ = petsc::Vector::share(jacobian.transport());
}

void ColumnScales::apply(Vec answer) const {
  if (scales_ != nullptr) petsc::check(VecPointwiseMult(answer, answer, scales_));
}

}  // namespace ltn::solve
