#pragma once

#include "domain/domain.hpp"
#include "io/identity.hpp"

namespace ltn::run {

/// What a restart must not change.
io::Identity identity_of(const problem::Problem& problem, const domain::Domain& domain);

}  // namespace ltn::run
