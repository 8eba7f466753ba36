#pragma once

#include <mpi.h>

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "geometry/shape.hpp"

namespace ltn::test {

/// `mixed` is a chequerboard of quadrilaterals and pairs of triangles.
enum class Cells { triangles, quadrilaterals, mixed, tetrahedra, hexahedra };

/// A box of equal squares or cubes. The naming callables see places before jitter and map.
struct Lattice {
  Cells cells = Cells::triangles;
  std::array<int, 3> count{4, 4, 4};  ///< along each axis; 2D cells ignore the last
  Point low{0, 0, 0};
  Point high{1, 1, 1};
  /// The region of the square or cube with this centre. An empty name leaves it out.
  std::function<std::string(Point)> region = [](Point) { return "local"; };
  /// The group of the free facet with this centre. An empty name puts it in none.
  std::function<std::string(Point)> boundary = [](Point) { return "outer"; };
  /// Moves vertices by up to this share of the spacing, along the axes that keep every region's
  /// shape. Up to 0.2 keeps the cells valid.
  double jitter = 0;
  unsigned seed = 1;
  std::function<Point(Point)> map = [](Point x) { return x; };
};

/// A mesh as its file lists it, for tests to change before they write it.
struct TestMesh {
  struct Element {
    std::vector<int> nodes;  ///< from 0
    std::string group;       ///< empty for none
  };
  int dimension = 2;
  std::vector<Point> nodes;
  std::vector<Element> cells, facets;

  /// Adds another mesh without joining any nodes.
  void append(const TestMesh& other);
  /// Gives the cells whose centres are `moved` their own copies of the nodes that are `on_crack`.
  void crack(const std::function<bool(Point)>& on_crack, const std::function<bool(Point)>& moved);
  /// Replaces the facets by the free ones, in the groups that `boundary` gives their centres.
  void name_boundary(const std::function<std::string(Point)>& boundary);
  Point centre(const Element& element) const;
  /// As MSH 2.2. Groups are tagged from 1 as they first appear, those of cells first.
  std::string text() const;
};

TestMesh make_mesh(const Lattice& lattice);

/// Collective. Rank 0 writes the file; all return its path.
std::string write_file(const std::string& path, const std::string& content,
                       MPI_Comm comm = MPI_COMM_WORLD);

inline std::string write_mesh(const std::string& path, const Lattice& lattice,
                              MPI_Comm comm = MPI_COMM_WORLD) {
  return write_file(path, make_mesh(lattice).text(), comm);
}

}  // namespace ltn::test
