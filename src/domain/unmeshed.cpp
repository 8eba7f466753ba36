#include "domain/unmeshed.hpp"

#include <fmt/format.h>

#include "cracks/legacy/carve.hpp"
#include "cracks/tips.hpp"
#include "domain/periods.hpp"
#include "ltn/petsc/error.hpp"
#include "petsc/comm.hpp"
#include "problem/validate.hpp"
#include "readers/network.hpp"
#include "readers/read.hpp"

namespace ltn::domain {
namespace {

int refinements_of(const problem::Problem& problem) {
  return std::min(problem.refine, 30) + std::min(problem.nonlocal_refine, 30);
}

std::vector<Piece> pieces_of(const problem::Problem& problem, const std::string& name,
                             const problem::CrackSettings& crack, const mesh::MeshFile& mesh) {
  const int dimension = mesh.dimension;
  if (dimension == 3 && (!crack.points.empty() || !crack.segments.empty()))
    throw InputError(fmt::format(
        "-crack_{0}_{1} draws a line, and the part is 3D. Give its surface by -crack_{0}_mesh.",
        name, crack.points.empty() ? "segments" : "points"));
  if (dimension == 2 && !crack.triangles.empty())
    throw InputError(fmt::format(
        "-crack_{0}_triangles draws a surface, and the part is 2D. Give -crack_{0}_points.", name));
  std::vector<Piece> pieces;
  try {
    if (readers::is_network(crack.mesh)) {
      pieces = readers::read_network(crack.mesh, dimension);
    } else if (!crack.mesh.empty()) {
      pieces = readers::read_surface(crack.mesh, dimension - 1);
      for (Piece& piece : pieces)
        for (Point& corner : piece.corners)
          if (dimension == 2) corner = mesh::in_plane(mesh, corner);
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("-crack_{}_mesh: {}", name, error.what()));
  }
  const auto add_segments = [&](const std::vector<double>& x, std::size_t stride) {
    for (std::size_t k = 2; k < x.size(); k += stride)
      pieces.push_back({1, 2, {Point{x[k - 2], x[k - 1]}, Point{x[k], x[k + 1]}}});
  };
  add_segments(crack.points, 2);
  add_segments(crack.segments, 4);
  for (std::size_t k = 0; k < crack.triangles.size(); ++k) {
    if (k % 9 == 0) pieces.push_back({2, 3, {}});
    pieces.back().corners[k % 9 / 3][static_cast<int>(k % 3)] = crack.triangles[k];
  }
  if (problem.periodic.empty()) return pieces;
  BoundingBox box;
  for (const mesh::Figure& figure : mesh.figures)
    for (const Piece& piece : figure.pieces)
      for (const Point& x : piece.vertices()) box.include(x);
  add_copies(shifts_of(periods_of(problem, mesh)), box, pieces);
  return pieces;
}

/// Those of the cracks that are groups of the mesh.
std::vector<cracks::Crack> meshed_cracks(const problem::Problem& problem,
                                         const mesh::MeshFile& mesh) {
  std::vector<cracks::Crack> shapes;
  for (const auto& [name, crack] : problem.cracks) {
    if (crack.has_shape()) continue;
    for (const std::size_t group : groups_called(name, mesh.facet_groups)) {
      std::vector<Piece>& pieces = shapes.emplace_back().pieces;
      for (const mesh::Face& face : mesh.faces) {
        if (std::ranges::count(mesh.labels.tags(face.label), mesh.facet_groups[group].tag) == 0)
          continue;
        const mesh::Cell& cell = mesh.cells[face.cell];
        const Facet facet = face_of(cell.shape, mesh::corners_of(mesh.nodes, cell), face.face);
        const auto& x = facet.corners;
        pieces.push_back({mesh.dimension - 1, mesh.dimension, {x[0], x[1], x[2]}});
        if (facet.count == 4) pieces.push_back({2, 3, {x[0], x[2], x[3]}});
      }
    }
  }
  return shapes;
}

/// The island is about a horizon deep on each side of a crack.
int island_layers(const problem::Problem& problem, int dimension) {
  return (dimension == 2 ? 3 : 2) >> std::min(refinements_of(problem), 8);
}

double sum_of_sizes(const mesh::MeshFile& mesh) {
  double sum = 0;
  for (const mesh::Cell& cell : mesh.cells) sum += mesh::size_of(mesh.nodes, cell);
  return sum;
}

std::vector<bool> cells_where(const problem::Problem& problem, const mesh::MeshFile& mesh,
                              double mean_size) {
  std::vector<Point> centres;
  for (const mesh::Cell& cell : mesh.cells) centres.push_back(mesh::centre_of(mesh.nodes, cell));
  const double h = std::ldexp(mean_size, -refinements_of(problem));
  std::vector<double> values(centres.size());
  problem.nonlocal_where->evaluate({centres, {}, 0, {h, 3 * h}}, values);
  return {values.begin(), values.end()};
}

std::vector<bool> chosen_cells(const problem::Problem& problem, const mesh::MeshFile& mesh) {
  if (!problem.nonlocal_where) return std::vector<bool>(mesh.cells.size());
  std::vector<bool> chosen = cells_where(
      problem, mesh,
      mesh.mean_size.value_or(sum_of_sizes(mesh) / static_cast<double>(mesh.cells.size())));
  if (std::ranges::count(chosen, true) == 0)
    throw InputError(
        fmt::format("-nonlocal_where \"{}\" is true at the centre of no cell of {}. Correct it, or "
                    "mesh more finely.",
                    problem.nonlocal_where->text(), mesh.path));
  return chosen;
}

void give_island_roles(const problem::Problem& problem, const std::vector<problem::Model>& models,
                       const std::vector<int>& path, mesh::MeshFile& mesh) {
  const bool by_elements = problem.all_regions.model == problem::Model::local;
  const std::vector<bool> near = cracks::vertices_near(
      mesh, by_elements ? std::vector<int>{} : path, island_layers(problem, mesh.dimension));
  const std::vector<bool> chosen = chosen_cells(problem, mesh);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    mesh::Cell& cell = mesh.cells[k];
    if (models[cell.label] == problem::Model::local && (chosen[k] || mesh::touches(cell, near)))
      cell.role = mesh::Role::island;
  }
}

/// Collective. The vertices at which chosen cells meet others.
std::vector<bool> rim_of_chosen(const problem::Problem& problem, const mesh::Block& block,
                                double mean_size) {
  std::vector<bool> chosen;
  petsc::agree(block.comm, [&] { chosen = cells_where(problem, block.part, mean_size); });
  std::vector<bool> inside(block.marked.size());
  std::vector<bool> outside(inside.size());
  for (std::size_t k = 0; k < chosen.size(); ++k)
    for (const int node : block.part.cells[k].corners)
      if (node >= 0) (chosen[k] ? inside : outside)[node] = true;
  block.share(inside);
  block.share(outside);
  for (std::size_t node = 0; node < inside.size(); ++node)
    inside[node] = inside[node] && outside[node];
  return inside;
}

}  // namespace

