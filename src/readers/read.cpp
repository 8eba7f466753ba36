#include "readers/read.hpp"

#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "readers/foreign.hpp"
#include "readers/gmsh.hpp"
#include "readers/stl.hpp"
#include "text/text.hpp"

namespace ltn::readers {

namespace {

using Reader = mesh::MeshFile (*)(const std::string&);

Reader reader_for(const std::string& path) {
  const std::string ending = lower_case(path.substr(std::min(path.rfind('.'), path.size())));
  if (ending == ".inp") return read_abaqus;
  if (is_one_of(ending, {".e", ".exo", ".ex2", ".exii", ".g", ".gen"})) return read_exodus;
  if (is_one_of(ending, {".med", ".mmed", ".rmed"})) return read_med;
  return ending == ".vtu" ? read_vtu : read_gmsh;
}

}  // namespace

bool has_foreign_ending(const std::string& path) { return reader_for(path) != read_gmsh; }

mesh::MeshFile read_mesh(const std::string& path) {
  mesh::MeshFile mesh = reader_for(path)(path);
  mesh::normalise(mesh);
  mesh::find_faces(mesh);
  return mesh;
}

std::vector<Piece> read_surface(const std::string& path, int dimension) {
  std::vector<Piece> pieces = is_stl(path) ? read_stl(path) : read_gmsh_pieces(path);
  if (pieces.empty() || pieces[0].dimension != dimension)
    throw InputError(
        fmt::format("{} must hold {} and nothing of a higher dimension, for a {}D part. Mesh the "
                    "crack alone, with gmsh -{}.",
                    path, dimension == 1 ? "lines" : "triangles", dimension + 1, dimension));
  for (std::size_t k = 0, count = pieces.size(); k < count; ++k) {
    const Piece whole = pieces[k];
    if (whole.count < 4) continue;
    pieces[k].count = 3;
    pieces.push_back({2, 3, {whole.corners[0], whole.corners[2], whole.corners[3]}});
  }
  return pieces;
}

}  // namespace ltn::readers
