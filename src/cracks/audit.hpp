#pragma once

#include "cracks/faces.hpp"
#include "cracks/ligaments.hpp"

// Compares the cracks that were made with those that were given.
namespace ltn::cracks {

/// A small part of a given crack.
struct Sample {
  Point place;
  double area;
  int facet;
};

/// The given cracks within the cells of a path, which must not have been cut yet. Where layers of
/// one crack lie on each other, one counts. What lies on the outer boundary, or in cells with one
/// of the `whole` labels, does not.
std::vector<Sample> sample_cracks(const mesh::MeshFile& mesh, const std::vector<int>& path,
                                  const std::vector<bool>& whole, const Drawing& drawing,
                                  const Surroundings& around);

/// The worst place at which a crack that was made differs from the given one in some way.
struct Difference {
  enum class Kind {
    missing,  ///< no face follows a part of it
    stray,    ///< faces lie off it
    closed,   ///< faces go on over a hole or a slot in it
    meets_wall,
    meets_crack,
    coarse_ligament
  };
  Kind kind;
  int crack;
  Point place;
  double amount;  ///< the area that is missing or stray, or the width of a ligament
};

/// At most one of each kind for each crack.
std::vector<Difference> find_differences(const CutMesh& mesh, const CrackFaces& faces,
                                         const std::vector<Sample>& samples,
                                         const std::vector<FrontPoint>& fronts,
                                         const std::vector<Ligament>& ligaments);

}  // namespace ltn::cracks
