#pragma once

#include <array>
#include <vector>

#include "mesh/side.hpp"
#include "petsc/matrix.hpp"
#include "physics/material.hpp"

namespace ltn::local {

/// Conduction by a law k(x, u), pair by pair. Two nodes that a matrix of unit conductivity joins
/// with the weight w exchange the heat w k (uᵢ − uⱼ). All that takes or makes a vector or a matrix
/// is collective.
class Links {
 public:
  /// Which k a link takes.
  enum class Mean {
    of_ends,  ///< which keeps the order of quadratic elements
    along  ///< the harmonic one at the mean temperature, as the layers that a bond crosses are in
           ///< series
  };

  /// Collective. The conductivity must outlive this object.
  Links(const mesh::Side& side, Mat stiffness, const physics::Property& conductivity,
        const problem::Scales& scales, Mean mean);

  /// Finds each link's k for these temperatures. The rest refer to them.
  void update(Vec values);

  /// Call it when the law has changed.
  void forget() { temperatures_.clear(); }

  /// result += the heat that leaves each node.
  void add_flow(Vec result) const;

  /// Sets each node's entry to the mean k of its links.
  void mean_conductivities(Vec result) const;

  /// The next two are of the flow's derivative. If this is never called, they hold k as it is.
  void linearise();
  void add_product(Vec x, Vec result) const;
  petsc::Matrix matrix() const;

 private:
  struct Link {
    std::array<int, 2> ends;  // among the nodes that this rank sees
    double weight;
    double conductivity = 0;
    std::array<double, 2> slopes{};  // of the flow from the first end, by each end's temperature
  };

  std::vector<double> gather(Vec values) const;
  void add_up(const std::vector<double>& amounts, Vec result) const;
  std::vector<double> at_nodes(const std::vector<double>& temperatures) const;
  /// Each link's harmonic mean, at the mean of these temperatures at its ends.
  std::vector<double> along_links(const std::vector<double>& temperatures) const;

  MPI_Comm comm_;
  PetscInt owned_;
  const physics::Property* conductivity_;
  problem::Scales scales_;
  Mean mean_;
  bool is_linearised_ = false;
  std::vector<Link> links_;  // each is on one rank only
  std::vector<PetscInt> ids_;
  std::vector<Point> points_;
  std::vector<double> temperatures_;
  petsc::Vector seen_;
  petsc::Handle<VecScatter> scatter_;
};

}  // namespace ltn::local