void mark_islands(const problem::Problem& problem, mesh::MeshFile& rest, mesh::Block& block) {
  const auto mark = [&](const std::vector<bool>& more) {
    for (std::size_t node = 0; node < more.size(); ++node)
      if (more[node]) block.marked[node] = true;
  };
  if (problem.nonlocal_where) {
    rest.mean_size = petsc::sum(block.comm, sum_of_sizes(block.part)) /
                     petsc::sum(block.comm, static_cast<double>(block.part.cells.size()));
    mark(rim_of_chosen(problem, block, *rest.mean_size));
  }
  const int tip_layers =
      refines_at_tips(problem) ? cracks::refined_layers(block.part.dimension) : 0;
  const auto is_meshed = [](const auto& crack) { return !crack.second.has_shape(); };
  if (std::ranges::any_of(problem.cracks, is_meshed) && tip_layers > 0)
    block.grow(block.marked, tip_layers + 1);
  std::vector<cracks::Crack> shapes;
  for (const auto& entry : problem.cracks) {
    if (!entry.second.has_shape()) continue;
    std::vector<Piece> pieces;
    petsc::on_root(block.comm,
                   [&] { pieces = pieces_of(problem, entry.first, entry.second, rest); });
    petsc::broadcast(block.comm, pieces);
    shapes.push_back({std::move(pieces)});
  }
  if (shapes.empty()) return;
  std::vector<bool> near = cracks::vertices_near(
      block.part, cracks::find_path(block.part, cracks::surface_of(shapes)), 0);
  // Carving changes the cells at the vertices of the first layer.
  block.grow(near, std::max({island_layers(problem, block.part.dimension), tip_layers, 1}) + 1);
  mark(near);
}

