#include "domain/draft.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "domain/periods.hpp"
#include "ltn/petsc/error.hpp"
#include "mesh/curves.hpp"
#include "problem/validate.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// Rounding may move a point off the axis by this share of the mesh's size.
constexpr double off_axis = 1e-9;

void list_all_groups(const std::vector<mesh::MeshFile>& meshes, Draft& all) {
  Catalogue& catalogue = all.catalogue = {all.files(), all.domain.dimension, {}};
  for (const mesh::MeshFile& mesh : meshes) {
    for (const mesh::Group& group : mesh.cell_groups)
      catalogue.groups.push_back({group, mesh.dimension});
    for (const mesh::Figure& figure : mesh.figures)
      catalogue.groups.push_back({figure.group, figure.dimension});
  }
  for (const auto& [group, dimension] : catalogue.groups)
    if (group.title != group.ascii_title)
      all.domain.ascii_titles.insert(all.domain.ascii_titles.end(),
                                     {group.title, group.ascii_title});
}

void check_axis(std::vector<mesh::MeshFile>& meshes) {
  for (mesh::MeshFile& mesh : meshes) {
    if (mesh.dimension != 2)
      throw InputError(
          fmt::format("-axisymmetric turns a 2D mesh about the y axis, and {} is 3D. Remove the "
                      "option, or mesh a section.",
                      mesh.path));
    const BoundingBox box = box_around(mesh.nodes);
    if (box.low.x < -off_axis * box.diameter())
      throw InputError(
          fmt::format("-axisymmetric takes x as the radius, and {} reaches x = {:g}. Draw the "
                      "section on the right of the y axis.",
                      mesh.path, box.low.x));
    snap_to_axis(box, mesh);
  }
}

void list_facet_groups(const problem::Problem& problem, const std::vector<mesh::MeshFile>& meshes,
                       Draft& all) {
  std::vector<mesh::Group> groups;
  for (const mesh::MeshFile& mesh : meshes)
    groups.insert(groups.end(), mesh.facet_groups.begin(), mesh.facet_groups.end());
  Keys keys = keys_in(problem.boundaries);
  std::erase_if(keys, [&](const std::string& key) {
    return problem::has_stress(problem) && groups_called(key, groups).empty() &&
           take_support(problem, key, meshes, all);
  });
  std::map<int, Keys> of_cracks;  // by the tags of their groups
  for (auto tag = all.crack_tags.begin(); const auto& [name, crack] : problem.cracks) {
    const int own = *tag++;
    if (own == 0 || !problem.boundaries.contains(name)) continue;
    if (groups_called(name, groups).empty()) {
      std::erase(keys, name);
      of_cracks[own] = {name};
      continue;
    }
    all.domain.warnings.push_back(fmt::format(
        "{0} is the name of both a crack and a boundary of {1}. -boundary_{0}_... acts on the "
        "boundary alone. Give the crack another name.",
        name, all.files()));
  }
  const std::vector<Keys> matches = match_keys(keys, groups, "boundary", all.catalogue);
  for (std::size_t i = 0; i < groups.size(); ++i)
    all.groups.push_back({groups[i].title, of_cracks.contains(groups[i].tag)
                                               ? of_cracks[groups[i].tag]
                                               : matches[i]});
  for (int side = 0; side < 2 * std::ssize(problem.periodic); ++side)
    for (const std::size_t i : groups_called(problem.periodic[side / 2][side % 2], groups))
      all.groups[i].periodic = side;
}

/// Moves the cells of one file into the assembly, with the faces that bound their sides.
class Intake {
 public:
  Intake(Draft& all, const mesh::MeshFile& mesh, int file, int first_group)
      : all_(all), mesh_(mesh), file_(file), first_group_(first_group) {}

  void take_cells(const std::vector<int>& regions) {
    const int first_node = static_cast<int>(all_.nodes.size());
    all_.nodes.insert(all_.nodes.end(), mesh_.nodes.begin(), mesh_.nodes.end());
    all_.cells.reserve(all_.cells.size() + mesh_.cells.size());
    for (mesh::Cell cell : mesh_.cells) {
      cell.label = regions[cell.kind()];
      index_.push_back(cell.label < 0 ? -1 : static_cast<int>(all_.cells.size()));
      if (cell.label < 0) continue;
      for (int& node : cell.corners)
        if (node >= 0) node += first_node;
      all_.domain.regions[cell.label].volume +=
          volume_of(cell.shape, mesh::corners_of(all_.nodes, cell));
      all_.cells.push_back(cell);
    }
    take_source(first_node);
    const std::vector<int> cells = mesh::cells_at_clumps(mesh_.cells, mesh_.node_clumps);
    for (std::size_t k = 0; k < cells.size(); ++k)
      if (const int region = regions[mesh_.cells[cells[k]].kind()]; region >= 0)
        all_.domain.regions[region].volume += mesh_.clumps[k].volume;
    all_.rims.reserve(all_.rims.size() + 2 * mesh_.faces.size());
  }

