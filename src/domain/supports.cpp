#include <fmt/format.h>

#include "domain/draft.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {

bool take_support(const problem::Problem& problem, const std::string& key,
                  const std::vector<mesh::MeshFile>& meshes, Draft& all) {
  const physics::Loading loading = physics::loading_of(problem.boundaries.at(key));
  if (!loading.holds() && !loading.loads()) return false;
  for (const mesh::MeshFile& mesh : meshes) {
    for (const mesh::Figure& figure : mesh.figures) {
      if (figure.dimension >= mesh.dimension - 1 || groups_called(key, {figure.group}).empty())
        continue;
      if (loading.loads() || loading.displacement[3] || physics::has_condition(problem, key))
        throw InputError(
            fmt::format("-boundary_{0}_...: {0} is a group of {1}, which has no area and no "
                        "normal. It can take "
                        "only -boundary_{0}_displacement_x, _y and _z.",
                        key, figure.dimension == 0 ? "points" : "curves"));
      all.domain.supports.push_back({key, figure.group.title, figure.pieces});
      return true;
    }
  }
  return false;
}

}  // namespace ltn::domain
