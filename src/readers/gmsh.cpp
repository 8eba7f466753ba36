#include "readers/gmsh.hpp"

#include <fmt/format.h>

#include <set>

#include "ltn/petsc/error.hpp"
#include "readers/gmsh_sections.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

/// Faces are numbered 8 × cell + face in an int, and two meshes may be joined.
constexpr std::size_t most_elements = std::size_t{1} << 27;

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
                  "$MeshFormat. If Gmsh opens it, convert it: gmsh \"{0}\" -save -format msh41 -o "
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

Sections read_sections(const std::string& path, std::vector<std::string>& notices) {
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
    notices.push_back(path +
                      " is periodic. Periodicity is ignored, unless -periodic joins its faces.");
  return file;
}

/// The groups that elements of this dimension are in.
std::vector<mesh::Group> groups_of(const Sections& file, int dimension) {
  std::vector<bool> used(file.labels.size());
  for (const mesh::Cell& element : file.elements[dimension]) used[element.label] = true;
  std::set<int> tags;
  for (int label = 0; label < file.labels.size(); ++label)
    if (used[label]) tags.insert(file.labels.tags(label).begin(), file.labels.tags(label).end());

  std::vector<mesh::Group> groups;
  std::map<std::string, std::set<std::string>> spellings;  // by each form of a name
  for (const int tag : tags) {
    const auto named = file.names.find({dimension, tag});
    const std::string written = named == file.names.end() ? "" : named->second;
    groups.push_back({tag, written, "", ""});
    spellings[ascii_name(written)].insert(written);
    spellings[option_name(written)].insert(written);
  }
  for (mesh::Group& group : groups) {
    const auto if_distinct = [&](const std::string& name) {
      return !name.empty() && spellings[name].size() == 1 ? name : std::to_string(group.tag);
    };
    group.ascii_title = if_distinct(ascii_name(group.written));
    const bool latin = std::ranges::any_of(group.written, is_letter);
    group.title = latin ? group.ascii_title : if_distinct(option_name(group.written));
  }
  return groups;
}

Piece piece_of(const Sections& file, const mesh::Cell& element, int dimension) {
  const auto count = max_corners - std::ranges::count(element.corners, -1);
  return {dimension, static_cast<int>(count), mesh::corners_of(file.nodes, element)};
}

void add_figures(const Sections& file, int dimension, mesh::MeshFile& mesh) {
  std::map<int, std::size_t> places;
  for (const mesh::Group& group : groups_of(file, dimension)) {
    places[group.tag] = mesh.figures.size();
    mesh.figures.push_back({group, dimension, {}});
  }
  for (const mesh::Cell& element : file.elements[dimension])
    for (const int tag : file.labels.tags(element.label))
      mesh.figures[places[tag]].pieces.push_back(piece_of(file, element, dimension));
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
  std::vector<std::string> notices;
  const Sections file = read_sections(path, notices);
  std::vector<Piece> pieces;
  for (int dimension = 3; dimension > 0 && pieces.empty(); --dimension)
    for (const mesh::Cell& element : file.elements[dimension])
      pieces.push_back(piece_of(file, element, dimension));
  return pieces;
}

mesh::MeshFile read_gmsh(const std::string& path) {
  mesh::MeshFile mesh;
  mesh.path = path;
  Sections file = read_sections(path, mesh.notices);
  mesh.dimension = file.elements[3].empty() ? 2 : 3;
  if (file.elements[mesh.dimension].empty())
    throw InputError(
        fmt::format("{} holds no 2D or 3D cells. Mesh with gmsh -2 or -3, and put every surface or "
                    "volume in a physical group: Gmsh saves no others.",
                    path));
  if (std::max(file.elements[mesh.dimension].size(), file.nodes.size()) > most_elements)
    throw InputError(fmt::format("{} has over {} cells or nodes. Mesh coarser and use -refine.",
                                 path, most_elements));
  mesh.cell_groups = groups_of(file, mesh.dimension);
  mesh.facet_groups = groups_of(file, mesh.dimension - 1);
  for (int below = 0; below < mesh.dimension; ++below) add_figures(file, below, mesh);
  check_lost_groups(file, mesh);
  if (file.partitions[mesh.dimension].size() == 1 && !file.expects_one_partition)
    throw InputError(fmt::format(
        "{} holds one partition, which is only a part of the domain. Save all of them in one file, "
        "without -part_split.",
        path));
  if (file.higher_order)
    mesh.notices.push_back(path +
                           " has cells of third or higher order. Only their corners are used; for "
                           "-refine to follow curves, mesh with -order 2.");
  else if (file.second_order)
    mesh.notices.push_back(path +
                           " has cells of second order. The run uses straight-sided ones, and "
                           "-refine puts their new vertices on the curves.");
  mesh.second_order = file.second_order && !file.higher_order;
  if (mesh.second_order) mesh.bends = std::move(file.bends);
  for (const mesh::Cell& element : file.elements[mesh.dimension - 1])
    if (element.label != 0) mesh.marks.push_back({mesh::key_of(element.corners), element.label});
  mesh.nodes = std::move(file.nodes);
  mesh.cells = std::move(file.elements[mesh.dimension]);
  mesh.labels = std::move(file.labels);
  return mesh;
}

}  // namespace ltn::readers
