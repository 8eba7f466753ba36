#pragma once

#include <catch2/catch.hpp>
#include <cstdlib>

#include "ltn/mesh/domain.hpp"
#include "ltn/mesh/facet.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

namespace ltn::test {

/// A problem whose meshes are written to a scratch folder and read by one rank.
struct Reading {
  Scratch scratch{MPI_COMM_SELF};
  problem::Problem problem;

  Reading& text(const std::string& content) {
    problem.mesh = write_file(scratch / "a mesh.msh", content, MPI_COMM_SELF);
    return *this;
  }
  Reading& use(const TestMesh& made) { return text(made.text()); }
  Reading& use(const Lattice& lattice) { return use(make_mesh(lattice)); }
  Reading& local(const TestMesh& made) {
    problem.local_mesh = write_file(scratch / "local.msh", made.text(), MPI_COMM_SELF);
    return *this;
  }
  Reading& shipped(const std::string& name) {
    problem.mesh = source_file("meshes/" + name + ".msh");
    return *this;
  }
  /// Runs Gmsh on a file, and returns the path of what it saves.
  std::string gmsh(const std::string& input, const std::string& options,
                   const std::string& output = "gmsh.msh") const {
    // An MPI build of Gmsh must not take itself for a rank of this job.
    const std::string command = "env -i PATH=\"$PATH\" HOME=/nonexistent gmsh -v 1 '" + input +
                                "' " + options + " -o '" + scratch / output + "'";
    REQUIRE(std::system(command.c_str()) == 0);
    return scratch / output;
  }

  mesh::Domain domain() const { return mesh::read_domain(MPI_COMM_SELF, problem); }
  mesh::Layout layout() const { return domain().layout; }
  /// The message of the InputError, or "accepted".
  std::string refusal() const {
    try {
      domain();
    } catch (const InputError& error) {
      return error.what();
    }
    return "accepted";
  }
  std::string notices() const {
    std::string all;
    for (const std::string& notice : layout().notices) all += notice + "\n";
    return all;
  }
};

/// The area of the boundary of one side that is of this kind.
inline double area_of_kind(const mesh::Domain& domain, const mesh::CoarseSide& side,
                           mesh::Patch::Kind kind) {
  double area = 0;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (domain.layout.patches.at(face.patch).kind != kind) continue;
    const auto& cell = side.cells.at(face.cell);
    std::vector<Point> corners;
    for (const int corner : cell.corners) corners.push_back(side.vertices.at(corner));
    area += mesh::face_of(cell.shape, corners, face.face).area;
  }
  return area;
}

inline std::string nonlocal_left(Point x) { return x.x < 0.5 ? "nonlocal" : "local"; }

}  // namespace ltn::test
