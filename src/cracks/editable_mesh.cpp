#include "cracks/editable_mesh.hpp"

#include <set>
#include <utility>

namespace ltn::cracks {
namespace {

std::vector<int> face_vertices(const mesh::Cell& cell, const std::vector<int>& face) {
  std::vector<int> vertices(face.size());
  std::ranges::transform(face, vertices.begin(), [&](int corner) { return cell.corners[corner]; });
  return vertices;
}

bool has_all(std::span<const int> whole, std::span<const int> part) {
  return std::ranges::all_of(part,
                             [&](int vertex) { return std::ranges::count(whole, vertex) > 0; });
}

std::map<mesh::FaceKey, int> take_marks(mesh::MeshFile& mesh) {
  std::map<mesh::FaceKey, int> marks;
  for (const auto& [key, label] : std::exchange(mesh.marks, {}))
    marks[key] = mesh.labels.join(marks[key], label);
  return marks;
}

/// Splits the quadrilaterals at the marked vertices into triangles; in 3D all cells, as a
/// quadrilateral face cannot lie against tetrahedra. No vertex is added.
void split_into_simplices(mesh::MeshFile& mesh, const std::vector<bool>& marked) {
  const std::map<mesh::FaceKey, int> marks = take_marks(mesh);
  for (const auto& [key, label] : marks)
    if (key[3] < 0) mesh.marks.push_back({key, label});
  for (const mesh::Cell& cell : std::exchange(mesh.cells, {})) {
    if (reference(cell.shape).simplex || (mesh.dimension == 2 && !mesh::touches(cell, marked))) {
      mesh.cells.push_back(cell);
      continue;
    }
    for (const mesh::Cell& part : mesh::simplices_of(mesh, cell)) mesh.cells.push_back(part);
    for (const std::vector<int>& face : reference(cell.shape).faces) {
      const auto mark = marks.find(mesh::key_of(cell, face));
      if (face.size() < 4 || mark == marks.end()) continue;
      for (const std::vector<int>& half : mesh::halves_of(face_vertices(cell, face)))
        mesh.marks.push_back({mesh::key_of(half), mark->second});
    }
  }
}

/// The vertices that something knows by their place: those of groups below facets, the ends of
/// curved edges, and two that lie on each other.
std::vector<bool> find_anchored(const mesh::MeshFile& mesh, const std::vector<bool>& editable) {
  std::vector<Point> places;
  for (const mesh::Figure& figure : mesh.figures)
    for (const Piece& piece : figure.pieces)
      if (figure.dimension < mesh.dimension - 1)
        std::ranges::copy(piece.vertices(), std::back_inserter(places));
  for (const mesh::Bend& bend : mesh.bends) places.insert(places.end(), {bend.from, bend.to});
  std::set<std::array<double, 3>> seen;
  for (std::size_t vertex = 0; vertex < editable.size(); ++vertex)
    if (const Point& x = mesh.nodes[vertex];
        editable[vertex] && !seen.insert({x.x, x.y, x.z}).second)
      places.push_back(x);
  return mesh::nodes_at(mesh.nodes, std::move(places));
}

}  // namespace

EditableMesh::EditableMesh(mesh::MeshFile& mesh, std::vector<bool> editable)
    : mesh_(mesh),
      editable_(std::move(editable)),
      anchored_(find_anchored(mesh, editable_)),
      around_(mesh.nodes.size()),
      sizes_(mesh.nodes.size()),
      holders_(mesh.nodes.size(), nothing) {
  for (const mesh::Face& face : mesh.faces) {
    const mesh::Cell& behind = mesh.cells[face.cell];
    for (const int corner : reference(behind.shape).faces[face.face])
      holders_[behind.corners[corner]] = all;
  }
  std::vector<Point> places;
  for (const mesh::Figure& figure : mesh.figures)
    for (const Piece& piece : figure.pieces)
      places.insert(places.end(), piece.vertices().begin(), piece.vertices().end());
  const std::vector<bool> in_groups = mesh::nodes_at(mesh.nodes, std::move(places));
  split_into_simplices(mesh, editable_);
  marks_ = take_marks(mesh);
  for (int index = 0; index < std::ssize(mesh.cells); ++index)
    for (const int vertex : mesh.cells[index].corners)
      if (vertex >= 0 && editable_[vertex]) around_[vertex].push_back(index);
  for (int vertex = 0; vertex < std::ssize(editable_); ++vertex) {
    const Point& x = place(vertex);
    if (!editable_[vertex] || in_groups[vertex]) holders_[vertex] = all;
    const std::vector<int> others = neighbours(vertex);
    for (const int other : others)
      sizes_[vertex] += norm(place(other) - x) / static_cast<double>(others.size());
  }
}

std::vector<int> EditableMesh::neighbours(int vertex) const {
  std::vector<int> others;
  for (const int index : around_[vertex])
    for (const int other : corners(index))
      if (other != vertex && std::ranges::count(others, other) == 0) others.push_back(other);
  return others;
}

std::vector<int> EditableMesh::cells_with(std::span<const int> vertices) const {
  const auto known =
      std::ranges::find_if(vertices, [&](int vertex) { return is_editable(vertex); });
  if (known == vertices.end()) return {};
  std::vector<int> cells = around_[*known];
  std::erase_if(cells, [&](int index) { return !has_all(corners(index), vertices); });
  return cells;
}

std::vector<Point> EditableMesh::places_of(std::span<const int> vertices) const {
  std::vector<Point> places(vertices.size());
  std::ranges::transform(vertices, places.begin(), [&](int vertex) { return place(vertex); });
  return places;
}

template <class Test>
bool EditableMesh::all_faces_with(std::span<const int> vertices, Test test) const {
  for (const int index : cells_with(vertices))
    for (const std::vector<int>& face : reference(cell(index).shape).faces)
      if (const std::vector<int> own = face_vertices(cell(index), face);
          has_all(own, vertices) && !test(own))
        return false;
  return true;
}

bool EditableMesh::is_inner(std::span<const int> vertices) const {
  return all_faces_with(vertices, [&](const std::vector<int>& face) {
    const std::vector<int> sides = cells_with(face);
    return sides.size() == 2 && !marks_.contains(mesh::key_of(face)) &&
           cell(sides[0]).kind() == cell(sides[1]).kind();
  });
}

bool EditableMesh::is_on_boundary(std::span<const int> vertices) const {
  return !all_faces_with(vertices, [&](const auto& face) { return cells_with(face).size() == 2; });
}

bool EditableMesh::keeps_walls(int vertex, int other) const {
  if (!editable_[vertex] || anchored_[vertex]) return false;
  const Point way = (place(other) - place(vertex)) / norm(place(other) - place(vertex));
  // For each edge at the vertex, or in 2D for the vertex itself, what the walls there lie between.
  std::map<int, std::vector<std::array<int, 3>>> ridges;
  std::set<mesh::FaceKey> seen;
  const bool is_flat = all_faces_with(std::array{vertex}, [&](const std::vector<int>& face) {
    if (!seen.insert(mesh::key_of(face)).second || is_inner(face)) return true;
    const std::vector<int> sides = cells_with(face);
    const auto mark = marks_.find(mesh::key_of(face));
    const int first = cell(sides[0]).kind();
    const int second = sides.size() == 2 ? cell(sides[1]).kind() : -1;
    for (const int end : face)
      if ((end == vertex) == (dimension() == 2))
        ridges[end].push_back({mark == marks_.end() ? 0 : mark->second, std::min(first, second),
                               std::max(first, second)});
    return std::abs(dot(facet_through(places_of(face)).normal, way)) < 1e-10;
  });
  return is_flat && std::ranges::all_of(ridges, [&](const auto& ridge) {
           const auto& [end, walls] = ridge;
           const Point along = place(end) - place(vertex);
           return (walls.size() == 2 && walls[0] == walls[1]) ||
                  norm(cross(along, way)) < 1e-10 * norm(along);
         });
}

/// Its volume over a power of the size of its edges; negative if it is inverted.
double EditableMesh::shape_of(const mesh::Cell& cell) const {
  const auto x = mesh::corners_of(mesh_.nodes, cell);
  double squares = 0;
  for (const auto& [a, b] : reference(cell.shape).edges) squares += dot(x[a] - x[b], x[a] - x[b]);
  const Point area = cross(x[1] - x[0], x[2] - x[0]);
  return (dimension() == 2 ? area.z : dot(area, x[3] - x[0])) /
         std::pow(squares, dimension() / 2.0);
}

bool EditableMesh::move(int vertex, const Point& to, double kept) {
  const auto worst = [&] {
    double least = BoundingBox::huge;
    for (const int index : around_[vertex]) least = std::min(least, shape_of(cell(index)));
    return least;
  };
  const double before = worst();
  const Point from = std::exchange(mesh_.nodes[vertex], to);
  if (worst() >= kept * before) return true;
  mesh_.nodes[vertex] = from;
  return false;
}

int EditableMesh::split(const std::vector<int>& vertices, const Point& at, double kept) {
  const std::vector<int> cells = cells_with(vertices);
  const auto added = static_cast<int>(mesh_.nodes.size());
  mesh_.nodes.push_back(at);
  std::vector<mesh::Cell> parts;
  bool sound = !cells.empty();
  for (const int index : cells) {
    for (const int vertex : vertices) {
      std::ranges::replace(parts.emplace_back(cell(index)).corners, vertex, added);
      sound = sound && shape_of(parts.back()) >= std::max(kept * shape_of(cell(index)), 1e-9);
    }
  }
  if (!sound) {
    mesh_.nodes.pop_back();
    return -1;
  }
  editable_.push_back(true);
  anchored_.push_back(std::ranges::all_of(vertices, [&](int vertex) { return anchored_[vertex]; }));
  around_.emplace_back();
  sizes_.push_back(0);
  holders_.push_back(all);
  for (const int vertex : vertices) sizes_.back() = std::max(sizes_.back(), sizes_[vertex]);
  if (is_inner(vertices)) holders_.back() = nothing;

  auto part = parts.begin();
  for (const int index : cells) {
    split_marks(index, vertices, added);
    for (const int vertex : corners(index)) std::erase(around_[vertex], index);
    for (std::size_t k = 0; k < vertices.size(); ++k, ++part) {
      const int slot = k == 0 ? index : static_cast<int>(mesh_.cells.size());
      (k == 0 ? mesh_.cells[index] : mesh_.cells.emplace_back()) = *part;
      for (const int vertex : corners(slot))
        if (editable_[vertex]) around_[vertex].push_back(slot);
    }
  }
  return added;
}

void EditableMesh::split_marks(int index, const std::vector<int>& vertices, int added) {
  for (const std::vector<int>& face : reference(cell(index).shape).faces) {
    const std::vector<int> own = face_vertices(cell(index), face);
    const auto mark = marks_.find(mesh::key_of(own));
    if (mark == marks_.end() || !has_all(own, vertices)) continue;
    for (const int vertex : vertices) {
      std::vector<int> part = own;
      std::ranges::replace(part, vertex, added);
      marks_[mesh::key_of(part)] = mark->second;
    }
    marks_.erase(mark);
  }
}

void EditableMesh::mark(const std::vector<int>& vertices, int label, int unless) {
  int& own = marks_[mesh::key_of(vertices)];
  if (std::ranges::none_of(mesh_.labels.tags(own), [&](int tag) { return tag >= unless; }))
    own = mesh_.labels.join(own, label);
}

void EditableMesh::finish() {
  for (const auto& [key, label] : marks_) mesh_.marks.push_back({key, label});
  mesh::normalise(mesh_);
  mesh::find_faces(mesh_);
}

}  // namespace ltn::cracks
