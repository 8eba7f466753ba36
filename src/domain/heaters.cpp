#include <fmt/format.h>

#include "domain/assembly.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {

void find_heaters(const problem::Problem& problem, const std::vector<mesh::MeshFile>& meshes,
                  Assembly& all) {
  std::vector<mesh::Group> groups;
  for (const mesh::MeshFile& mesh : meshes)
    for (const mesh::Figure& figure : mesh.figures) groups.push_back(figure.group);
  int heater = 0;
  for (const std::string& key : keys_in(problem.heaters)) {
    const std::vector<Keys> matches = match_keys({key}, groups, "heater", all.catalogue);
    auto match = matches.begin();
    const std::size_t first = all.heaters.size();
    for (const mesh::MeshFile& mesh : meshes) {
      const bool placed = all.heaters.size() > first;
      for (const mesh::Figure& figure : mesh.figures) {
        if ((match++)->empty() || placed) continue;
        if (all.heaters.size() > first && all.heaters.back().piece.dimension != figure.dimension)
          throw InputError(fmt::format(
              "-heater_{}: {} has groups of several dimensions that are called so. Give each its "
              "own name.",
              key, mesh.path));
        for (const Piece& piece : figure.pieces) all.heaters.push_back({piece, heater});
      }
    }
    ++heater;
  }
}

}  // namespace ltn::domain
