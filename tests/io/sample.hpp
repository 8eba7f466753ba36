#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "domain/domain.hpp"
#include "io/ordering.hpp"
#include "mesh/partition.hpp"

namespace ltn::test::io {

enum class Cells { simplices, boxes, mixed };

/// Lists the faces that belong to one cell only: patch 1 on the plane x = 1, else patch 0.
inline void find_boundary(mesh::CoarseSide& side) {
  std::map<std::vector<int>, std::vector<mesh::BoundaryFace>> faces;
  for (int c = 0; c < static_cast<int>(side.cells.size()); ++c) {
    const Reference& cell = reference(side.cells[c].shape);
    for (int f = 0; f < static_cast<int>(cell.faces.size()); ++f) {
      std::vector<int> key;
      for (const int corner : cell.faces[f]) key.push_back(side.cells[c].corners[corner]);
      std::sort(key.begin(), key.end());
      const bool on_gamma =
          std::all_of(key.begin(), key.end(), [&](int v) { return side.vertices[v].x == 1; });
      faces[key].push_back({c, f, on_gamma ? 1 : 0});
    }
  }
  for (const auto& [key, users] : faces)
    if (users.size() == 1) side.boundary.push_back(users[0]);
}

/// The unit square or cube from x = `left`, as two boxes in a row, each with its own zone.
inline mesh::CoarseSide two_boxes(int dimension, Cells cells, double left,
                                  std::array<int, 2> zones) {
  mesh::CoarseSide side;
  for (int k = 0; k < dimension - 1; ++k)
    for (int j = 0; j < 2; ++j)
      for (int i = 0; i < 3; ++i) side.vertices.push_back({left + 0.5 * i, 1.0 * j, 1.0 * k});
  for (int i = 0; i < 2; ++i) {
    const std::array<int, 8> v{i, i + 1, i + 4, i + 3, i + 6, i + 7, i + 10, i + 9};
    if (cells == Cells::boxes || (cells == Cells::mixed && i == 1)) {
      side.cells.push_back(
          {dimension == 2 ? Shape::quadrilateral : Shape::hexahedron, zones[i], v});
    } else if (dimension == 2) {
      side.cells.push_back({Shape::triangle, zones[i], {v[0], v[1], v[2]}});
      side.cells.push_back({Shape::triangle, zones[i], {v[0], v[2], v[3]}});
    } else {
      const std::array<int, 7> ring{1, 2, 3, 7, 4, 5, 1};  // around the diagonal from 0 to 6
      for (int t = 0; t < 6; ++t)
        side.cells.push_back(
            {Shape::tetrahedron, zones[i], {v[0], v[ring[t]], v[ring[t + 1]], v[6]}});
    }
  }
  find_boundary(side);
  return side;
}

/// A collar up to x = 1/2, nonlocal cells up to x = 1, and local ones up to x = 2.
struct Sample {
  struct Settings {
    int dimension = 2;
    Cells cells = Cells::simplices;
    int order = 1;
    int refinements = 1;
    bool nonlocal = true, local = true;
  };

  Sample(MPI_Comm comm, const Settings& settings)
      : nonlocal(make_side(comm, settings, false)),
        local(make_side(comm, settings, true)),
        ordering(comm, nonlocal, local) {
    domain.dimension = settings.dimension;
    domain.regions.resize(3);
    domain.regions[0].name = "plate";
    domain.regions[1].name = "patch";
    domain.regions[1].model = problem::Model::nonlocal;
    domain.regions[2].name = "rim";
    domain.regions[2].model = problem::Model::collar;
    domain.zones = {{2, 0, 0}, {1, 0, 0}, {0, -1, 0}};
    domain.patches.resize(2);
    domain.patches[1].kind = domain::Patch::Kind::interface;
  }

  static mesh::Side make_side(MPI_Comm comm, const Settings& settings, bool is_local) {
    mesh::CoarseSide coarse;
    if (petsc::rank(comm) == 0 && (is_local ? settings.local : settings.nonlocal))
      coarse = is_local ? two_boxes(settings.dimension, settings.cells, 1, {2, 2})
                        : two_boxes(settings.dimension, settings.cells, 0, {0, 1});
    number_alone(coarse);
    return mesh::distribute(comm, partitioned(comm, coarse, settings.dimension), settings.dimension,
                            settings.refinements, is_local ? settings.order : 1);
  }

  /// Different at every node, on each side and at every time.
  static double value(const Point& x, double time, bool is_local) {
    return time + x.x + 64 * x.y + 4096 * x.z + (is_local ? 1.0 / 3 : 0);
  }

  petsc::Vector state(double time) const {
    petsc::Vector vector = petsc::make_vector(ordering.comm, nonlocal.owned + local.owned);
    {
      const petsc::Writing u(vector);
      for (int i = 0; i < nonlocal.owned; ++i) u[i] = value(nonlocal.nodes[i], time, false);
      for (int i = 0; i < local.owned; ++i)
        u[nonlocal.owned + i] = value(local.nodes[i], time, true);
    }
    return vector;
  }

  domain::Domain domain;
  mesh::Side nonlocal, local;
  ltn::io::Ordering ordering;
};

inline std::string contents(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

/// Runs `work` on rank 0, while no other rank uses the files.
inline void alone(const std::function<void()>& work) {
  MPI_Barrier(MPI_COMM_WORLD);
  petsc::on_root(MPI_COMM_WORLD, work);
}

inline void overwrite(const std::string& path, const std::string& text) {
  alone([&] { std::ofstream(path, std::ios::binary) << text; });
}

/// The message of the InputError that `work` throws; empty if there is none.
inline std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

/// The same, while no file may grow past `bytes`: a stand-in for a full disk.
inline std::string refusal_with_size_limit(std::size_t bytes, const std::function<void()>& work) {
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit limit{bytes, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &limit);
  const petsc::Finally restore([&] { return setrlimit(RLIMIT_FSIZE, &before); });
  return refusal(work);
}

}  // namespace ltn::test::io
