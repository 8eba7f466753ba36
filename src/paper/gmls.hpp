#pragma once

#include "heat/blocks.hpp"
#include "paper/sites.hpp"
#include "space/discretisation.hpp"

namespace ltn::paper {

struct Gmls {
  heat::Blocks blocks;
  RobinSites robin;
};

/// Collective. The paper's rows, each times its point's volume. `lagged` is as for `RowMaker`.
/// Throws HorizonTooSmall if a free point has no sound row. See "The paper's rows" in
/// docs/method.md.
///
/// The paper has no rows at fixed points. The ones here serve the heat account alone.
Gmls gmls_rows(const space::Discretisation& discretisation, bool lagged, petsc::Phases* phases);

}  // namespace ltn::paper
