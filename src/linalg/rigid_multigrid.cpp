#include "linalg/rigid_multigrid.hpp"

#include <memory>

#include "linalg/aggregates.hpp"
#include "linalg/factorisation.hpp"

namespace ltn::linalg {
namespace {

/// A level with so few nodes is solved by factors.
constexpr int coarsest = 200;

/// The motions of a rigid body: its displacement at some place, and then its rotation. A node of
/// the finest level has only the first.
template <int D>
struct Rigid {
  static constexpr int motions = D * (D + 1) / 2;

  /// The displacement that its rotation gives at an offset.
  static Eigen::Matrix<double, D, motions - D> lever(const Point& z) {
    if constexpr (D == 2)
      return {-z.y, z.x};
    else
      return Eigen::Matrix3d{{0, z.z, -z.y}, {-z.z, 0, z.x}, {z.y, -z.x, 0}};
  }

  /// From rows that act on the first motions at an offset, to those that act on all at the origin.
  template <class Rows>
  static auto moved(const Rows& rows, const Point& z) {
    constexpr int height = Rows::RowsAtCompileTime;
    constexpr int width = Rows::ColsAtCompileTime;
    Eigen::Matrix<double, height, motions> result;
    result.template leftCols<D>() = rows.template leftCols<D>();
    result.template rightCols<motions - D>().noalias() = rows.template leftCols<D>() * lever(z);
    if constexpr (width > D)
      result.template rightCols<motions - D>() += rows.template rightCols<motions - D>();
    return result;
  }
};

/// Sums blocks whose places are not known beforehand.
template <int B>
class GrowingTriangle {
 public:
  explicit GrowingTriangle(int rows)
      : columns_(rows), blocks_(rows), diagonal_(rows, Block<B>::Zero()) {}

  /// And its mirror image.
  void add(int i, int j, double factor, const Block<B>& block) {
    if (i == j) diagonal_[i] += factor * (block + block.transpose());
    if (i > j) at(i, j) += factor * block;
    if (i < j) at(j, i) += factor * block.transpose();
  }

  Triangle<B> finish() {
    Triangle<B> result;
    result.blocks.reserve(count_);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      std::vector<int> order(columns_[i].size());
      std::iota(order.begin(), order.end(), 0);
      std::ranges::sort(order, {}, [&](int k) { return columns_[i][k]; });
      for (const int k : order) {
        result.columns.push_back(columns_[i][k]);
        result.blocks.push_back(blocks_[i][k]);
      }
      result.starts.push_back(result.columns.size());
      std::exchange(blocks_[i], {});
    }
    result.diagonal = std::move(diagonal_);
    return result;
  }

 private:
  Block<B>& at(int i, int j) {
    const auto k = std::ranges::find(columns_[i], j) - columns_[i].begin();
    if (k < std::ssize(columns_[i])) return blocks_[i][k];
    ++count_;
    columns_[i].push_back(j);
    return blocks_[i].emplace_back(Block<B>::Zero());
  }

  std::vector<std::vector<int>> columns_;
  std::vector<std::vector<Block<B>>> blocks_;
  std::vector<Block<B>> diagonal_;
  std::size_t count_ = 0;
};

template <int B>
Cycle by_factors(const BlockMatrix<B>& matrix) {
  const std::size_t count = std::size_t{B} * matrix.owned();
  return [count, factors = std::make_shared<Factorisation>(matrix.entries(1e-11))](const double* b,
                                                                                   double* x) {
    factors->apply({b, count}, {x, count});
  };
}

/// The sweeps on one matrix, with B unknowns at a node, and all that is coarser.
template <int D, int B>
class RigidLevel {
  static constexpr int C = Rigid<D>::motions;

 public:
  RigidLevel(const BlockMatrix<B>& matrix, std::span<const Point> places)
      : matrix_(matrix),
        smoother_(matrix),
        places_(places.begin(), places.end()),
        aggregates_(matrix.comm(), matrix.ghosts(), links(), places),
        coarse_(matrix.comm(), coarse_part(), aggregates_.indices().ids(),
                aggregates_.indices().owned()),
        r_(std::size_t{B} * matrix.owned()),
        coarse_b_(std::size_t{C} * aggregates_.ghosts().total()),
        coarse_x_(std::max(coarse_b_.size(), std::size_t{C} * coarse_.ghosts().total())) {
    const double fine = petsc::sum(matrix.comm(), 1.0 * matrix.owned());
    const double left = petsc::sum(matrix.comm(), 1.0 * coarse_.owned());
    if (left <= coarsest || left > fine / 2) {  // an aggregate stays on one rank
      if (left > 0) below_ = by_factors(coarse_);
      return;
    }
    below_ = [level = std::make_shared<RigidLevel<D, C>>(
                  coarse_, std::span(aggregates_.centres()).first(coarse_.owned()))](
                 const double* b, double* x) { level->cycle(b, x); };
  }

  void cycle(const double* b, double* x) {
    smoother_.forward(b, x, r_.data());
    gather();
    if (below_) below_(coarse_b_.data(), coarse_x_.data());
    add_motions(x);
    smoother_.backward(b, x, r_.data());
  }

 private:
  /// Both transfers take all moments and motions about one place, so that a share is a mere factor.
  Point about_origin(const Point& place) const {
    return places_.empty() ? place : place - places_[0];
  }

