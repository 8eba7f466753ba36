#pragma once

#include "domain/domain.hpp"
#include "io/identity.hpp"

namespace ltn::setup {

/// What a restart must not change.
io::Identity identity_of(const problem::Problem& problem, const domain::Domain& domain);

}  // namespace ltn::setup
