#include "linalg/multigrid.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/aggregates.hpp"
#include "petsc/comm.hpp"

namespace ltn::linalg {
namespace {

/// Collective. From the aggregates of a matrix's rows; null if they are too few or too many.
petsc::Matrix aggregated_interpolation(Mat matrix) {
  const MPI_Comm comm = petsc::comm_of(matrix);
  const Ghosts nodes(matrix);
  const double largest = petsc::norm(petsc::diagonal_of(matrix), NORM_INFINITY);
  const Buckets<Aggregates::Link> links(nodes.owned(), [&](auto put) {
    for_each_entry(matrix, [&](int row, int column, double value) {
      if (row != column) put(row, Aggregates::Link{column, static_cast<float>(-value / largest)});
    });
  });
  const Aggregates aggregates(comm, nodes, links, {});
  const Indices& indices = aggregates.indices();
  if (const double left = petsc::sum(comm, 1.0 * indices.owned());
      left < 100 || left > petsc::sum(comm, 0.5 * nodes.owned()))
    return {};
  petsc::Rows rows;
  rows.reserve(nodes.owned(), std::size_t{4} * nodes.owned());
  for (int i = 0; i < nodes.owned(); ++i)
    for (const auto& [aggregate, share] : aggregates.followed_by(i))
      rows.add(i, indices.id(aggregate), share);
  return rows.assemble(comm, nodes.owned(), indices.owned(), petsc::Rows::Own::rows);
}

}  // namespace

void tune_multigrid(petsc::DefaultOptions& defaults, const std::string& prefix, bool wide) {
  const auto set = [&](const char* name, const char* value) {
    defaults.set(prefix + "pc_hypre_boomeramg_" + name, value);
  };
  set("P_max", wide ? "4" : "3");
  set("no_CF", "true");
  set("relax_type_down", "l1-Gauss-Seidel");
  set("relax_type_up", "backward-l1-Gauss-Seidel");
  set("coarsen_type", "PMIS");
  // In a wide matrix every point has a coarse one among its many neighbours, so the cheapest
  // interpolation does as well as the long-range one, in a third of the time.
  set("interp_type", wide ? "direct" : "ext+i");
}

Multigrid::Multigrid(petsc::Matrix matrix, const Settings& settings) : width_(settings.width) {
  const MPI_Comm comm = petsc::comm_of(Mat{matrix});
  const std::string& prefix = settings.prefix;
  const bool own =
      !petsc::has_option_starting(prefix + "pc_hypre_") && !petsc::has_option(prefix + "pc_type");
  petsc::DefaultOptions defaults;
  tune_multigrid(defaults, prefix, false);
  // On a single unknown a sweep is exact, and no rank has to gather the coarsest level.
  if (own) defaults.set(prefix + "pc_hypre_boomeramg_max_coarse_size", "1");
  if (own) defaults.set(prefix + "pc_hypre_boomeramg_relax_type_coarse", "l1scaled-Jacobi");
  std::vector<petsc::Matrix> operators;
  std::vector<petsc::Matrix> interpolations;
  operators.push_back(std::move(matrix));
  for (int level = 0; own && level < settings.aggregations; ++level) {
    petsc::Matrix interpolation = aggregated_interpolation(operators[0]);
    if (interpolation == nullptr) break;
    petsc::Matrix coarse;
    petsc::check(MatPtAP(operators[0], interpolation, MAT_INITIAL_MATRIX, 1.5, coarse.out()));
    petsc::check(MatProductClear(coarse));
    operators.insert(operators.begin(), std::move(coarse));
    interpolations.insert(interpolations.begin(), std::move(interpolation));
  }
  petsc::check(PCCreate(comm, hypre_.out()));
  if (!prefix.empty()) petsc::check(PCSetOptionsPrefix(hypre_, prefix.c_str()));
  petsc::check(PCSetOperators(hypre_, operators[0], operators[0]));
  petsc::check(PCSetType(hypre_, PCHYPRE));
  petsc::with_user_options(comm, [&] { petsc::check(PCSetFromOptions(hypre_)); });
  petsc::check(PCSetUp(hypre_));
  if (own)
    copy_levels(std::move(operators), std::move(interpolations), settings.long_waves_only);
  else
    petsc::check(MatCreateVecs(operators[0], in_.out(), out_.out()));
}

void Multigrid::copy_levels(std::vector<petsc::Matrix> operators,
                            std::vector<petsc::Matrix> interpolations, bool long_waves_only) {
  const auto take = [&](auto get, std::vector<petsc::Matrix>& matrices) {
    PetscInt count = 0;
    Mat* list = nullptr;
    petsc::check(get(hypre_, &count, &list));
    for (PetscInt k = 0; k + 1 < count; ++k)
      *matrices.emplace(matrices.begin() + k)->out() = list[k];
    petsc::check(PetscFree(list));
  };
  take(PCGetInterpolations, interpolations);
  take(PCGetCoarseOperators, operators);
  hypre_.reset();
  double largest = 0;
  {
    Mat finest = operators.back();
    const petsc::Vector diagonal = petsc::diagonal_of(finest);
    for (const double entry : petsc::Reading(diagonal))
      if (entry != 1) largest = std::max(largest, entry);  // 1 marks a row that is no unknown's
    largest = petsc::max(petsc::comm_of(finest), largest);
  }
  if (largest > 1e12 || (largest > 0 && largest < 1e-12))
    scale_ = std::ldexp(1.0, -std::ilogb(largest));

  levels_.resize(operators.size());
  for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
    Level& level = levels_[depth];
    PetscInt rows = 0;
    petsc::check(MatGetLocalSize(operators.back(), &rows, nullptr));
    if (depth > 0 || !long_waves_only || interpolations.empty())
      level.smoother.emplace(operators.back(), scale_, depth > 0 ? 0.005 : 0);
    operators.pop_back();
    if (!interpolations.empty()) {
      level.from_below.emplace(interpolations.back());
      interpolations.pop_back();
    }
    const std::size_t above = depth > 0 ? levels_[depth - 1].from_below->ghosts().total() : 0;
    const std::size_t beside = level.smoother ? level.smoother->ghosts().total() : 0;
    level.b.resize(width_ * above);
    if (depth > 0 || std::cmp_greater(beside, rows))
      level.x.resize(width_ * std::max(above, beside));
    if (level.smoother) level.r.resize(width_ * static_cast<std::size_t>(rows));
  }
}

