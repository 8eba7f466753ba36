#include "solve/preconditioner.hpp"

namespace ltn::solve {
namespace {

using Part = model::Jacobian::Part;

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

/// Whether far more passes between neighbours than a step stores, nearly everywhere.
bool is_all_transport(const model::Jacobian& jacobian) {
  const petsc::Reading transport(jacobian.transport());
  const petsc::Reading local(jacobian.local());
  std::array sums{0.0, static_cast<double>(local.size())};
  for (std::size_t i = 0; i < local.size(); ++i) sums[0] += local[i] > 0.1 * transport[i] ? 1 : 0;
  petsc::reduce_all<double>(jacobian.model().comm(), sums, MPI_SUM);
  return sums[0] < 0.02 * sums[1];
}

petsc::Vector wide_diagonal(const model::Jacobian& jacobian, bool alone) {
  const space::Space& space = jacobian.model().space();
  const space::Layout& layout = space.layout();
  petsc::Vector result = jacobian.diagonal(Part::transport);
  const petsc::Vector total = jacobian.all_local();
  petsc::check(VecAXPY(total, 1, jacobian.transport()));
  space.weigh(total);
  space.weigh(result);
  for (const int field : layout.present()) {
    const bool wide = layout.field(field).wide;
    const petsc::Reading all(total);
    const petsc::Writing out(result);
    for (int i = layout.offset(field); i < layout.offset(field + 1); ++i)
      out[i] = wide && all[i] > 0 ? (alone ? 1 : out[i] / all[i]) / all[i] : 0;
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
    diagonal_ = wide_diagonal(jacobian, long_waves_only);
  if (scales_ != nullptr) petsc::check(MatDiagonalScale(matrix, nullptr, scales_));
  cycle_.emplace(std::move(matrix), linalg::Multigrid::Settings{prefix, 1, long_waves_only,
                                                                is_brief          ? 2
                                                                : long_waves_only ? 1
                                                                                  : 0});
}

void Preconditioner::apply(Vec x, Vec result) {
  cycle_->apply(petsc::Reading(x), petsc::Writing(result));
  if (scales_ != nullptr) petsc::check(VecPointwiseMult(result, result, scales_));
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

}  // namespace ltn::solve
