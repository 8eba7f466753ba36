#include "linalg/level.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "petsc/memory.hpp"

namespace ltn::linalg {
namespace {

template <int W>
using Lanes = std::array<double, W>;

template <int W>
Lanes<W> lanes_at(const double* values, std::size_t i) {
  Lanes<W> lanes;
  for (int k = 0; k < W; ++k) lanes[k] = values[W * i + k];
  return lanes;
}

template <int W>
void add_at(double* values, std::size_t i, double factor, const Lanes<W>& lanes) {
  for (int k = 0; k < W; ++k) values[W * i + k] += factor * lanes[k];
}

}  // namespace

Smoother::Smoother(Mat matrix, double scale, double negligible) : ghosts_(matrix) {
  const auto [own, others] = blocks_of(matrix);
  const petsc::Compressed a(own);
  const int count = ghosts_.owned();
  petsc::reserve_large(pairs_, a.starts[count] / 2);
  starts_.reserve(count + 1);
  const petsc::Vector diagonal_entries = petsc::diagonal_of(matrix);
  const petsc::Reading diagonal(diagonal_entries);
  inverses_.assign(diagonal.begin(), diagonal.end());
  for (double& value : inverses_) value *= scale;
  // Rows are sorted, so the mirror images in a row are met in their order.
  std::vector<PetscInt> next(count);
  for (int row = 0; row < count; ++row) {
    starts_.push_back(pairs_.size());
    PetscInt k = a.starts[row];
    for (; k < a.starts[row + 1] && a.columns[k] < row; ++k) {
      const auto column = static_cast<int>(a.columns[k]);
      PetscInt& at = next[column];
      while (at < a.starts[column + 1] && a.columns[at] < row) ++at;
      const double upper = at < a.starts[column + 1] && a.columns[at] == row ? a.values[at] : 0;
      Pair kept{column, 0, 0};
      if (std::max(std::abs(a.values[k]), std::abs(upper)) >
          negligible * std::min(diagonal[row], diagonal[column]))
        kept = pairs_.emplace_back(Pair{column, static_cast<float>(scale * a.values[k]),
                                        static_cast<float>(scale * upper)});
      // Rows keep their sums exactly: those alone hold the level of a good conductor that floats.
      inverses_[row] += scale * a.values[k] - kept.lower;
      inverses_[column] += scale * upper - kept.upper;
    }
    next[row] = k;
  }
  starts_.push_back(pairs_.size());
  if (others != nullptr) {
    const petsc::Compressed b(others);
    for (int row = 0; row < count; ++row) {
      double sum = 0;
      for (PetscInt k = b.starts[row]; k < b.starts[row + 1]; ++k) {
        rest_.push_back({row, count + static_cast<int>(b.columns[k]), scale * b.values[k]});
        sum += std::abs(rest_.back().value) / 2;
      }
      // The ℓ₁ rule of Baker, Falgout, Kolev and Yang (2011), which makes any partition converge.
      if (sum <= inverses_[row] / 3) continue;
      rest_.push_back({row, row, -sum});
      inverses_[row] += sum;
    }
  }
  for (double& value : inverses_) value = value != 0 ? 1 / value : 0;
}

template <int W>
void Smoother::subtract_rest(double* x, double* r) const {
  ghosts_.fetch(x, W);
  for (const auto& [row, column, value] : rest_) add_at<W>(r, row, -value, lanes_at<W>(x, column));
}

template <int W>
void Smoother::forward(const double* b, double* x, double* r) const {
  const Pair* pairs = pairs_.data();
  for (std::size_t i = 0; i < inverses_.size(); ++i) {
    const std::span row(pairs + starts_[i], pairs + starts_[i + 1]);
    Lanes<W> sum = lanes_at<W>(b, i);
    for (const Pair& pair : row) add_at<W>(sum.data(), 0, -pair.lower, lanes_at<W>(x, pair.column));
    for (int k = 0; k < W; ++k) {
      x[W * i + k] = sum[k] *= inverses_[i];
      r[W * i + k] = 0;
    }
    for (const Pair& pair : row) add_at<W>(r, pair.column, -pair.upper, sum);
  }
  subtract_rest<W>(x, r);
}

template <int W>
void Smoother::backward(const double* b, double* x, double* r) const {
  std::copy_n(b, W * inverses_.size(), r);
  subtract_rest<W>(x, r);
  const Pair* pairs = pairs_.data();
  for (std::size_t i = inverses_.size(); i-- > 0;) {
    const std::span row(pairs + starts_[i], pairs + starts_[i + 1]);
    Lanes<W> sum{};
    for (const Pair& pair : row) add_at<W>(sum.data(), 0, pair.lower, lanes_at<W>(x, pair.column));
    for (int k = 0; k < W; ++k) x[W * i + k] = sum[k] = (r[W * i + k] - sum[k]) * inverses_[i];
    for (const Pair& pair : row) add_at<W>(r, pair.column, -pair.upper, sum);
  }
}

Interpolation::Interpolation(Mat matrix) : ghosts_(matrix) {
  int offset = 0;
  for (Mat block : blocks_of(matrix)) {
    if (block == nullptr) continue;
    const petsc::Compressed p(block);
    petsc::reserve_large(entries_, entries_.size() + p.starts[p.rows]);
    for (int row = 0; row < p.rows; ++row)
      for (PetscInt k = p.starts[row]; k < p.starts[row + 1]; ++k)
        entries_.push_back({row, offset + static_cast<int>(p.columns[k]), p.values[k]});
    offset = ghosts_.owned();
  }
}

template <int W>
void Interpolation::coarsen(const double* fine, double* coarse) const {
  std::fill_n(coarse, std::size_t{W} * ghosts_.total(), 0);
  for (const auto& [row, column, value] : entries_)
    add_at<W>(coarse, column, value, lanes_at<W>(fine, row));
  ghosts_.give_back(coarse, W);
}

template <int W>
void Interpolation::add(double* coarse, double* fine) const {
  ghosts_.fetch(coarse, W);
  for (const auto& [row, column, value] : entries_)
    add_at<W>(fine, row, value, lanes_at<W>(coarse, column));
}

template void Smoother::forward<1>(const double*, double*, double*) const;
template void Smoother::backward<1>(const double*, double*, double*) const;
template void Interpolation::coarsen<1>(const double*, double*) const;
template void Interpolation::add<1>(double*, double*) const;
template void Smoother::forward<2>(const double*, double*, double*) const;
template void Smoother::backward<2>(const double*, double*, double*) const;
template void Interpolation::coarsen<2>(const double*, double*) const;
template void Interpolation::add<2>(double*, double*) const;
template void Smoother::forward<3>(const double*, double*, double*) const;
template void Smoother::backward<3>(const double*, double*, double*) const;
template void Interpolation::coarsen<3>(const double*, double*) const;
template void Interpolation::add<3>(double*, double*) const;

}  // namespace ltn::linalg