void make_islands(const problem::Problem& problem, Cut cut, mesh::MeshFile& mesh, Draft& all) {
  std::vector<cracks::Crack> shapes;
  std::vector<std::string> names;
  all.domain.given_cracks.resize(problem.cracks.size());
  int tag = 1;
  for (int label = 0; label < mesh.labels.size(); ++label)
    for (const int used : mesh.labels.tags(label)) tag = std::max(tag, std::min(used, 1 << 30) + 1);
  for (const auto& [name, crack] : problem.cracks) {
    all.crack_tags.push_back(crack.has_shape() ? tag++ : 0);
    if (!crack.has_shape()) continue;
    shapes.push_back({pieces_of(problem, name, crack, mesh), all.crack_tags.back()});
    names.push_back(name);
    mesh.facet_groups.push_back({all.crack_tags.back(), "", name, name});
  }
  if (shapes.empty() && !problem.nonlocal_where && !refines_at_tips(problem)) return;

  const auto find_path = [&] {
    return shapes.empty() ? std::vector<int>{}
                          : cracks::find_path(mesh, cracks::surface_of(shapes));
  };
  std::vector<int> path = find_path();
  const std::vector<problem::Model> models = label_models(problem, mesh);
  give_island_roles(problem, models, path, mesh);
  if ((!shapes.empty() || refines_at_tips(problem)) &&
      std::ranges::max(mesh.cells, {}, &mesh::Cell::shape).shape > Shape::tetrahedron)
    all.notice("To follow the cracks, all cells are split into tetrahedra.");
  if (refines_at_tips(problem)) {
    std::vector<cracks::Crack> with_tips = meshed_cracks(problem, mesh);
    with_tips.insert(with_tips.end(), shapes.begin(), shapes.end());
    cracks::refine_towards_fronts(mesh, with_tips, problem.crack_refine);
    path = find_path();
  }
  if (shapes.empty()) return mesh::find_faces(mesh);

  for (std::size_t c = 0; c < shapes.size(); ++c)
    check_size_of_crack(
        fmt::format("-{}", problem::shape_option(names[c], problem.cracks.at(names[c]))), shapes[c],
        refinements_of(problem), mesh, path);
  std::vector<bool> collars(models.size());
  for (std::size_t k = 0; k < models.size(); ++k) collars[k] = models[k] == problem::Model::collar;
  const auto weight = [&](const Point& x) { return all.domain.weight_at(x); };
  cracks::Outcome outcome;
  if (cut == Cut::legacy) {
    outcome.given = cracks::given_areas(mesh, shapes, path, collars, weight);
    cracks::legacy::carve(mesh, shapes, collars);
    all.notice("The checkpoint's mesh was cut as release 0.2 cut it, so this one is too.");
  } else {
    outcome = cracks::carve(mesh, shapes, path, collars, weight);
    report_cut(problem, names, shapes, outcome, mesh, all);
  }
  auto given = outcome.given.begin();
  for (std::size_t c = 0; c < all.crack_tags.size(); ++c)
    if (all.crack_tags[c] != 0) all.domain.given_cracks[c] = *given++;
}

}  // namespace ltn::domain
