#pragma once

#include "domain/fixed.hpp"
#include "nonlocal/equations.hpp"

namespace ltn::nonlocal::gmls {

/// Collective. The paper's rows, each times its point's volume. `local` is the other side, and
/// `lagged` as for `RowMaker`. Throws HorizonTooSmall if a free point has no sound row.
///
/// The paper has no rows at fixed points. The ones here serve the heat account alone.
Equations assemble(const domain::Medium& medium, const domain::Medium& local,
                   const domain::FixedNodes& fixed, problem::Kernel kernel, bool lagged,
                   petsc::Phases* phases);

}  // namespace ltn::nonlocal::gmls
