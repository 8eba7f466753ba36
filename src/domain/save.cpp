#include <fmt/format.h>

#include "domain/facing.hpp"
#include "readers/read.hpp"
#include "readers/saved.hpp"

namespace ltn::domain {
namespace {

/// Refuses overlaps, and returns the places where free faces lie against each other.
std::vector<Point> check_alone(mesh::MeshFile mesh) {
  for (mesh::Group& group : mesh.cell_groups) group.written.clear();  // no name chooses a model
  std::vector<mesh::MeshFile> meshes;
  meshes.push_back(std::move(mesh));
  static const problem::Problem no_settings;
  const Draft all = draft_of(no_settings, std::move(meshes));
  const std::vector<Facing> pairs = find_facing(all);
  refuse_overlaps(all, untouched_rims(all, pairs));
  std::vector<Point> places;
  for (const Facing& pair : pairs)
    for (const Point& x : all.rims[pair.rim].facet.vertices())
      if (pair.touching) places.push_back(x);
  return places;
}

std::vector<bool> vertices_of_note(const mesh::MeshFile& mesh) {
  // Whether a crack's mouth is open shows only in all the cells around it.
  std::vector<bool> marked = mesh::nodes_at(mesh.nodes, check_alone(mesh));
  mesh::grow_marks(mesh.cells, marked);
  for (const mesh::Face& face : mesh.faces) {
    const mesh::Cell& cell = mesh.cells[face.cell];
    for (const int corner : reference(cell.shape).faces[face.face])
      marked[cell.corners[corner]] = true;
  }
  std::vector<Point> places;
  for (const mesh::Figure& figure : mesh.figures)
    for (const Piece& piece : figure.pieces)
      places.insert(places.end(), piece.vertices().begin(), piece.vertices().end());
  for (const mesh::Bend& bend : mesh.bends) places.insert(places.end(), {bend.from, bend.to});
  const std::vector<bool> named = mesh::nodes_at(mesh.nodes, std::move(places));
  for (std::size_t node = 0; node < named.size(); ++node)
    marked[node] = marked[node] || named[node];
  return marked;
}

}  // namespace

std::vector<std::string> save_mesh(const problem::Problem& problem) {
  if (readers::is_saved_mesh(MPI_COMM_SELF, problem.mesh))
    throw InputError(
        fmt::format("-save_mesh takes a Gmsh mesh, and {} is an HDF5 file.", problem.mesh));
  const mesh::MeshFile mesh = readers::read_mesh(problem.mesh);
  const std::vector<bool> marked = vertices_of_note(mesh);
  if (!problem.dry_run) readers::write_saved_mesh(problem.save_mesh, mesh, marked);
  std::vector<std::string> lines = mesh.notices;
  lines.push_back(fmt::format("{}, {}D, with {} vertices and {} cells", problem.mesh,
                              mesh.dimension, mesh.nodes.size(), mesh.cells.size()));
  return lines;
}

}  // namespace ltn::domain
