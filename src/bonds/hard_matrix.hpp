#pragma once

#include "bonds/conditions.hpp"
#include "geometry/grouping.hpp"
#include "linalg/block_matrix.hpp"
#include "linalg/factorisation.hpp"

namespace ltn::bonds {

/// C W Cᵀ + G for the hard `Conditions`, on all points or on some. All of it is collective.
template <int D>
class HardMatrix {
 public:
  /// The arguments must outlive this object. `exempt` tells of any point, halo too, whether its
  /// conditions do not count.
  HardMatrix(const Cloud& cloud, Conditions<D>& conditions, std::function<bool(int)> exempt)
      : cloud_(cloud), conditions_(conditions), exempt_(std::move(exempt)) {}

  /// `slack(i, trace)` gives G at an owned point, from the trace of its block.
  using Slack = std::function<double(int, double)>;

  linalg::BlockMatrix<D> whole(const Slack& slack) const {
    return between(std::vector(cloud_.points().size(), 1.0), slack);
  }

  /// One round of Newton's method that changes only the bonds and cell terms between the points
  /// that `among` marks, halo too. It takes up the loads, of which each owned point has D.
  void take_up(std::span<const double> loads, std::span<const double> among, const Slack& slack) {
    std::vector<double> lambda(D * cloud_.points().size(), 0);
    std::vector<double> packed;
    for (std::size_t k = 0; k < loads.size(); ++k)
      if (among[k / D] != 0) packed.push_back(loads[k]);
    linalg::Factorisation(between(among, slack).entries(), linalg::Factorisation::Precision::full)
        .apply(packed, packed);
    for (std::size_t k = 0, next = 0; k < loads.size(); ++k)
      if (among[k / D] != 0) lambda[k] = packed[next++];
    cloud_.update_halo(lambda, D);
    conditions_.template stretch<D>(lambda, among);
  }

 private:
  using Block = linalg::Block<D>;

  /// `each(add)` calls `add(i, j, block)` for blocks that count with their mirror images.
  template <class Each>
  static linalg::Triangle<D> sum_of(int rows, Each each) {
    const Buckets<int> reached(rows, [&](auto put) {
      each([&](int i, int j, const auto&) {
        if (i != j) put(std::max(i, j), std::min(i, j));
      });
    });
    linalg::Triangle<D> sum;
    std::vector<int> row;
    for (int i = 0; i < rows; ++i) {
      row.assign(reached[i].begin(), reached[i].end());
      std::ranges::sort(row);
      std::ranges::unique_copy(row, std::back_inserter(sum.columns));
      sum.starts.push_back(sum.columns.size());
    }
    sum.blocks.assign(sum.columns.size(), Block::Zero());
    sum.diagonal.assign(rows, Block::Zero());
    each([&](int i, int j, const Block& block) {
      if (i == j) sum.diagonal[i] += block + block.transpose();
      if (i > j) *sum.find(i, j) += block;
      if (i < j) *sum.find(j, i) += block.transpose();
    });
    return sum;
  }

  linalg::BlockMatrix<D> between(std::span<const double> among, const Slack& slack) const {
    const int owned = cloud_.owned_count();
    std::vector<double> ids(among.size(), -1);
    linalg::Indices indices(cloud_.comm(),
                            owned - static_cast<int>(std::ranges::count(among.first(owned), 0.0)));
    for (int i = 0, next = 0; i < owned; ++i)
      if (among[i] != 0) ids[i] = static_cast<double>(indices.id(next++));
    cloud_.update_halo(ids);
    std::vector<int> places(ids.size(), -1);  // of those that take part
    for (int i = 0; i < std::ssize(ids); ++i)
      if (ids[i] >= 0 && !exempt_(i)) places[i] = indices.of(static_cast<PetscInt>(ids[i]));

    linalg::Triangle<D> part = sum_of(indices.count(), [&](auto add) {
      // A block comes with its mirror image, and a point in the halo has its share at its owner.
      conditions_.for_each_block(
          [&](int i, int j, const Block& block) {
            if (i < owned && (j <= i || j >= owned) && places[i] >= 0 && places[j] >= 0)
              add(places[i], places[j], (j < i ? 1 : 0.5) * block);
          },
          among);
    });
    for (int i = 0, next = 0; i < owned; ++i) {
      if (among[i] == 0) continue;
      Block& own = part.diagonal[next++];
      const double trace = own.trace();  // a little of it keeps the matrix clear of rounding
      own.diagonal().array() += trace > 0 ? 1e-10 * trace + slack(i, trace) : 1;
    }
    return {cloud_.comm(), std::move(part), indices.ids(), indices.owned()};
  }

  const Cloud& cloud_;
  Conditions<D>& conditions_;
  std::function<bool(int)> exempt_;
};

}  // namespace ltn::bonds
