#pragma once

#include "cracks/carve.hpp"
#include "domain/draft.hpp"

// Cracks that the mesh does not have, and what the user is told about them.
namespace ltn::domain {

/// Refuses a crack that has no size, misses the cells of the `path`, or is too short for them.
void check_size_of_crack(const std::string& option, const cracks::Crack& crack, int refinements,
                         const mesh::MeshFile& mesh, const std::vector<int>& path);

/// Refuses a crack of which nothing was made, and says where the others differ from what was given.
/// `names` are those of the cracks.
void report_cut(const problem::Problem& problem, const std::vector<std::string>& names,
                const std::vector<cracks::Crack>& shapes, const cracks::Outcome& outcome,
                const mesh::MeshFile& mesh, Draft& all);

}  // namespace ltn::domain
