#include <fmt/format.h>

#include <set>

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

void set_apart_heated_cells(const problem::Problem& problem, mesh::MeshFile& mesh,
                            const Assembly& all) {
  if (all.heaters.empty()) return;
  std::set<std::array<double, 3>> heated;
  for (const HeaterPiece& heater : all.heaters)
    for (const Point& x : heater.piece.vertices()) heated.insert({x.x, x.y, x.z});
  std::vector<bool> marked;
  for (const Point& x : mesh.nodes) marked.push_back(heated.contains({x.x, x.y, x.z}));
  const std::vector<problem::Model> models = label_models(problem, mesh);
  for (mesh::Cell& cell : mesh.cells)
    if ((cell.role == mesh::Role::patch || models[cell.label] == problem::Model::nonlocal) &&
        mesh::touches(cell, marked))
      cell.role = mesh::Role::beside_heater;
  mesh::find_faces(mesh);
}

}  // namespace ltn::domain
