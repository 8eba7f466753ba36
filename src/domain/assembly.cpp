#include "domain/assembly.hpp"

#include <fmt/core.h>

#include <set>

#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

void list_facet_groups(const problem::Problem& problem, const std::vector<mesh::MeshFile>& meshes,
                       Assembly& all) {
  std::vector<mesh::Group> groups;
  for (const mesh::MeshFile& mesh : meshes)
    groups.insert(groups.end(), mesh.facet_groups.begin(), mesh.facet_groups.end());
  Keys given;
  for (const auto& entry : problem.boundaries) given.push_back(entry.first);
  const std::vector<Keys> matches = match_keys(given, groups, "boundary", all.files());
  for (std::size_t i = 0; i < groups.size(); ++i)
    all.groups.push_back({groups[i].title, matches[i]});
}

/// Moves the cells of one file into the assembly, with the faces that bound their sides.
class Intake {
 public:
  Intake(Assembly& all, const mesh::MeshFile& mesh, int file, int first_group)
      : all_(all), mesh_(mesh), file_(file), first_group_(first_group) {}

  void take_cells(const std::vector<int>& regions) {
    const int first_node = static_cast<int>(all_.nodes.size());
    all_.nodes.insert(all_.nodes.end(), mesh_.nodes.begin(), mesh_.nodes.end());
    all_.cells.reserve(all_.cells.size() + mesh_.cells.size());
    for (mesh::Cell cell : mesh_.cells) {
      cell.label = regions[cell.label];
      index_.push_back(cell.label < 0 ? -1 : static_cast<int>(all_.cells.size()));
      if (cell.label < 0) continue;
      for (int& node : cell.corners)
        if (node >= 0) node += first_node;
      all_.domain.regions[cell.label].volume +=
          volume_of(cell.shape, mesh::corners_of(all_.nodes, cell));
      all_.cells.push_back(cell);
    }
  }

  void take_face(const mesh::Face& face) {
    const int label = label_of(face);
    take_half(face.cell, face.face, face.other, label);
    if (face.other >= 0) take_half(face.other, face.other_face, face.cell, label);
  }

 private:
  int label_of(const mesh::Face& face) {
    if (face.label == 0) return 0;
    std::vector<int> groups;
    for (const int tag : mesh_.labels.tags(face.label)) {
      const auto at = std::ranges::lower_bound(mesh_.facet_groups, tag, {}, &mesh::Group::tag);
      groups.push_back(1 + first_group_ + static_cast<int>(at - mesh_.facet_groups.begin()));
    }
    return all_.labels.add(std::move(groups));
  }

  void note(int label, bool FacetGroup::*place) {
    for (const int tag : all_.labels.tags(label)) all_.groups[tag - 1].*place = true;
  }

  void take_half(int own, int face, int other, int label) {
    const int cell = index_[own];
    if (cell < 0) return note(label, &FacetGroup::replaced);
    const int across = other < 0 ? -1 : index_[other];
    const mesh::Cell& taken = all_.cells[cell];
    const Facet facet = face_of(taken.shape, mesh::corners_of(all_.nodes, taken), face);
    if (across >= 0 && all_.is_local(cell) == all_.is_local(across)) {
      if (all_.model_of(cell) == Model::nonlocal && all_.model_of(across) == Model::collar)
        all_.seams.push_back({facet, cell, across});
      if (all_.model_of(cell) == Model::nonlocal && all_.model_of(across) == Model::nonlocal)
        all_.borders.push_back({cell, face, across});
      return note(label, &FacetGroup::interior);
    }
    if (across >= 0 && all_.is_local(cell) && all_.model_of(across) == Model::nonlocal)
      all_.links.push_back({static_cast<int>(all_.rims.size()), across});
    all_.rims.push_back({facet, cell, face, label, file_, mesh_.pieces[own], across, across >= 0,
                         other >= 0 && across < 0});
  }

  Assembly& all_;
  const mesh::MeshFile& mesh_;
  int file_, first_group_;
  std::vector<int> index_;  // of each of the file's cells in the assembly, or -1
};

}  // namespace

Keys Assembly::keys_of(const Rim& rim) const {
  std::set<std::string> keys;
  for (const int tag : labels.tags(rim.label))
    keys.insert(groups[tag - 1].keys.begin(), groups[tag - 1].keys.end());
  return {keys.begin(), keys.end()};
}

void Assembly::notice(const std::string& text) {
  if (!text.empty() && std::ranges::count(domain.notices, text) == 0)
    domain.notices.push_back(text);
}

Assembly assemble(const problem::Problem& problem, std::vector<mesh::MeshFile> meshes) {
  Assembly all;
  all.domain.dimension = meshes[0].dimension;
  for (const mesh::MeshFile& mesh : meshes) {
    if (mesh.dimension != all.domain.dimension)
      throw InputError(fmt::format("{} is {}D and {} is {}D. Give two meshes of the same part.",
                                   meshes[0].path, meshes[0].dimension, mesh.path, mesh.dimension));
    all.paths.push_back(mesh.path);
    for (const std::string& text : mesh.notices) all.notice(text);
  }
  const auto regions = find_regions(problem, meshes, all);
  list_facet_groups(problem, meshes, all);
  int first_group = 0;
  for (int file = 0; file < std::ssize(meshes); ++file) {
    const mesh::MeshFile mesh = std::move(meshes[file]);
    Intake intake(all, mesh, file, first_group);
    intake.take_cells(regions[file]);
    for (const mesh::Face& face : mesh.faces) intake.take_face(face);
    first_group += static_cast<int>(mesh.facet_groups.size());
  }
  for (Rim& rim : all.rims) rim.typed = physics::has_type(problem, all.keys_of(rim));

  BoundingBox box;
  for (const mesh::Cell& cell : all.cells)
    for (const int node : cell.corners)
      if (node >= 0) box.include(all.nodes[node]);
  all.domain.diameter = box.diameter();
  return all;
}

}  // namespace ltn::domain