  void take_face(const mesh::Face& face) {
    const int label = label_of(face);
    take_half(face.cell, face.face, face.other, label);
    if (face.other >= 0) take_half(face.other, face.other_face, face.cell, label);
  }

 private:
  void take_source(int first_node) {
    const int first_clump = all_.node_clumps.empty() ? 0 : std::ranges::max(all_.node_clumps) + 1;
    if (!mesh_.node_clumps.empty()) all_.node_clumps.resize(first_node, -1);
    for (const int clump : mesh_.node_clumps)
      all_.node_clumps.push_back(clump < 0 ? -1 : first_clump + clump);
    std::vector<int> originals(mesh_.nodes.size() - mesh_.copied.size());
    std::iota(originals.begin(), originals.end(), 0);
    originals.insert(originals.end(), mesh_.copied.begin(), mesh_.copied.end());
    all_.sources.push_back({first_node, first_clump, std::move(originals), mesh_.bends});
  }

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

  Draft& all_;
  const mesh::MeshFile& mesh_;
  int file_, first_group_;
  std::vector<int> index_;  // of each of the file's cells in the assembly, or -1
};

}  // namespace

void snap_to_axis(const BoundingBox& box, mesh::MeshFile& mesh) {
  const auto snap = [limit = off_axis * box.diameter()](Point& place) {
    if (std::abs(place.x) < limit) place.x = 0;
  };
  std::ranges::for_each(mesh.nodes, snap);
  for (mesh::Bend& bend : mesh.bends)
    for (Point* place : {&bend.from, &bend.to, &bend.middle}) snap(*place);
  mesh::sort_bends(mesh.bends);
}

Keys Draft::keys_of(const Rim& rim) const {
  std::set<std::string> keys;
  for (const int tag : labels.tags(rim.label))
    keys.insert(groups[tag - 1].keys.begin(), groups[tag - 1].keys.end());
  return {keys.begin(), keys.end()};
}

void Draft::notice(const std::string& text) {
  if (!text.empty() && std::ranges::count(domain.notices, text) == 0)
    domain.notices.push_back(text);
}

Draft draft_of(const problem::Problem& problem, std::vector<mesh::MeshFile> meshes, Cut cut) {
  Draft all;
  all.domain.dimension = meshes[0].dimension;
  for (const mesh::MeshFile& mesh : meshes) {
    if (mesh.dimension != all.domain.dimension)
      throw InputError(fmt::format("{} is {}D and {} is {}D. Give two meshes of the same part.",
                                   meshes[0].path, meshes[0].dimension, mesh.path, mesh.dimension));
    const Point tilt{1, 2, 3};
    if (norm(mesh::in_plane(mesh, tilt) - mesh::in_plane(meshes[0], tilt)) > 1e-5)
      throw InputError(fmt::format("{} and {} lie in different planes. Draw both in one.",
                                   meshes[0].path, mesh.path));
    all.paths.push_back(mesh.path);
    for (const std::string& text : mesh.notices)
      if (problem.periodic.empty() || text.find(" is periodic.") == std::string::npos)
        all.notice(text);
  }
  all.domain.axisymmetric = problem.axisymmetric;
  if (problem.axisymmetric) check_axis(meshes);
  all.domain.turned = meshes[0].plane.has_value();
  note_bends(problem, meshes, all.domain);
  list_all_groups(meshes, all);
  all.domain.periods = periods_of(problem, meshes[0]);
  if (problem::has_true_horizon(problem)) all.domain.shifts = shifts_of(all.domain.periods);
  make_islands(problem, cut, meshes[0], all);
  find_heaters(problem, meshes, all);
  set_apart_heated_cells(problem, meshes[0], all);
  const auto regions = find_regions(problem, meshes, all);
  list_facet_groups(problem, meshes, all);
  open_contacts(problem, meshes, all);
  int first_group = 0;
  for (int file = 0; file < std::ssize(meshes); ++file) {
    const mesh::MeshFile mesh = std::move(meshes[file]);
    Intake intake(all, mesh, file, first_group);
    intake.take_cells(regions[file]);
    for (const mesh::Face& face : mesh.faces) intake.take_face(face);
    first_group += static_cast<int>(mesh.facet_groups.size());
  }
  for (Rim& rim : all.rims) {
    for (const int tag : all.labels.tags(rim.label)) {
      const FacetGroup& group = all.groups[tag - 1];
      for (const int contact : {group.contact, group.beneath}) add_contact(problem, contact, rim);
      rim.carved = rim.carved || group.carved;
    }
    if (rim.shared) {  // a contact stays closed at its end
      rim.contact = rim.beneath = -1;
      rim.others.clear();
    }
    rim.typed = rim.contact >= 0 || physics::has_type(problem, all.keys_of(rim));
  }

  BoundingBox box;
  for (const mesh::Cell& cell : all.cells)
    for (const int node : cell.corners)
      if (node >= 0) box.include(all.nodes[node]);
  all.domain.diameter = box.diameter();
  all.domain.centre = 0.5 * (box.low + box.high);
  return all;
}

}  // namespace ltn::domain
