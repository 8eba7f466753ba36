#pragma once

#include "cracks/paths.hpp"
#include "cracks/seams.hpp"

namespace ltn::cracks {

/// The cracks as they were given, sorted into parts that a mesh can follow one at a time.
struct Drawing {
  /// A part of a crack without folds or branches, which no line passes twice.
  struct Sheet {
    int crack = 0;
    int shape = 0;  ///< the same for sheets that hang together
    double area = 0;
    std::vector<int> vertices;  ///< of the cells that it may pass through, ascending
  };

  /// Where a crack ends or folds.
  struct Front : Ridge {
    bool free = false;  ///< it ends
  };

  Surface surface;
  std::vector<int> facet_sheets;
  /// Whether a facet is a detail below the mesh's size, such as noise or the end of a slit.
  std::vector<bool> details;
  std::vector<Sheet> sheets;  ///< the largest first
  std::vector<Front> fronts;

  const Sheet& sheet_of(int facet) const { return sheets[facet_sheets[facet]]; }
  Surface::Filter only(int sheet) const {
    return [this, sheet](int facet) { return facet_sheets[facet] == sheet; };
  }
  /// Zero for a detail, whose own says nothing of the crack's.
  Point normal_of(int facet) const { return details[facet] ? Point{} : surface[facet].normal; }
};

/// Whether two such normals may be those of layers that lie on each other.
inline bool are_alongside(const Point& a, const Point& b) {
  return std::abs(dot(a, b)) >= 0.94 * norm(a) * norm(b);
}

/// `path` has the cells that any of the cracks may pass through.
Drawing drawing_of(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks,
                   const std::vector<int>& path, const Surroundings& around);

}  // namespace ltn::cracks
