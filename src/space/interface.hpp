#pragma once

#include <array>
#include <bitset>
#include <span>
#include <vector>

#include "domain/medium.hpp"
#include "geometry/tree.hpp"
#include "mesh/territories.hpp"
#include "space/element.hpp"

namespace ltn::space {

/// A face on Γ, with what another rank needs to evaluate the solution behind it.
struct InterfaceFace {
  Facet facet;
  Element element;
  std::array<PetscInt, max_nodes> ids{};  ///< of the element's nodes
  std::bitset<max_nodes> marked;          ///< some of those, for the user of the record
  mesh::BoundaryFace origin;

  const Reference& shape() const { return reference(element.shape); }
  /// The element's nodes at the facet's corners.
  const std::vector<int>& corners() const { return shape().faces[origin.face]; }
  /// All its nodes on the facet, corners first.
  std::vector<int> nodes() const;
  /// The element's shape functions at the foot of x on the facet.
  Basis basis_at(const Point& x) const;
  /// The element's node at the corner of the facet that is at x, or -1.
  int corner_at(const Point& x) const;
};

/// This rank's faces of one side on Γ, or on contacts, with the nodes marked for which `marks` is
/// true.
std::vector<InterfaceFace> interface_faces(
    const domain::Medium& medium, const std::vector<bool>& marks,
    domain::Patch::Kind kind = domain::Patch::Kind::interface);

/// The faces of all ranks that are near some facets of this one.
class NearFaces {
 public:
  /// Collective. `gap` is the distance by which the two sides may be apart.
  NearFaces(MPI_Comm comm, const std::vector<InterfaceFace>& own, std::vector<Ball> wanted,
            double gap);

  /// Those that may touch a facet.
  std::vector<const InterfaceFace*> around(const Facet& facet) const;

  /// The one that lies against a facet and has the same corners, or null.
  const InterfaceFace* twin_of(const Facet& facet) const;

  /// The part of a facet that one face covers.
  struct Overlap {
    const InterfaceFace* face;
    std::vector<OverlapPoint> rule;
    double area = 0;
  };

  std::vector<Overlap> overlaps(const Facet& facet) const;

  /// The same, but if little of the facet is covered, the nearest face is continued over all of it.
  /// Throws an InputError, on this rank alone, if none is near.
  std::vector<Overlap> cover(const Facet& facet) const;

 private:
  std::vector<InterfaceFace> faces_;
  BallTree tree_;
  double gap_;
};

/// The balls around the `facet` member of each item.
template <class Item>
std::vector<Ball> facet_balls(const std::vector<Item>& items) {
  std::vector<Ball> balls;
  balls.reserve(items.size());
  for (const Item& item : items) balls.push_back({item.facet.centre, item.facet.radius});
  return balls;
}

/// The face among `pieces` that is nearest to x.
const InterfaceFace& nearest_face(std::span<const NearFaces::Overlap> pieces, const Point& x);

/// The linear functions ψ on the covered part of a facet for which ∫ ψₐ φ_b is 1 if a = b, else 0.
class DualBasis {
 public:
  DualBasis(const Facet& facet, std::span<const NearFaces::Overlap> pieces);

  /// ∫ φ of each corner.
  const std::array<double, 4>& areas() const { return areas_; }
  std::array<double, 4> at(const Point& x) const;

 private:
  Facet facet_;
  std::array<double, 4> areas_{};
  std::array<double, 16> inverse_gram_{};
};

}  // namespace ltn::space
