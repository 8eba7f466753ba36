#pragma once

#include "geometry/grouping.hpp"
#include "geometry/tensor.hpp"
#include "linalg/ghosts.hpp"
#include "linalg/indices.hpp"

namespace ltn::linalg {

/// Groups of nodes that are held firmly together: the nodes of the next coarser level. Each node
/// follows a few of them, with shares that add up to 1.
class Aggregates {
 public:
  struct Link {
    int other;
    float pull;  ///< minus the entry of a Laplacian that is as stiff as the matrix
  };
  struct Share {
    int aggregate;
    float share;
  };

  /// Collective. `links` has a bucket for each owned node, and `places` an entry or none at all.
  Aggregates(MPI_Comm comm, const Ghosts& nodes, const Buckets<Link>& links,
             std::span<const Point> places);

  const Indices& indices() const { return *indices_; }
  const Ghosts& ghosts() const { return ghosts_; }
  /// Of all that this rank sees.
  const std::vector<Point>& centres() const { return centres_; }
  /// For any node, ghosts too. One without links follows none.
  std::span<const Share> followed_by(int node) const {
    return {shares_.data() + starts_[node], shares_.data() + starts_[node + 1]};
  }

 private:
  std::optional<Indices> indices_;
  Ghosts ghosts_;
  std::vector<Point> centres_;
  std::vector<std::size_t> starts_{0};
  std::vector<Share> shares_;
};

}  // namespace ltn::linalg
