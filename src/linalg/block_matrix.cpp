#include "linalg/block_matrix.hpp"

#include <Eigen/Cholesky>

#include "geometry/grouping.hpp"
#include "petsc/exchange.hpp"

namespace ltn::linalg {
namespace {

/// A coarse node may have motions that move nothing.
template <int B>
Block<B> definite(Block<B> block, double raised) {
  for (int k = 0; k < B; ++k) block(k, k) = block(k, k) > 0 ? block(k, k) * (1 + raised) : 1;
  return block;
}

}  // namespace

template <int B>
BlockMatrix<B>::BlockMatrix(MPI_Comm comm, Triangle<B> part, std::span<const PetscInt> ids,
                            int owned)
    : comm_(comm), indices_(comm, owned), own_(std::move(part)) {
  take_others_parts(ids);
  own_.starts.resize(owned + 1);
  own_.diagonal.resize(owned);
  own_.columns.resize(own_.starts.back());
  own_.blocks.resize(own_.starts.back());
  ghosts_ = Ghosts(comm, owned, indices_.others());
}

template <int B>
void BlockMatrix<B>::take_others_parts(std::span<const PetscInt> ids) {
  struct Entry {
    PetscInt row, column;
    std::array<double, std::size_t{B} * B> values;
  };
  petsc::Mail<Entry> mail;
  const auto send = [&](int i, int j, const Block<B>& block) {
    Entry& entry = mail[indices_.owner_of(ids[i])].emplace_back(Entry{ids[i], ids[j], {}});
    std::copy_n(block.data(), B * B, entry.values.begin());
  };
  for (int i = owned(); i < std::ssize(ids); ++i) {
    if (!own_.diagonal[i].isZero(0)) send(i, i, own_.diagonal[i]);
    for (std::size_t k = own_.starts[i]; k < own_.starts[i + 1]; ++k) {
      send(i, own_.columns[k], own_.blocks[k]);
      send(own_.columns[k], i, own_.blocks[k].transpose());
    }
  }
  std::vector<Entry> entries = petsc::flatten(petsc::exchange(comm_, std::exchange(mail, {})));
  std::ranges::stable_sort(entries, {}, [](const Entry& e) { return std::pair(e.row, e.column); });
  for (const Entry& entry : entries) {
    const int i = indices_.of(entry.row);
    const int j = indices_.of(entry.column);
    const Eigen::Map<const Block<B>> block(entry.values.data());
    Block<B>* known = i == j        ? &own_.diagonal[i]
                      : j < owned() ? own_.find(std::max(i, j), std::min(i, j))
                                    : nullptr;
    if (known != nullptr) {
      if (j <= i) *known += block;
    } else if (!loose_.empty() && loose_.back().row == i && loose_.back().column == j) {
      loose_.back().block += block;
    } else {
      loose_.push_back({i, j, block});
    }
  }
}

template <int B>
void BlockMatrix<B>::multiply(double* x, double* result) const {
  ghosts_.fetch(x, B);
  for (int i = 0; i < owned(); ++i) {
    const auto own = values_at<B>(x, i).eval();
    auto sum = (own_.diagonal[i] * own).eval();
    for (std::size_t k = own_.starts[i], end = own_.starts[i + 1]; k < end; ++k) {
      const int j = own_.columns[k];
      __builtin_prefetch(own_.blocks[k].data() + 256);
      sum.noalias() += own_.blocks[k] * values_at<B>(x, j);
      values_at<B>(result, j).noalias() += own_.blocks[k].transpose() * own;
    }
    values_at<B>(result, i) = sum;
  }
  for (const auto& [row, column, block] : loose_)
    values_at<B>(result, row).noalias() += block * values_at<B>(x, column);
}

template <int B>
petsc::Matrix BlockMatrix<B>::entries(double raised) const {
  struct Link {
    int column;
    bool is_mirrored;
    const Block<B>* block;
  };
  const Buckets<Link> rows(owned(), [&](auto put) {
    for_each_link([&](int i, int j, const Block<B>& block, bool is_mirrored) {
      put(i, Link{j, is_mirrored, &block});
    });
  });
  std::vector<PetscInt> inside(owned(), 1);
  std::vector<PetscInt> outside(owned(), 0);
  for_each_link(
      [&](int i, int j, const Block<B>&, bool) { ++(j < owned() ? inside : outside)[i]; });
  petsc::Matrix result;
  petsc::check(MatCreate(comm_, result.out()));
  petsc::check(MatSetSizes(result, B * owned(), B * owned(), PETSC_DETERMINE, PETSC_DETERMINE));
  petsc::check(MatSetType(result, MATAIJ));
  petsc::check(MatXAIJSetPreallocation(result, B, inside.data(), outside.data(), nullptr, nullptr));
  std::vector<std::pair<PetscInt, Block<B>>> row;
  std::vector<PetscInt> ids;
  std::vector<double> values;
  for (int i = 0; i < owned(); ++i) {
    row.assign(
        1, {indices_.id(i), raised > 0 ? definite(own_.diagonal[i], raised) : own_.diagonal[i]});
    for (const auto& [j, is_mirrored, block] : rows[i])
      row.emplace_back(indices_.id(j), is_mirrored ? Block<B>(block->transpose()) : *block);
    std::ranges::sort(row, {}, [](const auto& entry) { return entry.first; });
    ids.clear();
    values.resize(row.size() * B * B);
    Eigen::Map<Eigen::Matrix<double, B, Eigen::Dynamic, Eigen::RowMajor>> wide(values.data(), B,
                                                                               B * std::ssize(row));
    for (const auto& [id, block] : row) {
      wide.template middleCols<B>(B * std::ssize(ids)) = block;
      ids.push_back(id);
    }
    const PetscInt own = indices_.id(i);
    petsc::check(MatSetValuesBlocked(result, 1, &own, static_cast<PetscInt>(ids.size()), ids.data(),
                                     values.data(), INSERT_VALUES));
  }
  petsc::finish_assembly(result);
  petsc::check(MatSetOption(result, MAT_SPD, PETSC_TRUE));
  return result;
}

/// The sweeps leave the loose blocks out. They converge on any partition if the diagonal is raised
/// where those are large against it, as in the ℓ₁ rule of Baker, Falgout, Kolev and Yang (2011).
template <int B>
BlockSmoother<B>::BlockSmoother(const BlockMatrix<B>& matrix)
    : matrix_(matrix), inverses_(matrix.ghosts().total()) {
  for (int i = 0; i < matrix.owned(); ++i)  // for now, those of the Cholesky factors
    inverses_[i] =
        definite(matrix.triangle().diagonal[i], 1e-11).llt().matrixL().solve(Block<B>::Identity());
  matrix.ghosts().fetch(reinterpret_cast<double*>(inverses_.data()), B * B);
  std::vector<double> sums(matrix.owned(), 0);
  for (const auto& [row, column, block] : matrix.loose())
    sums[row] += (inverses_[row] * block * inverses_[column].transpose()).norm();
  inverses_.resize(matrix.owned());
  for (int i = 0; i < matrix.owned(); ++i) {
    const double factor = std::max(0.55 * (1 + sums[i]), 1.0);
    inverses_[i] = (inverses_[i].transpose() * inverses_[i] / factor).eval();
    if (factor > 1) damped_.emplace_back(i, factor - 1);
  }
}

template <int B>
void BlockSmoother<B>::subtract_rest(double* x, double* r) const {
  matrix_.ghosts().fetch(x, B);
  for (const auto& [row, column, block] : matrix_.loose())
    values_at<B>(r, row).noalias() -= block * values_at<B>(x, column);
  for (const auto& [row, share] : damped_)
    values_at<B>(r, row).noalias() +=
        share * matrix_.triangle().diagonal[row] * values_at<B>(x, row);
}

template <int B>
void BlockSmoother<B>::forward(const double* b, double* x, double* r) const {
  const Triangle<B>& a = matrix_.triangle();
  for (std::size_t i = 0; i < inverses_.size(); ++i) {
    const std::size_t first = a.starts[i];
    const std::size_t end = a.starts[i + 1];
    auto sum = values_at<B>(b, i).eval();
    for (std::size_t k = first; k < end; ++k) {
      __builtin_prefetch(a.blocks[k].data() + 256);
      sum.noalias() -= a.blocks[k] * values_at<B>(x, a.columns[k]);
    }
    const auto own = (inverses_[i] * sum).eval();
    values_at<B>(x, i) = own;
    values_at<B>(r, i).setZero();
    for (std::size_t k = first; k < end; ++k)
      values_at<B>(r, a.columns[k]).noalias() -= a.blocks[k].transpose() * own;
  }
  subtract_rest(x, r);
}

template <int B>
void BlockSmoother<B>::backward(const double* b, double* x, double* r) const {
  const Triangle<B>& a = matrix_.triangle();
  std::copy_n(b, B * inverses_.size(), r);
  subtract_rest(x, r);
  for (std::size_t i = inverses_.size(); i-- > 0;) {
    const std::size_t first = a.starts[i];
    const std::size_t end = a.starts[i + 1];
    auto sum = values_at<B>(r, i).eval();
    for (std::size_t k = end; k-- > first;) {
      __builtin_prefetch(a.blocks[k].data() - 256);
      sum.noalias() -= a.blocks[k] * values_at<B>(x, a.columns[k]);
    }
    const auto own = (inverses_[i] * sum).eval();
    values_at<B>(x, i) = own;
    for (std::size_t k = first; k < end; ++k)
      values_at<B>(r, a.columns[k]).noalias() -= a.blocks[k].transpose() * own;
  }
}

template class BlockMatrix<2>;
template class BlockMatrix<3>;
template class BlockMatrix<6>;
template class BlockSmoother<2>;
template class BlockSmoother<3>;
template class BlockSmoother<6>;

}  // namespace ltn::linalg
