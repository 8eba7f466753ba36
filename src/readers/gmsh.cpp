#include "readers/gmsh.hpp"

#include <fmt/format.h>

#include <set>

#include "ltn/petsc/error.hpp"
#include "readers/gmsh_sections.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

[[noreturn]] void refuse_other_file(const std::string& path, std::string_view first_word) {
  if (first_word.starts_with("\x1F\x8B"))
    throw InputError(fmt::format("{} is compressed. Unpack it with gunzip.", path));
  if (first_word.empty())
    throw InputError(fmt::format("{} is empty. Give the path of a Gmsh .msh file.", path));
  const std::string name = option_name(path);
  const bool geometry = name.ends_with("_geo") || first_word.starts_with("//") ||
                        first_word.starts_with("Point") || first_word.starts_with("SetFactory");
  if (geometry)
    throw InputError(
        fmt::format("{0} is a geometry, not a mesh. Mesh it first: gmsh -2 \"{0}\" -o mesh.msh "
                    "(-3 for a solid).",
                    path));
  throw InputError(
      fmt::format("{0} is not a Gmsh mesh of version 2.2 or 4.1: it does not begin with "
                  "$MeshFormat. Other formats are known by the endings .inp, .exo, .med and .vtu. "
                  "If Gmsh opens it, convert it: gmsh \"{0}\" -save -format msh41 -o "
                  "mesh.msh",
                  path));
}

int read_format(Scanner& in, const std::string& path) {
  const double version = in.real();
  if (!(version >= 2 && version < 3) && version != 4.1)
    in.refuse(
        fmt::format("MSH {:.1f} is not supported, only 2.2 and 4.1. Convert it: gmsh \"{}\" -save "
                    "-format msh41 -o mesh.msh",
                    version, path));
  const bool binary = in.integer() != 0;
  const int width = in.integer();
  if (binary) in.expect_binary(width);
  return static_cast<int>(version);
}

Sections read_sections(const std::string& path) {
  Scanner in(path);
  Sections file;
  std::set<std::string, std::less<>> seen;
  for (auto word = in.word(); !word.empty() || file.version == 0; word = in.word()) {
    if (file.version == 0 && word != "$MeshFormat" && word != "$Comments")
      refuse_other_file(path, word);
    if (!word.starts_with('$') || word.starts_with("$End"))
      in.damaged(fmt::format("\"{}\" stands outside any section", printable(word)));
    in.open(word);
    const bool nodes = word == "$Nodes" || word == "$ParametricNodes";
    const bool repeated = !seen.emplace(nodes ? "$Nodes" : word).second;
    if (repeated && (nodes || word == "$Elements"))
      in.refuse(fmt::format("a second {} begins. Save one mesh in each file.", word));

    if (word == "$MeshFormat") {
      file.version = read_format(in, path);
    } else if (word == "$PhysicalNames") {
      read_names(in, file);
    } else if ((word == "$Entities" || word == "$PartitionedEntities") && file.version == 4) {
      if (seen.contains("$Elements")) in.damaged(fmt::format("{} follows $Elements", word));
      (word == "$Entities" ? read_entities : read_partitioned_entities)(in, file);
    } else if (nodes) {
      read_nodes(in, file, word != "$Nodes");
    } else if (word == "$Elements") {
      read_elements(in, file);
    } else {
      in.skip_section();
      continue;
    }
    in.close();
  }
  if (!seen.contains("$Elements"))
    in.refuse("the file ends without $Elements. It is truncated, or was saved before meshing.");
  if (seen.contains("$Periodic"))
    file.notices.push_back(
        path + " is periodic. Periodicity is ignored, unless -periodic joins its faces.");
  return file;
}

/// Mesh.SaveAll in version 2 keeps the names of the groups and loses their members.
void check_lost_groups(const Sections& file, mesh::MeshFile& mesh) {
  if (!mesh.cell_groups.empty()) return;
  for (const auto& [id, written] : file.names) {
    const std::string name = option_name(written);
    if (id.first == mesh.dimension && (name.starts_with("nonlocal") || name.starts_with("collar")))
      throw InputError(
          fmt::format("{} names the region {}, but no cell is in any group. Save it without "
                      "Mesh.SaveAll, or as MSH 4.1.",
                      mesh.path, name));
  }
  if (!file.names.empty() && mesh.facet_groups.empty())
    mesh.notices.push_back(
        mesh.path + " names physical groups, but no cell or facet is in one (Mesh.SaveAll?).");
}

}  // namespace

std::vector<Piece> read_gmsh_pieces(const std::string& path) {
  const Sections file = read_sections(path);
  std::vector<Piece> pieces;
  for (int dimension = 3; dimension > 0 && pieces.empty(); --dimension)
    for (const mesh::Cell& element : file.elements[dimension])
      pieces.push_back(file.piece_of(element, dimension));
  return pieces;
}

mesh::MeshFile read_gmsh(const std::string& path) {
  Sections file = read_sections(path);
  if (file.elements[file.dimension()].empty())
    throw InputError(
        fmt::format("{} holds no 2D or 3D cells. Mesh with gmsh -2 or -3, and put every surface or "
                    "volume in a physical group: Gmsh saves no others.",
                    path));
  mesh::MeshFile mesh = mesh_of(file, path);
  check_lost_groups(file, mesh);
  if (file.partitions[mesh.dimension].size() == 1 && !file.expects_one_partition)
    throw InputError(fmt::format(
        "{} holds one partition, which is only a part of the domain. Save all of them in one file, "
        "without -part_split.",
        path));
  return mesh;
}

}  // namespace ltn::readers
