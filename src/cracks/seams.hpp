#pragma once

#include "cracks/surroundings.hpp"

namespace ltn::cracks {

/// A side of a triangle, or an end of a segment.
struct Ridge {
  Point from, to;  ///< the same for an end
  Point outward;   ///< a unit vector in the facet's plane
  int facet = 0;

  Point middle() const { return 0.5 * (from + to); }
};

/// A ridge that another facet goes on from.
struct Seam {
  int facet, side, other;
  bool smooth;   ///< it turns by less than 20°
  Point folded;  ///< the sum of the two outward vectors; zero where more than two facets meet
};

struct Seams {
  std::vector<Seam> joined;  ///< most are listed from both their facets
  std::vector<Ridge> free;
};

Ridge ridge_of(const Surface& surface, int facet, int side);

/// Finds how the facets of each crack hang together, across gaps, overlaps and hanging corners
/// too. `owners` has the crack of each facet.
Seams find_seams(const Surface& surface, const std::vector<int>& owners,
                 const Surroundings& around);

}  // namespace ltn::cracks
