#include "heat/surface.hpp"

#include <algorithm>

#include "space/element.hpp"

namespace ltn::heat {
namespace {

void add_gauss_sites(const domain::Medium& medium, const mesh::BoundaryFace& face,
                     FluxSites::Weights& weights, const Renumbering& index) {
  const mesh::Side& side = medium.side;
  const Reference& shape = reference(side.cells[face.cell].shape);
  const std::span<const int> nodes = side.nodes_of(face.cell);
  for (const auto& [basis, normal, weight] :
       space::element_of(side, face.cell).face_rule(face.face)) {
    const auto site = static_cast<PetscInt>(weights.sites.size());
    const double area = weight * medium.domain.weight_at(basis.place);
    weights.sites.push_back({basis.place, normal, area, face.patch});
    for (int i = 0; i < basis.count; ++i) {
      if (!shape.on_face(i, face.face)) continue;
      weights.reading.add(site, index(side.ids[nodes[i]]), basis.value[i]);
      weights.spreading.add(index(side.ids[nodes[i]]), site, area * basis.value[i]);
    }
  }
}

void add_corner_sites(const domain::Medium& medium, const mesh::BoundaryFace& face,
                      FluxSites::Weights& weights, const Renumbering& index) {
  const mesh::Side& side = medium.side;
  const std::vector<space::FacePoint> rule =
      space::element_of(side, face.cell).face_rule(face.face);
  for (const int corner : reference(side.cells[face.cell].shape).faces[face.face]) {
    Point area;
    for (const auto& [basis, normal, weight] : rule)
      area += weight * medium.domain.weight_at(basis.place) * basis.hat[corner] * normal;
    const int node = side.nodes_of(face.cell)[corner];
    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back({side.nodes[node], area / norm(area), norm(area), face.patch});
    weights.reading.add(site, index(side.ids[node]), 1);
    weights.spreading.add(index(side.ids[node]), site, norm(area));
  }
}

}  // namespace

void add_surface_sites(const domain::Medium& medium, const mesh::BoundaryFace& face, bool lumped,
                       FluxSites::Weights& weights, const Renumbering& index) {
  const bool at_corners = lumped && medium.patch_of(face).type != problem::BoundaryType::flux;
  (at_corners ? add_corner_sites : add_gauss_sites)(medium, face, weights, index);
}

FluxSites::Weights surface_weights(const domain::Medium& medium, bool lumped) {
  std::vector<mesh::BoundaryFace> faces = medium.side.boundary;
  std::erase_if(faces, [&](const auto& face) { return !is_natural(medium.patch_of(face)); });
  std::ranges::stable_sort(faces, {}, &mesh::BoundaryFace::patch);
  FluxSites::Weights weights;
  for (const mesh::BoundaryFace& face : faces)
    add_surface_sites(medium, face, lumped, weights, std::identity{});
  return weights;
}

std::unique_ptr<FluxSites> surface_sites(const space::Discretisation& discretisation,
                                         space::SideIndex side, FluxSites::Weights weights) {
  const domain::Medium medium = discretisation.medium(side);
  const auto in_layout = [&](PetscInt id) { return discretisation.layout().index(side, id); };
  weights.reading.map_columns(in_layout);
  weights.spreading.map_rows(in_layout);
  std::vector<physics::FluxLaw> laws;
  for (const domain::Patch& patch : medium.domain.patches)
    laws.push_back(is_natural(patch) ? physics::boundary_law(patch, medium.behind(patch))
                                     : physics::FluxLaw{});
  return std::make_unique<FluxSites>(discretisation.layout(), medium.scales,
                                     FluxSites::Role::boundary, std::move(laws),
                                     std::move(weights));
}

}  // namespace ltn::heat
