#include "linalg/substructures.hpp"

namespace ltn::linalg {
namespace {

/// Times the diagonal, this is more than elimination can take from the rim's block.
constexpr double stiff_enough = 100;

}  // namespace

std::unique_ptr<Substructures> Substructures::of(Mat matrix) {
  if (!LeanFactors::are_available() || petsc::size(petsc::comm_of(matrix)) > most_ranks)
    return nullptr;
  std::unique_ptr<Substructures> result(new Substructures(matrix));
  // Each rank's rim becomes a dense block.
  const auto rim = static_cast<double>(result->rim_.size());
  if (petsc::sum(petsc::comm_of(matrix), rim * rim) >
      3 * static_cast<double>(petsc::count_nonzeros(matrix)))
    return nullptr;
  result->factor(matrix);
  return result;
}

Substructures::Substructures(Mat matrix) : ghosts_(matrix), all_(ghosts_.total()) {
  const int rank = petsc::rank(petsc::comm_of(matrix));
  std::vector<double> ranks(ghosts_.total(), rank);
  ghosts_.fetch(ranks.data(), 1);
  std::vector<bool> is_inner(ghosts_.total(), false);
  std::fill_n(is_inner.begin(), ghosts_.owned(), true);
  for_each_entry(matrix, [&](int row, int column, double) {
    if (ranks[column] > rank) is_inner[row] = false;
  });
  places_.assign(ghosts_.total(), -1);
  for (int row = 0; row < ghosts_.owned(); ++row) {
    if (is_inner[row]) places_[row] = static_cast<int>(inner_.size());
    (is_inner[row] ? inner_ : seam_).push_back(row);
  }
  for_each_entry(matrix, [&](int row, int column, double) {
    if (!is_inner[row] || places_[column] >= 0) return;
    places_[column] = static_cast<int>(inner_.size() + rim_.size());
    rim_.push_back(column);
  });
  own_.resize(inner_.size() + rim_.size());
  on_seam_.resize(seam_.size());
}

LeanFactors::Sparse Substructures::own_part(Mat matrix, std::span<const double> diagonal) const {
  const auto inner = static_cast<int>(inner_.size());
  const auto count = static_cast<int>(own_.size());
  const auto for_each_kept = [&](auto visit) {
    for_each_entry(matrix, [&](int row, int column, double value) {
      if (const int i = places_[row]; i >= 0 && i < inner && i <= places_[column])
        visit(i, places_[column], value);
    });
    for (int k = inner; k < count; ++k) visit(k, k, stiff_enough * diagonal[rim_[k - inner]]);
  };
  LeanFactors::Sparse part(count, count);
  Eigen::VectorXi sizes = Eigen::VectorXi::Zero(count);
  for_each_kept([&](int, int j, double) { ++sizes[j]; });
  if (count > 0) part.reserve(sizes);
  for_each_kept([&](int i, int j, double value) { part.insert(i, j) = value; });
  part.makeCompressed();
  return part;
}

void Substructures::factor(Mat matrix) {
  const MPI_Comm comm = petsc::comm_of(matrix);
  std::vector<double> diagonal(ghosts_.total());
  const petsc::Vector own_diagonal = petsc::diagonal_of(matrix);
  std::ranges::copy(petsc::Reading(own_diagonal), diagonal.begin());
  ghosts_.fetch(diagonal.data(), 1);
  Eigen::MatrixXd rest(std::ssize(rim_), std::ssize(rim_));
  factors_.emplace(own_part(matrix, diagonal), rest);
  const auto owned = static_cast<PetscInt>(seam_.size());
  if (petsc::sum(comm, owned) == 0) return;

  std::vector<double> numbers(ghosts_.total(), -1);
  for (PetscInt next = petsc::sum_below(comm, owned); const int row : seam_)
    numbers[row] = static_cast<double>(next++);
  ghosts_.fetch(numbers.data(), 1);
  petsc::Rows rows;
  const auto add = [&](int row, int column, double value) {
    if (numbers[row] >= 0 && numbers[column] >= 0 && value != 0)
      rows.add(static_cast<PetscInt>(numbers[row]), static_cast<PetscInt>(numbers[column]), value);
  };
  for_each_entry(matrix, add);
  std::vector<int> order(rim_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int k) { return numbers[rim_[k]]; });
  for (const int i : order)
    for (const int j : order)
      add(rim_[i], rim_[j], rest(j, i) - (i == j ? stiff_enough * diagonal[rim_[i]] : 0));
  seams_.emplace(rows.assemble(comm, owned, owned), Factorisation::Precision::full);
}

void Substructures::apply(std::span<const double> b, std::span<double> x) {
  const auto at_rim = std::span(own_).subspan(inner_.size());
  std::ranges::transform(inner_, own_.begin(), [&](int row) { return b[row]; });
  std::ranges::fill(at_rim, 0);
  factors_->eliminate(own_.data());
  if (seams_) {
    std::ranges::fill(all_, 0);
    for (std::size_t k = 0; k < rim_.size(); ++k) all_[rim_[k]] = at_rim[k];
    ghosts_.give_back(all_.data(), 1);
    std::ranges::transform(seam_, on_seam_.begin(), [&](int row) { return b[row] + all_[row]; });
    seams_->apply(on_seam_, on_seam_);
    for (std::size_t k = 0; k < seam_.size(); ++k) x[seam_[k]] = all_[seam_[k]] = on_seam_[k];
    ghosts_.fetch(all_.data(), 1);
    std::ranges::transform(rim_, at_rim.begin(), [&](int row) { return all_[row]; });
  }
  factors_->substitute(own_.data());
  for (std::size_t k = 0; k < inner_.size(); ++k) x[inner_[k]] = own_[k];
}

}  // namespace ltn::linalg
