#pragma once

#include <map>

#include "cracks/seams.hpp"
#include "geometry/grouping.hpp"

namespace ltn::cracks {

/// The parts of a drawing whose facets share their ridges exactly. Two flat ones may cross at any
/// angle, as the fractures of one family do.
class FlatParts {
 public:
  /// The surface must outlive this object.
  FlatParts(const Surface& surface, const std::vector<Seam>& exact_seams);

  /// Whether those of two facets are flat, and one lies more than a gap above the other anywhere.
  bool drift_apart(int facet, int other, double gap);

 private:
  bool lies_above(const Facet& own, int part, double gap) const;

  const Surface& surface_;
  std::vector<int> parts_;  // of each facet, by their first ones
  Buckets<int> facets_;
  std::vector<bool> is_flat_;
  std::map<std::array<int, 2>, bool> known_;
};

}  // namespace ltn::cracks
