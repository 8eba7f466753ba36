#pragma once

#include "assembly.hpp"

namespace ltn::mesh::input {

/// Two free facets that face each other from no farther than their size. Each pair is listed both
/// ways round.
struct Facing {
  int rim = 0, other = 0;
  double share = 0;       ///< of the rim's area that the other covers
  double gap = 0;         ///< the largest distance found between them; negative if cells overlap
  bool touching = false;  ///< no more apart than two facetings of one surface would be
  bool flush = false;     ///< in one plane, but for the digits that a file may have lost
};

/// All such pairs, by ascending `rim`.
std::vector<Facing> find_facing(const Assembly& all);

}  // namespace ltn::mesh::input
