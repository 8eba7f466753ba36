#include "cracks/carve.hpp"

namespace ltn::cracks {

Paths find_paths(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks) {
  struct Owner {
    const Facet* facet;
    std::vector<int>* path;
  };
  Paths paths(cracks.size());
  std::vector<Owner> owners;
  std::vector<BoundingBox> boxes;
  for (std::size_t c = 0; c < cracks.size(); ++c) {
    paths[c].resize(cracks[c].sheets.size());
    for (std::size_t s = 0; s < paths[c].size(); ++s) {
      for (const Facet& facet : cracks[c].sheets[s].surface.facets()) {
        owners.push_back({&facet, &paths[c][s]});
        boxes.push_back(box_around(facet.vertices()));
      }
    }
  }
  const BoxTree tree(boxes);
  std::vector<int> near;
  for (int index = 0; index < std::ssize(mesh.cells); ++index) {
    const mesh::Cell& cell = mesh.cells[index];
    const auto all = mesh::corners_of(mesh.nodes, cell);
    const auto corners = std::span(all).first(corner_count(cell.shape));
    const Point centre = mesh::centre_of(mesh.nodes, cell);
    double radius = 0;
    for (const Point& x : corners) radius = std::max(radius, norm(x - centre));
    const BoundingBox box = box_around(corners);
    const Point margin = 1e-6 * radius * Point{1, 1, 1};
    tree.meeting({box.low - margin, box.high + margin}, {}, near);
    for (const int k : near) {
      const auto& [facet, path] = owners[k];
      if ((path->empty() || path->back() != index) &&
          norm(nearest_point(*facet, centre) - centre) <= radius + margin.x)
        path->push_back(index);
    }
  }
  return paths;
}

std::vector<bool> vertices_near(const mesh::MeshFile& mesh, const Paths& paths, int layers) {
  std::vector<bool> marked(mesh.nodes.size());
  for (const auto& crack : paths)
    for (const std::vector<int>& path : crack)
      for (const int cell : path)
        for (const int vertex : mesh.cells[cell].corners)
          if (vertex >= 0) marked[vertex] = true;
  for (int layer = 0; layer < layers; ++layer) mesh::grow_marks(mesh.cells, marked);
  return marked;
}

}  // namespace ltn::cracks
