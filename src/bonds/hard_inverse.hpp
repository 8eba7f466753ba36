#pragma once

#include "bonds/effort.hpp"
#include "bonds/hard_matrix.hpp"
#include "bonds/weights.hpp"
#include "linalg/multigrid.hpp"
#include "linalg/rigid_multigrid.hpp"

namespace ltn::bonds {

/// Nearly the inverse of the hard conditions' matrix, by the cheapest method that converges well.
/// All of it is collective.
template <int D>
class HardInverse {
 public:
  /// The arguments must outlive this object.
  HardInverse(const domain::Medium& medium, const Cloud& cloud, const Network& network,
              const Effort& effort)
      : medium_(medium),
        cloud_(cloud),
        network_(network),
        effort_(effort),
        method_(effort.starts_with_factors ? Method::factors
                : effort.starts_rigid      ? Method::rigid
                                           : Method::laplacian) {}

  /// The caller then adds the inverses of the points' own blocks.
  bool leaves_short_waves() const { return method_ == Method::laplacian; }

  /// After so many iterations, a round had better end and try the next method. Those take more
  /// memory, so in a cloud that is too large for factors they are a last resort.
  std::int64_t patience() const {
    if (next_method() == method_) return std::numeric_limits<std::int64_t>::max();
    return effort_.may_factor ? slow : 4 * effort_.iterations / 5 - spent_;
  }

  /// Tells it what a round for the hard conditions has taken.
  void note_iterations(std::int64_t count) {
    const bool gives_up = count >= patience();
    spent_ += count;
    is_stale_ = gives_up || (method_ != Method::laplacian && count > stale);
    if (gives_up) method_ = next_method();
  }

  /// It serves for later weights too, until it takes many iterations; or not at all, if `anew`.
  void prepare(bool anew, const std::function<linalg::BlockMatrix<D>()>& matrix) {
    if (!std::exchange(is_stale_, false) && !(anew && method_ == Method::factors)) return;
    laplacian_.reset();
    factors_.reset();
    rigid_ = nullptr;
    matrix_.reset();
    std::size_t count = cloud_.owned_count();
    if (method_ == Method::laplacian) {
      laplacian_.emplace(
          truss_matrix(medium_, cloud_, network_),
          linalg::Multigrid::Settings{"weights_", D, true, effort_.is_large ? 1 : 0});
    } else if (method_ == Method::factors) {
      const petsc::Matrix entries = matrix().entries();
      factors_.emplace(entries);
    } else {
      std::vector<Point> places;
      for (const CloudPoint& point : cloud_.owned()) places.push_back(point.image);
      rigid_ = linalg::rigid_multigrid(matrix_.emplace(matrix()), places);
      count = matrix_->ghosts().total();
    }
    result_.resize(D * count);
  }

  /// Both have D values for each owned point. The result lasts until the next call.
  std::span<const double> apply(std::span<const double> b) {
    if (laplacian_) laplacian_->apply(b, result_);
    if (factors_) factors_->apply(b, result_);
    if (rigid_) rigid_(b.data(), result_.data());
    return std::span(result_).first(b.size());
  }

 private:
  /// Slender pieces bend, of which multigrid on a Laplacian knows nothing, but that on rigid bodies
  /// does. Only factors know of the hinges between crowded cracks.
  enum class Method { laplacian, rigid, factors };

  static constexpr int slow = 100;
  static constexpr int stale = 30;

  Method next_method() const {
    if (method_ == Method::laplacian && effort_.may_be_rigid) return Method::rigid;
    return effort_.may_factor ? Method::factors : method_;
  }

  const domain::Medium& medium_;
  const Cloud& cloud_;
  const Network& network_;
  const Effort& effort_;
  Method method_;
  bool is_stale_ = true;
  std::int64_t spent_ = 0;  // iterations
  std::optional<linalg::Multigrid> laplacian_;
  std::optional<linalg::Factorisation> factors_;
  std::optional<linalg::BlockMatrix<D>> matrix_;
  linalg::Cycle rigid_;  // on that
  std::vector<double> result_;
};

}  // namespace ltn::bonds
