#include "readers/listing.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "ltn/petsc/error.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

/// Faces are numbered 8 × cell + face in an int, and two meshes may be joined.
constexpr std::size_t most_elements = std::size_t{1} << 27;

/// The groups that elements of this dimension are in.
std::vector<mesh::Group> groups_of(const Listing& file, int dimension) {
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

void add_figures(const Listing& file, int dimension, mesh::MeshFile& mesh) {
  std::map<int, std::size_t> places;
  for (const mesh::Group& group : groups_of(file, dimension)) {
    places[group.tag] = mesh.figures.size();
    mesh.figures.push_back({group, dimension, {}});
  }
  for (const mesh::Cell& element : file.elements[dimension])
    for (const int tag : file.labels.tags(element.label))
      mesh.figures[places[tag]].pieces.push_back(file.piece_of(element, dimension));
}

}  // namespace

Piece Listing::piece_of(const mesh::Cell& element, int dimension) const {
  const auto count = max_corners - std::ranges::count(element.corners, -1);
  return {dimension, static_cast<int>(count), mesh::corners_of(nodes, element)};
}

mesh::MeshFile mesh_of(Listing& file, const std::string& path) {
  mesh::MeshFile mesh;
  mesh.path = path;
  mesh.notices = std::move(file.notices);
  mesh.dimension = file.dimension();
  if (std::max(file.elements[mesh.dimension].size(), file.nodes.size()) > most_elements)
    throw InputError(fmt::format("{} has over {} cells or nodes. Mesh coarser and use -refine.",
                                 path, most_elements));
  mesh.cell_groups = groups_of(file, mesh.dimension);
  mesh.facet_groups = groups_of(file, mesh.dimension - 1);
  for (int below = 0; below < mesh.dimension; ++below) add_figures(file, below, mesh);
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

std::string load_mesh_file(const std::string& path) {
  const auto refuse = [&](const std::string& cause) {
    return InputError(
        fmt::format("Cannot read the mesh {}: {}. Give the path of a mesh's file.", path, cause));
  };
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  if (error) throw refuse(error.message());
  if (size == 0) throw refuse("it is empty");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw refuse(std::generic_category().message(errno));
  std::string text(size, '\0');
  if (!file.read(text.data(), static_cast<std::streamsize>(size))) throw refuse("reading failed");
  return text;
}

}  // namespace ltn::readers
