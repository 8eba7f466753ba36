#pragma once

#include "cracks/audit.hpp"

namespace ltn::cracks {

/// What a unit of area counts for at a place.
using Weight = std::function<double(const Point&)>;

struct Outcome {
  /// For each crack, its length or area within the part: as it was given, and as it was made.
  std::vector<double> given, made;
  std::vector<Difference> differences;
};

/// Makes the faces of a mesh follow the cracks, and puts them in the cracks' groups; see "How it
/// works" in docs/cracks.md. `path` is that of all of them. Cells with one of the `whole` labels
/// are never parted.
Outcome carve(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, const std::vector<int>& path,
              const std::vector<bool>& whole, const Weight& weight);

/// `Outcome::given` alone.
std::vector<double> given_areas(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks,
                                const std::vector<int>& path, const std::vector<bool>& whole,
                                const Weight& weight);

}  // namespace ltn::cracks
