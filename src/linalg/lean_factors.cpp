#include "linalg/lean_factors.hpp"

#include <algorithm>
#include <limits>
#include <new>
#include <numeric>

#include "linalg/vectorised.hpp"
#include "petsc/handle.hpp"
#include "petsc/memory.hpp"

#ifdef LTN_WITH_CHOLMOD
#include <cholmod.h>
#endif

namespace ltn::linalg {
namespace {

/// Each works on the values at a panel's rows, and returns where it has ended in its entries. Two
/// columns at once halve the passes over those values.
LTN_VECTORISED const float* sweep_down(const float* entries, int width, int height, double* x) {
  int j = 0;
  for (; j + 1 < width; j += 2) {
    const int length = height - j - 2;
    const double first = x[j];
    const double second = x[j + 1] -= *entries++ * first;
    const float* next = entries + length;
    double* below = x + j + 2;
#pragma omp simd
    for (int i = 0; i < length; ++i) below[i] -= entries[i] * first + next[i] * second;
    entries = next + length;
  }
  if (j == width) return entries;
  const double last = x[j];
#pragma omp simd
  for (int i = 0; i < height - width; ++i) x[width + i] -= entries[i] * last;
  return entries + (height - width);
}

LTN_VECTORISED const float* sweep_up(const float* end, int width, int height, double* x) {
  int j = width;
  if (width % 2 == 1) {
    end -= height - width;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < height - width; ++i) sum += end[i] * x[width + i];
    x[--j] -= sum;
  }
  for (; j > 0; j -= 2) {
    const int length = height - j;
    const float* next = end - length;
    const float* entries = next - length;
    const double* below = x + j;
    double first = 0;
    double second = 0;
    for (int i = 0; i < 2 * length; i += 16) __builtin_prefetch(end - i - 1024);
#pragma omp simd reduction(+ : first, second)
    for (int i = 0; i < length; ++i) {
      first += entries[i] * below[i];
      second += next[i] * below[i];
    }
    end = entries - 1;
    x[j - 1] -= second;
    x[j - 2] -= first + *end * x[j - 1];
  }
  return end;
}

}  // namespace

#ifdef LTN_WITH_CHOLMOD

bool LeanFactors::are_available() { return true; }

LeanFactors::LeanFactors(const Sparse& matrix, Eigen::MatrixXd& rest)
    : order_(matrix.rows()), ordered_(matrix.rows()) {
  const auto count = static_cast<int>(matrix.rows());
  const auto inner = static_cast<int>(count - rest.rows());
  rest.setZero();
  if (count == 0) return;
  cholmod_common common;
  cholmod_start(&common);
  cholmod_factor* factor = nullptr;
  const petsc::Finally finish([&] {
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
    return 0;
  });
  common.print = 0;
  common.supernodal = CHOLMOD_SUPERNODAL;
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_GIVEN;
  common.postorder = 0;  // it would mix the last unknowns with the others
  cholmod_sparse view{};
  view.nrow = view.ncol = count;
  view.nzmax = matrix.nonZeros();
  view.p = const_cast<int*>(matrix.outerIndexPtr());
  view.i = const_cast<int*>(matrix.innerIndexPtr());
  view.x = const_cast<double*>(matrix.valuePtr());
  view.stype = view.packed = view.sorted = 1;
  view.itype = CHOLMOD_INT;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  std::vector<int> stages(count, 0);
  std::fill(stages.begin() + inner, stages.end(), inner > 0 ? 1 : 0);
  cholmod_camd(&view, nullptr, 0, stages.data(), order_.data(), &common);
  std::iota(order_.begin() + inner, order_.end(), inner);
  if (common.status >= CHOLMOD_OK)
    factor = cholmod_analyze_p(&view, order_.data(), nullptr, 0, &common);
  if (factor == nullptr || cholmod_factorize(&view, factor, &common) == 0) throw std::bad_alloc();

  const auto* firsts = static_cast<const int*>(factor->super);
  const auto* row_starts = static_cast<const int*>(factor->pi);
  petsc::reserve_large(entries_, factor->xsize);
  Eigen::MatrixXd last = rest;
  for (std::size_t s = 0; s < factor->nsuper; ++s) {
    const int height = row_starts[s + 1] - row_starts[s];
    const int* rows = static_cast<const int*>(factor->s) + row_starts[s];
    const double* column =
        static_cast<const double*>(factor->x) + static_cast<const int*>(factor->px)[s];
    if (firsts[s] < inner) {
      panels_.push_back({firsts[s], std::min(firsts[s + 1], inner) - firsts[s], height});
      rows_.insert(rows_.end(), rows, rows + height);
      near_.resize(std::max<std::size_t>(near_.size(), height));
    }
    for (int j = 0; j < firsts[s + 1] - firsts[s]; ++j, column += height) {
      if (rows[j] >= inner) {
        for (int i = j; i < height; ++i) last(rows[i] - inner, rows[j] - inner) = column[i];
        continue;
      }
      const double inverse = 1 / column[j];
      inverses_.push_back(inverse * inverse);
      for (int i = j + 1; i < height; ++i)
        entries_.push_back(static_cast<float>(inverse * column[i]));
    }
  }
  rest.selfadjointView<Eigen::Lower>().rankUpdate(last);
  rest = rest.selfadjointView<Eigen::Lower>();
  if (common.status == CHOLMOD_NOT_POSDEF)
    std::ranges::fill(inverses_, std::numeric_limits<double>::quiet_NaN());
}

#else

bool LeanFactors::are_available() { return false; }

LeanFactors::LeanFactors(const Sparse&, Eigen::MatrixXd&) {
  throw std::logic_error("ltn was built without CHOLMOD");
}

#endif

void LeanFactors::eliminate(double* values) {
  for (std::size_t k = 0; k < order_.size(); ++k) ordered_[k] = values[order_[k]];
  const float* entries = entries_.data();
  const int* rows = rows_.data();
  for (const auto& [first, width, height] : panels_) {
    for (int i = 0; i < height; ++i) near_[i] = ordered_[rows[i]];
    entries = sweep_down(entries, width, height, near_.data());
    for (int i = 0; i < height; ++i) ordered_[rows[i]] = near_[i];
    rows += height;
  }
  for (std::size_t k = 0; k < inverses_.size(); ++k) ordered_[k] *= inverses_[k];
  for (std::size_t k = inverses_.size(); k < order_.size(); ++k) values[k] = ordered_[k];
}

void LeanFactors::substitute(double* values) {
  for (std::size_t k = inverses_.size(); k < order_.size(); ++k) ordered_[k] = values[k];
  const float* entries = entries_.data() + entries_.size();
  const int* rows = rows_.data() + rows_.size();
  for (std::size_t k = panels_.size(); k-- > 0;) {
    const auto [first, width, height] = panels_[k];
    rows -= height;
    for (int i = 0; i < height; ++i) near_[i] = ordered_[rows[i]];
    entries = sweep_up(entries, width, height, near_.data());
    std::copy_n(near_.begin(), width, ordered_.begin() + first);
  }
  for (std::size_t k = 0; k < order_.size(); ++k) values[order_[k]] = ordered_[k];
}

}  // namespace ltn::linalg
