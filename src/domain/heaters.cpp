#include <fmt/format.h>

#include "domain/draft.hpp"
#include "ltn/petsc/error.hpp"
#include "mesh/curves.hpp"

namespace ltn::domain {
namespace {

Shape face_shape(const Piece& piece) {
  return piece.count == 4 ? Shape::quadrilateral : Shape::triangle;
}

HeaterPiece heater_on(const Piece& piece, int heater, const std::vector<mesh::Bend>& bends) {
  HeaterPiece result{piece, heater};
  if (bends.empty() || piece.dimension == 0) return result;
  auto corners = piece.corners;
  if (piece.count == 2) corners[2] = corners[1];
  if (const auto nodes = mesh::curve_of(face_shape(piece), corners, bends))
    std::copy_n(nodes->begin(), 9, result.curve.emplace().begin());
  return result;
}

}  // namespace

void refine_heater(const HeaterPiece& whole, int refinements, std::vector<HeaterPiece>& parts) {
  const Shape shape = face_shape(whole.piece);
  Piece start = whole.piece;
  Nodes nodes;
  if (whole.curve) {
    std::ranges::copy(reference(shape).corners, start.corners.begin());
    std::ranges::copy(*whole.curve, nodes.begin());
  }
  std::vector<Piece> pieces;
  subdivide(start, refinements, pieces);
  for (Piece& piece : pieces) {
    for (int i = 0; i < piece.count && whole.curve; ++i)
      piece.corners[i] = mesh::place_at(shape, nodes, piece.corners[i]);
    parts.push_back({piece, whole.heater});
  }
}

void find_heaters(const problem::Problem& problem, const std::vector<mesh::MeshFile>& meshes,
                  Draft& all) {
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
        for (const Piece& piece : figure.pieces)
          all.heaters.push_back(heater_on(piece, heater, mesh.bends));
      }
    }
    ++heater;
  }
}

void set_apart_heated_cells(const problem::Problem& problem, mesh::MeshFile& mesh,
                            const Draft& all) {
  if (all.heaters.empty()) return;
  std::vector<Point> heated;
  for (const HeaterPiece& heater : all.heaters)
    heated.insert(heated.end(), heater.piece.vertices().begin(), heater.piece.vertices().end());
  const std::vector<bool> marked = mesh::nodes_at(mesh.nodes, std::move(heated));
  const std::vector<problem::Model> models = label_models(problem, mesh);
  for (mesh::Cell& cell : mesh.cells)
    if ((cell.role == mesh::Role::island || models[cell.label] == problem::Model::nonlocal) &&
        mesh::touches(cell, marked))
      cell.role = mesh::Role::beside_heater;
  if (std::ranges::count(mesh.cells, mesh::Role::beside_heater, &mesh::Cell::role) > 0)
    mesh::find_faces(mesh);
}

}  // namespace ltn::domain