template <int W>
void Multigrid::cycle(std::size_t depth, const double* b, double* x) {
  Level& level = levels_[depth];
  if (level.smoother) level.smoother->forward<W>(b, x, level.r.data());
  if (level.from_below) {
    Level& below = levels_[depth + 1];
    level.from_below->coarsen<W>(level.smoother ? level.r.data() : b, below.b.data());
    cycle<W>(depth + 1, below.b.data(), below.x.data());
    level.from_below->add<W>(below.x.data(), x);
  }
  if (level.smoother) level.smoother->backward<W>(b, x, level.r.data());
}

void Multigrid::apply(std::span<const double> b, std::span<double> x) {
  if (hypre_ != nullptr) {
    for (int k = 0; k < width_; ++k) {
      for (std::size_t at = k; double& value : petsc::Writing(in_))
        value = b[std::exchange(at, at + width_)];
      petsc::check(PCApply(hypre_, in_, out_));
      for (std::size_t at = k; const double value : petsc::Reading(out_))
        x[std::exchange(at, at + width_)] = value;
    }
    return;
  }
  Level& finest = levels_.front();
  double* result = finest.x.empty() ? x.data() : finest.x.data();
  if (!finest.smoother) std::ranges::fill(x, 0);
  constexpr std::array cycles{&Multigrid::cycle<1>, &Multigrid::cycle<2>, &Multigrid::cycle<3>};
  (this->*cycles.at(width_ - 1))(0, b.data(), result);
  if (result != x.data() || scale_ != 1)
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = scale_ * result[i];
}

}  // namespace ltn::linalg
