#pragma once

#include "domain/draft.hpp"

namespace ltn::domain {

/// Two free facets that face each other from no farther than their size. Each pair is listed both
/// ways round.
struct Facing {
  int rim = 0, other = 0;
  double share = 0;       ///< of the rim's area that the other covers
  double gap = 0;         ///< the largest distance found between them; negative if cells overlap
  bool touching = false;  ///< no more apart than two facetings of one surface would be
  bool flush = false;     ///< in one plane, but for the digits that a file may have lost
  bool across = false;    ///< one is local and the other is not
  bool typed = false;     ///< the user gave either a boundary type, so both stay outer
  bool contact = false;   ///< they touch, and the user gave either a resistance
  /// Where a flat face of a solid ends in a curved rim, by how much two facetings of that rim may
  /// differ. Such facets are listed even if they only come that near.
  double slack = 0;
};

/// Facets that meet only at a vertex or an edge may seem to overlap by this much.
constexpr double negligible_share = 1e-3;

/// All such pairs, by ascending `rim`.
std::vector<Facing> find_facing(const Draft& all);

/// The free facets that touch no other.
std::vector<int> untouched_rims(const Draft& all, const std::vector<Facing>& pairs);

/// Gives a resistance to the facets that lie against those which have one. Refuses contacts that
/// lie against nothing.
void pair_contacts(const problem::Problem& problem, Draft& all, const std::vector<Facing>& pairs);

/// Tells cracks from parts that were meant to be joined, and refuses those.
void check_cracks(Draft& all, const std::vector<Facing>& pairs);

/// Once rims have their partners: refuses a gap between two files, and notes one within a file.
void check_gaps(Draft& all, const std::vector<Facing>& pairs);

}  // namespace ltn::domain
