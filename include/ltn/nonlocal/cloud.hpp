#pragma once

#include <petscdm.h>

#include <span>
#include <vector>

#include "ltn/mesh/boxes.hpp"
#include "ltn/mesh/data.hpp"
#include "ltn/nonlocal/walls.hpp"

namespace ltn::nonlocal {

struct CloudPoint {
  Point place;
  Point inside;  ///< the place, moved slightly into the body if it is on a wall
  double volume = 0;
  PetscInt id = 0;
  int body = 0;
};

/// The vertices of the nonlocal side, held in a DMSwarm with a halo of width δ, and their walls.
class Cloud {
 public:
  /// Collective. Walls are kept out to `wall_reach` from this rank's points; δ or more.
  Cloud(const mesh::Setting& setting, double wall_reach);
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;
  ~Cloud();

  MPI_Comm comm() const { return comm_; }
  int dimension() const { return dimension_; }
  double horizon() const { return scales_.delta; }
  /// How far to move a place off a wall.
  double nudge() const { return 1e-4 * scales_.h; }

  /// By ascending id, so this rank's own are consecutive, with the halo before and after them.
  std::span<const CloudPoint> points() const { return points_; }
  std::span<const CloudPoint> owned() const { return points_.subspan(first_owned_, owned_); }
  bool owns(int point) const { return point >= first_owned_ && point < first_owned_ + owned_; }

  /// Over `points()`.
  const mesh::PointTree& tree() const { return tree_; }
  const Walls& walls() const { return walls_; }
  const mesh::Territories& territories() const { return territories_; }

 private:
  void fill_swarm(const mesh::Setting& setting);

  MPI_Comm comm_;
  int dimension_;
  problem::Scales scales_;
  int owned_;
  int first_owned_ = 0;
  mesh::Territories territories_;
  petsc::Handle<DM> swarm_;
  std::span<CloudPoint> points_;
  mesh::PointTree tree_;
  Walls walls_;
};

/// The horizon holds too few points for a row or a fit at some place.
struct HorizonTooSmall : InputError {
  using InputError::InputError;
};

/// Collective. If any rank gives a place, all throw a HorizonTooSmall whose text is that place.
void agree_on_horizon(MPI_Comm comm, const std::optional<std::string>& place);

}  // namespace ltn::nonlocal
