#pragma once

#include "ltn/io/report.hpp"
#include "solid/fronts.hpp"

namespace ltn::solid {

/// A solution, as far as the intensity factors need it.
struct Strained {
  const space::Discretisation& discretisation;
  const heat::CrackFaces& faces;
  const Cells& cells;
  const Vectors& displacements;
  const std::vector<std::array<double, 2>>& gaps;  ///< as `Joints::gaps` gives them
  const model::Instant& at;
};

/// Collective. For each point of the fronts, by the interaction integral of docs/stress.md.
std::vector<io::Report::Tip> intensities(const Fronts& fronts, const Strained& solution);

}  // namespace ltn::solid
