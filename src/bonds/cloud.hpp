#pragma once

#include <petscdm.h>

#include <span>
#include <vector>

#include "bonds/horizons.hpp"
#include "domain/medium.hpp"
#include "linalg/ghosts.hpp"
#include "mesh/territories.hpp"
#include "petsc/version.hpp"

namespace ltn::bonds {

/// A vertex, as one body sees it. A vertex between two bodies is a point of each.
struct CloudPoint {
  Point place;
  Point image;    ///< the place, in coordinates in which the body conducts alike in all directions
  Point inside;   ///< the place, moved slightly into the body if it is on a wall
  Point wall;     ///< ∫ φ n over the body's walls, for its hat function φ
  Point opening;  ///< the same over the faces through which its bonds pass to the next cell
  double volume = 0;    ///< its share of the body's cells
  double horizon = 0;   ///< as `Horizons::reach`
  double spacing = 0;   ///< 0 unless the kernel is split
  double reach = 0;     ///< the horizon, or more if one of its cells is longer than that
  double longest = 0;   ///< distance to another corner of its cells
  PetscInt id = 0;      ///< of its node
  PetscInt number = 0;  ///< among the points of all ranks; in the order of `id`, then `body`
  int body = 0;
  int copy = 0;  ///< which of `Domain::shifts` has moved it; 0 but in the halo
  bool on_wall = false;
  bool on_crack = false;
  bool in_collar = false;
  bool by_elements = false;  ///< its body needs no bonds

  bool has_conditions() const { return !in_collar && !by_elements; }
};

/// The points of the nonlocal side, in a DMSwarm. Its halo holds each point that is within their
/// mean reach of one of this rank's, and the corners of this rank's cells. In a periodic
/// cell it also holds such copies of any rank's points.
class Cloud {
 public:
  /// Collective. `in_collar` has an entry for each node. The halo travels by DMSwarmMigrate if it
  /// `migrates`, and else by plain messages.
  Cloud(const domain::Medium& medium, const Horizons& horizons, const std::vector<bool>& in_collar,
        bool migrates);
  Cloud(const domain::Medium& medium, const Horizons& horizons, const std::vector<bool>& in_collar)
      : Cloud(medium, horizons, in_collar, petsc::swarm_can_migrate(medium.side.comm)) {}
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;
  ~Cloud();

  MPI_Comm comm() const { return comm_; }
  int dimension() const { return dimension_; }

  /// This rank's own points, then the halo; each by ascending `copy` and `number`.
  std::span<const CloudPoint> points() const { return points_; }
  std::span<const CloudPoint> owned() const { return points_.first(owned_); }
  int owned_count() const { return owned_; }

  /// The index in `points` of a body's point at the node with this id, which must be there.
  int find(PetscInt id, int body) const;

  /// Collective. Copies the values of the owners into the halo; each point has `width` of them.
  void update_halo(std::span<double> values, int width = 1) const {
    halo_.fetch(values.data(), width);
  }

 private:
  void fill_swarm(const std::vector<CloudPoint>& own, const petsc::Mail<int>& copies);
  void connect_halo();

  MPI_Comm comm_;
  int dimension_;
  PetscInt first_id_;
  int owned_ = 0;
  std::vector<int> first_point_;  // of each owned node
  petsc::Handle<DM> swarm_;
  std::span<CloudPoint> points_;
  linalg::Ghosts halo_;
};

/// Round each owned point, a ball that holds all its bonds if all points have one horizon.
std::vector<Ball> reaches_of(const Cloud& cloud);

}  // namespace ltn::bonds