  void gather() {
    std::ranges::fill(coarse_b_, 0);
    for (int i = 0; i < matrix_.owned(); ++i) {
      const Eigen::Matrix<double, C, 1> load =
          Rigid<D>::moved(values_at<B>(r_.data(), i).transpose(), about_origin(places_[i]));
      for (const auto& [a, share] : aggregates_.followed_by(i))
        values_at<C>(coarse_b_.data(), a) += double{share} * load;
    }
    for (int a = 0; const Point& centre : aggregates_.centres()) {
      auto load = values_at<C>(coarse_b_.data(), a++);
      load = Rigid<D>::moved(load.transpose(), -1.0 * about_origin(centre));
    }
    aggregates_.ghosts().give_back(coarse_b_.data(), C);
  }

  void add_motions(double* x) {
    aggregates_.ghosts().fetch(coarse_x_.data(), C);
    for (int a = 0; const Point& centre : aggregates_.centres()) {
      auto motion = values_at<C>(coarse_x_.data(), a++);
      motion.template head<D>() -=
          Rigid<D>::lever(about_origin(centre)) * motion.template tail<C - D>();
    }
    for (int i = 0; i < matrix_.owned(); ++i) {
      Eigen::Matrix<double, C, 1> motion = Eigen::Matrix<double, C, 1>::Zero();
      for (const auto& [a, share] : aggregates_.followed_by(i))
        motion += double{share} * values_at<C>(coarse_x_.data(), a);
      motion.template head<D>() +=
          Rigid<D>::lever(about_origin(places_[i])) * motion.template tail<C - D>();
      values_at<B>(x, i) += motion.template head<B>();
    }
  }

  Point arm(int node, int aggregate) const {
    return places_[node] - aggregates_.centres()[aggregate];
  }

  /// For elements and for springs, the traces of the blocks between displacements are a Laplacian.
  Buckets<Aggregates::Link> links() const {
    const auto trace = [](const Block<B>& block) {
      return block.template topLeftCorner<D, D>().trace();
    };
    double largest = 0;
    for (const Block<B>& block : matrix_.triangle().diagonal)
      largest = std::max(largest, trace(block));
    return {static_cast<std::size_t>(matrix_.owned()), [&](auto put) {
              matrix_.for_each_link([&](int i, int j, const Block<B>& block, bool) {
                put(i, Aggregates::Link{j, static_cast<float>(-trace(block) / largest)});
              });
            }};
  }

  /// More than the rounding that a node's block leaves in an aggregate's. Nearly all of the latter
  /// cancels in a loose piece, and some motion could then have a negative energy.
  static Block<C> margin(const Block<B>& block, const Point& arm) {
    const double stiffness = block.diagonal().template head<D>().sum();
    Block<C> result = Block<C>::Zero();
    result.diagonal().template head<D>().setConstant(stiffness);
    result.diagonal().template tail<C - D>().setConstant(
        stiffness * dot(arm, arm) + block.diagonal().template tail<B - D>().sum());
    return 1e-14 * result;
  }

  /// This rank's part of Pᵀ A P, from the half of each row that it stores.
  Triangle<C> coarse_part() {
    places_.resize(matrix_.ghosts().total());
    matrix_.ghosts().fetch(reinterpret_cast<double*>(places_.data()), 3);
    const int count = aggregates_.indices().count();
    GrowingTriangle<C> sums(count);
    std::vector<Eigen::Matrix<double, B, C>> row(count, Eigen::Matrix<double, B, C>::Zero());
    std::vector<int> touched;
    std::vector<int> seen(count, -1);
    const Triangle<B>& own = matrix_.triangle();
    auto loose = matrix_.loose().begin();
    for (int i = 0; i < matrix_.owned(); ++i) {
      const auto add = [&](int j, const Block<B>& block) {
        const auto about_own = Rigid<D>::moved(block, places_[j] - places_[i]);
        for (const auto& [b, share] : aggregates_.followed_by(j)) {
          if (std::exchange(seen[b], i) != i) touched.push_back(b);
          row[b] += double{share} * about_own;
        }
      };
      add(i, 0.5 * own.diagonal[i]);
      for (std::size_t k = own.starts[i]; k < own.starts[i + 1]; ++k)
        add(own.columns[k], own.blocks[k]);
      for (; loose != matrix_.loose().end() && loose->row == i; ++loose)
        add(loose->column, 0.5 * loose->block);
      for (const int b : touched) {
        const Eigen::Matrix<double, C, B> column = Rigid<D>::moved(row[b], arm(i, b)).transpose();
        for (const auto& [a, share] : aggregates_.followed_by(i))
          sums.add(b, a, share, Rigid<D>::moved(column, arm(i, a)));
        row[b].setZero();
      }
      touched.clear();
      for (const auto& [a, share] : aggregates_.followed_by(i))
        sums.add(a, a, share * share, margin(own.diagonal[i], arm(i, a)));
    }
    return sums.finish();
  }

  const BlockMatrix<B>& matrix_;
  BlockSmoother<B> smoother_;
  std::vector<Point> places_;
  Aggregates aggregates_;
  BlockMatrix<C> coarse_;
  std::vector<double> r_, coarse_b_, coarse_x_;
  Cycle below_;
};

}  // namespace

template <int D>
Cycle rigid_multigrid(const BlockMatrix<D>& matrix, std::span<const Point> places) {
  return [level = std::make_shared<RigidLevel<D, D>>(matrix, places)](const double* b, double* x) {
    level->cycle(b, x);
  };
}

template Cycle rigid_multigrid(const BlockMatrix<2>&, std::span<const Point>);
template Cycle rigid_multigrid(const BlockMatrix<3>&, std::span<const Point>);

}  // namespace ltn::linalg
