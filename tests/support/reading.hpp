#pragma once

#include <cstdlib>
#include "support/catch.hpp"

#include "domain/domain.hpp"
#include "geometry/facet.hpp"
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

  domain::CoarseMesh unrefined() const { return domain::read_coarse_mesh(MPI_COMM_SELF, problem); }
  domain::Domain domain() const { return unrefined().domain; }
  /// The message of the InputError, or "accepted".
  std::string refusal() const {
    try {
      unrefined();
    } catch (const InputError& error) {
      return error.what();
    }
    return "accepted";
  }
  std::string notices() const {
    std::string all;
    for (const std::string& notice : domain().notices) all += notice + "\n";
    return all;
  }
};

/// The area of the boundary of one side that is of this kind.
inline double area_of_kind(const domain::CoarseMesh& unrefined, const mesh::CoarseSide& side,
                           domain::Patch::Kind kind) {
  double area = 0;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (unrefined.domain.patches.at(face.patch).kind != kind) continue;
    const auto& cell = side.cells.at(face.cell);
    std::vector<Point> corners;
    for (const int corner : cell.corners) corners.push_back(side.vertices.at(corner));
    area += face_of(cell.shape, corners, face.face).area;
  }
  return area;
}

inline std::string nonlocal_left(Point x) { return x.x < 0.5 ? "nonlocal" : "local"; }

}  // namespace ltn::test
