#include "cracks/paths.hpp"

#include <numeric>

namespace ltn::cracks {

std::vector<Facet> facets_of(const std::vector<Piece>& pieces) {
  using Corners = std::array<std::array<double, 3>, 3>;
  std::vector<Corners> distinct(pieces.size());
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const auto end = std::ranges::transform(pieces[k].vertices(), distinct[k].begin(), [](auto x) {
                       return std::array{x.x, x.y, x.z};
                     }).out;
    std::sort(distinct[k].begin(), end);
  }
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  std::vector<Facet> facets;
  facets.reserve(distinct.size());
  for (const Corners& corners : distinct) {
    std::array<Point, 3> x;
    std::ranges::transform(corners, x.begin(), [](auto c) { return Point{c[0], c[1], c[2]}; });
    const Facet facet = facet_through(std::span(x).first(pieces[0].count));
    if (facet.area > 1e-12 * std::pow(facet.radius, facet.count - 1)) facets.push_back(facet);
  }
  return facets;
}

Surface surface_of(const std::vector<Crack>& cracks, std::vector<int>* owners) {
  std::vector<Facet> all;
  for (int crack = 0; crack < std::ssize(cracks); ++crack) {
    std::ranges::copy(facets_of(cracks[crack].pieces), std::back_inserter(all));
    if (owners != nullptr) owners->resize(all.size(), crack);
  }
  return Surface(std::move(all));
}

std::vector<int> facets_in(const mesh::MeshFile& mesh, int cell, const Surface& surface) {
  const auto all = mesh::corners_of(mesh.nodes, mesh.cells[cell]);
  const auto corners = std::span(all).first(corner_count(mesh.cells[cell].shape));
  const Point centre = mesh::centre_of(mesh.nodes, mesh.cells[cell]);
  double radius = 0;
  for (const Point& x : corners) radius = std::max(radius, norm(x - centre));
  const BoundingBox box = box_around(corners);
  const Point margin = 1e-6 * radius * Point{1, 1, 1};
  std::vector<int> near = surface.meeting({box.low - margin, box.high + margin});
  std::erase_if(near, [&](int k) {
    return norm(surface[k].centre - centre) > radius &&
           norm(nearest_point(surface[k], centre) - centre) > radius + margin.x;
  });
  return near;
}

std::vector<int> find_path(const mesh::MeshFile& mesh, const Surface& surface) {
  std::vector<int> cells(mesh.cells.size());
  std::iota(cells.begin(), cells.end(), 0);
  return find_path(mesh, surface, std::move(cells));
}

std::vector<int> find_path(const mesh::MeshFile& mesh, const Surface& surface,
                           std::vector<int> cells) {
  std::erase_if(cells, [&](int cell) { return facets_in(mesh, cell, surface).empty(); });
  return cells;
}

std::vector<bool> vertices_near(const mesh::MeshFile& mesh, const std::vector<int>& path,
                                int layers) {
  std::vector<bool> marked(mesh.nodes.size());
  for (const int cell : path)
    for (const int vertex : mesh.cells[cell].corners)
      if (vertex >= 0) marked[vertex] = true;
  for (int layer = 0; layer < layers; ++layer) mesh::grow_marks(mesh.cells, marked);
  return marked;
}

}  // namespace ltn::cracks
