#include "support/meshes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <random>

#include "petsc/comm.hpp"

namespace ltn::test {
namespace {

using LatticeIndex = std::array<int, 3>;

/// The cells of one square or cube, whose corner (x, y, z) is numbered x + 2y + 4z.
std::vector<std::vector<int>> cells_of_block(Cells cells, const LatticeIndex& at) {
  if (cells == Cells::hexahedra) return {{0, 1, 3, 2, 4, 5, 7, 6}};
  if (cells == Cells::tetrahedra)
    return {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}};
  if (cells == Cells::quadrilaterals || (cells == Cells::mixed && (at[0] + at[1]) % 2 == 0))
    return {{0, 1, 3, 2}};
  return {{0, 1, 3}, {0, 3, 2}};
}

LatticeIndex shifted(const LatticeIndex& at, int corner, int sign) {
  return {at[0] + sign * (corner & 1), at[1] + sign * (corner >> 1 & 1),
          at[2] + sign * (corner >> 2)};
}

class LatticeBuilder {
 public:
  explicit LatticeBuilder(const Lattice& lattice)
      : lattice_(lattice),
        dimension_(lattice.cells == Cells::tetrahedra || lattice.cells == Cells::hexahedra ? 3
                                                                                           : 2) {}

  TestMesh build() const {
    TestMesh mesh;
    mesh.dimension = dimension_;
    const LatticeIndex& n = lattice_.count;
    std::vector<LatticeIndex> indices;
    for (int k = 0; k <= (dimension_ == 3 ? n[2] : 0); ++k)
      for (int j = 0; j <= n[1]; ++j)
        for (int i = 0; i <= n[0]; ++i) indices.push_back({i, j, k});
    for (const LatticeIndex& at : indices) {
      mesh.nodes.push_back(place(at, 0));
      const std::string name = region(at);
      if (name.empty()) continue;
      for (std::vector<int> corners : cells_of_block(lattice_.cells, at)) {
        for (int& corner : corners) {
          const LatticeIndex node = shifted(at, corner, 1);
          corner = node[0] + (n[0] + 1) * (node[1] + (n[1] + 1) * node[2]);
        }
        mesh.cells.push_back({corners, name});
      }
    }
    mesh.name_boundary(lattice_.boundary);

    std::mt19937 random(lattice_.seed);
    for (std::size_t node = 0; node < indices.size(); ++node) {
      for (int axis = 0; axis < dimension_ && lattice_.jitter > 0; ++axis) {
        const double share = 2.0 * static_cast<double>(random()) / std::mt19937::max() - 1;
        if (may_move(indices[node], axis))
          mesh.nodes[node][axis] += lattice_.jitter * share * length(axis) / n[axis];
      }
      mesh.nodes[node] = lattice_.map(mesh.nodes[node]);
    }
    return mesh;
  }

 private:
  double length(int axis) const { return lattice_.high[axis] - lattice_.low[axis]; }

  Point place(const LatticeIndex& at, double offset) const {
    Point x;
    for (int axis = 0; axis < dimension_; ++axis)
      x[axis] = lattice_.low[axis] + length(axis) * (at[axis] + offset) / lattice_.count[axis];
    return x;
  }

  std::string region(const LatticeIndex& block) const {
    for (int axis = 0; axis < dimension_; ++axis)
      if (block[axis] < 0 || block[axis] >= lattice_.count[axis]) return "";
    return lattice_.region(place(block, 0.5));
  }

  bool may_move(const LatticeIndex& node, int axis) const {
    for (int corner = 0; corner < 1 << dimension_; ++corner)
      if (region(shifted(node, corner, -1)) != region(shifted(node, corner ^ 1 << axis, -1)))
        return false;
    return true;
  }

  const Lattice& lattice_;
  int dimension_;
};

Shape shape_of_element(int dimension, std::size_t corners) {
  if (dimension == 2) return corners == 3 ? Shape::triangle : Shape::quadrilateral;
  return corners == 4 ? Shape::tetrahedron : Shape::hexahedron;
}

int gmsh_type_of(int dimension, std::size_t corners) {
  return dimension == 1 ? 1 : 2 + static_cast<int>(shape_of_element(dimension, corners));
}

}  // namespace

TestMesh make_mesh(const Lattice& lattice) { return LatticeBuilder(lattice).build(); }

Point TestMesh::centre(const Element& element) const {
  Point sum;
  for (const int node : element.nodes) sum += nodes[node];
  return sum / static_cast<double>(element.nodes.size());
}

void TestMesh::append(const TestMesh& other) {
  const auto add = [&](std::vector<Element>& to, const std::vector<Element>& from) {
    for (Element element : from) {
      for (int& node : element.nodes) node += static_cast<int>(nodes.size());
      to.push_back(element);
    }
  };
  add(cells, other.cells);
  add(facets, other.facets);
  nodes.insert(nodes.end(), other.nodes.begin(), other.nodes.end());
}

void TestMesh::crack(const std::function<bool(Point)>& on_crack,
                     const std::function<bool(Point)>& moved) {
  std::map<int, int> copies;
  for (Element& cell : cells) {
    if (!moved(centre(cell))) continue;
    for (int& node : cell.nodes) {
      const Point place = nodes[node];
      if (!on_crack(place)) continue;
      const auto [copy, added] = copies.try_emplace(node, static_cast<int>(nodes.size()));
      if (added) nodes.push_back(place);
      node = copy->second;
    }
  }
  facets.clear();
}

void TestMesh::name_boundary(const std::function<std::string(Point)>& boundary) {
  std::map<std::vector<int>, Element> free;
  for (const Element& cell : cells) {
    for (auto face : reference(shape_of_element(dimension, cell.nodes.size())).faces) {
      for (int& corner : face) corner = cell.nodes[corner];
      std::vector<int> key = face;
      std::ranges::sort(key);
      if (free.erase(key) == 0) free[key] = {face, ""};
    }
  }
  facets.clear();
  for (auto& [key, facet] : free) {
    facet.group = boundary(centre(facet));
    if (!facet.group.empty()) facets.push_back(facet);
  }
}

std::string TestMesh::text() const {
  std::map<std::pair<int, std::string>, std::size_t> tags;
  std::string names;
  std::string elements;
  int number = 0;
  for (const int d : {dimension, dimension - 1}) {
    for (const Element& element : d == dimension ? cells : facets) {
      std::size_t tag = 0;
      if (!element.group.empty()) {
        const auto [at, added] = tags.try_emplace({d, element.group}, tags.size() + 1);
        tag = at->second;
        if (added) names += fmt::format("{} {} \"{}\"\n", d, tag, element.group);
      }
      elements += fmt::format("{} {} 2 {} {}", ++number, gmsh_type_of(d, element.nodes.size()), tag,
                              tag + 1);
      for (const int node : element.nodes) elements += " " + std::to_string(node + 1);
      elements += '\n';
    }
  }
  std::string places;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    places += fmt::format("{} {} {} {}\n", i + 1, nodes[i].x, nodes[i].y, nodes[i].z);
  return fmt::format(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n{}$EndPhysicalNames\n"
      "$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
      tags.size(), names, nodes.size(), places, number, elements);
}

std::string write_file(const std::string& path, const std::string& content, MPI_Comm comm) {
  if (petsc::rank(comm) == 0) std::ofstream(path, std::ios::binary) << content;
  MPI_Barrier(comm);
  return path;
}

}  // namespace ltn::test
