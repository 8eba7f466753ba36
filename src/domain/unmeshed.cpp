#include <fmt/format.h>

#include "cracks/carve.hpp"
#include "domain/assembly.hpp"
#include "ltn/petsc/error.hpp"
#include "readers/read.hpp"

namespace ltn::domain {
namespace {

double size_of(const mesh::MeshFile& mesh, const mesh::Cell& cell) {
  const auto x = mesh::corners_of(mesh.nodes, cell);
  const auto& edges = reference(cell.shape).edges;
  double sum = 0;
  for (const auto& [a, b] : edges) sum += norm(x[a] - x[b]);
  return sum / static_cast<double>(edges.size());
}

int refinements_of(const problem::Problem& problem) {
  return std::min(problem.refine, 30) + std::min(problem.nonlocal_refine, 30);
}

std::string shape_option(const std::string& name, const problem::CrackSettings& crack) {
  return fmt::format("-crack_{}_{}", name, crack.points.empty() ? "mesh" : "points");
}

std::vector<Piece> pieces_of(const std::string& name, const problem::CrackSettings& crack,
                             int dimension) {
  std::vector<Piece> pieces;
  if (crack.points.empty()) {
    try {
      pieces = readers::read_surface(crack.mesh, dimension - 1);
    } catch (const InputError& error) {
      throw InputError(fmt::format("-crack_{}_mesh: {}", name, error.what()));
    }
  } else if (dimension == 3) {
    throw InputError(fmt::format(
        "-crack_{0}_points draws a line, and the part is 3D. Give its surface by -crack_{0}_mesh.",
        name));
  }
  const std::vector<double>& x = crack.points;
  for (std::size_t k = 2; k < x.size(); k += 2)
    pieces.push_back({1, 2, {Point{x[k - 2], x[k - 1]}, Point{x[k], x[k + 1]}}});
  for (Piece& piece : pieces)
    for (Point& corner : piece.corners) corner.z = dimension == 2 ? 0 : corner.z;
  return pieces;
}

[[noreturn]] void refuse_stray_crack(const std::string& option, const BoundingBox& box,
                                     const mesh::MeshFile& mesh) {
  const BoundingBox part = box_around(mesh.nodes);
  throw InputError(
      fmt::format("{}: the crack misses the part. It reaches from {} to {}, and {} from {} to {}. "
                  "Check its place and its units.",
                  option, to_string(box.low), to_string(box.high), mesh.path, to_string(part.low),
                  to_string(part.high)));
}

/// Returns the box around the crack.
BoundingBox check_size_of_crack(const problem::Problem& problem, const std::string& option,
                                const cracks::Crack& crack,
                                const std::vector<std::vector<int>>& paths,
                                const mesh::MeshFile& mesh) {
  BoundingBox box;
  double spacing = BoundingBox::huge;
  for (std::size_t s = 0; s < paths.size(); ++s) {
    for (const Facet& facet : crack.sheets[s].surface.facets())
      for (const Point& x : facet.vertices()) box.include(x);
    for (const int cell : paths[s]) spacing = std::min(spacing, size_of(mesh, mesh.cells[cell]));
  }
  if (paths.empty())
    throw InputError(option + ": the crack has no size. Give it points that differ.");
  if (std::isinf(spacing)) refuse_stray_crack(option, box, mesh);
  // Refinement comes after the cut, which needs some room in the cells that it finds.
  const double needed =
      std::max(std::ldexp(1.5, -refinements_of(problem)), mesh.dimension == 2 ? 0.5 : 1.5) *
      spacing;
  if (box.diameter() < needed)
    throw InputError(fmt::format(
        "{}: the crack is too short for the cloud. It measures {:.3g}, and among cells of {:.3g} "
        "needs {:.3g}. Mesh more finely near {}.",
        option, box.diameter(), spacing, needed, to_string(0.5 * (box.low + box.high))));
  return box;
}

std::vector<bool> cells_where(const problem::Problem& problem, const problem::Field& where,
                              const mesh::MeshFile& mesh) {
  std::vector<Point> centres;
  double h = 0;
  for (const mesh::Cell& cell : mesh.cells) {
    centres.push_back(mesh::centre_of(mesh.nodes, cell));
    h += std::ldexp(size_of(mesh, cell), -refinements_of(problem)) /
         static_cast<double>(mesh.cells.size());
  }
  std::vector<double> values(centres.size());
  where.evaluate({centres, {}, 0, {h, 3 * h}}, values);
  std::vector<bool> chosen(values.begin(), values.end());
  if (std::ranges::count(chosen, true) == 0)
    throw InputError(
        fmt::format("-nonlocal_where \"{}\" is true at the centre of no cell of {}. Correct it, or "
                    "mesh more finely.",
                    where.text(), mesh.path));
  return chosen;
}

}  // namespace

void make_patches(const problem::Problem& problem, mesh::MeshFile& mesh, Assembly& all) {
  std::vector<cracks::Crack> shapes;
  std::vector<std::string> options;
  int tag = 1;
  for (int label = 0; label < mesh.labels.size(); ++label)
    for (const int used : mesh.labels.tags(label)) tag = std::max(tag, std::min(used, 1 << 30) + 1);
  for (const auto& [name, crack] : problem.cracks) {
    all.crack_tags.push_back(crack.has_shape() ? tag++ : 0);
    if (!crack.has_shape()) continue;
    shapes.push_back(
        {cracks::sheets_of(pieces_of(name, crack, mesh.dimension)), all.crack_tags.back()});
    options.push_back(shape_option(name, crack));
    mesh.facet_groups.push_back({all.crack_tags.back(), "", name, name});
  }
  if (shapes.empty() && !problem.nonlocal_where) return;

  const cracks::Paths paths = cracks::find_paths(mesh, shapes);
  std::vector<BoundingBox> boxes;
  for (std::size_t c = 0; c < shapes.size(); ++c)
    boxes.push_back(check_size_of_crack(problem, options[c], shapes[c], paths[c], mesh));
  // The patch is about a horizon deep on each side.
  const int layers = (mesh.dimension == 2 ? 3 : 2) >> std::min(refinements_of(problem), 8);
  const std::vector<bool> near = cracks::vertices_near(mesh, paths, layers);
  const std::vector<bool> chosen = problem.nonlocal_where
                                       ? cells_where(problem, *problem.nonlocal_where, mesh)
                                       : std::vector<bool>(mesh.cells.size());
  const std::vector<problem::Model> models = label_models(problem, mesh);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    mesh::Cell& cell = mesh.cells[k];
    if (models[cell.label] == problem::Model::local && (chosen[k] || mesh::touches(cell, near)))
      cell.role = mesh::Role::patch;
  }
  if (shapes.empty()) return mesh::find_faces(mesh);

  if (std::ranges::count(mesh.cells, Shape::hexahedron, &mesh::Cell::shape) > 0)
    all.notice("To follow the cracks, each hexahedron is split into six tetrahedra.");
  std::vector<bool> collars(models.size());
  for (std::size_t k = 0; k < models.size(); ++k) collars[k] = models[k] == problem::Model::collar;
  const std::vector<bool> found = cracks::carve(mesh, shapes, paths, collars);
  for (std::size_t c = 0; c < shapes.size(); ++c)
    if (!found[c]) refuse_stray_crack(options[c], boxes[c], mesh);
}

}  // namespace ltn::domain
