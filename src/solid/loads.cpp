#include "solid/loads.hpp"

#include "space/element.hpp"

namespace ltn::solid {
namespace {

/// The Gauss points of one patch's faces.
struct LoadedPoints {
  struct Share {
    std::size_t point;
    int node;
    double area;
  };
  std::vector<Point> places, normals;
  std::vector<Share> shares;

  void add(const domain::Medium& medium, space::SideIndex side, const Nodes& nodes,
           const mesh::BoundaryFace& face) {
    const space::Element element = space::element_of(medium.side, face.cell);
    for (const auto& [basis, normal, weight] : element.face_rule(face.face)) {
      for (int a = 0; a < basis.count; ++a)
        if (reference(element.shape).on_face(a, face.face))
          shares.push_back({places.size(), nodes.of(side, medium.side.nodes_of(face.cell)[a]),
                            weight * medium.domain.weight_at(basis.place) * basis.value[a]});
      places.push_back(basis.place);
      normals.push_back(normal);
    }
  }
};

}  // namespace

void add_face_loads(const space::Discretisation& discretisation, const heat::CrackFaces& cracks,
                    const Nodes& nodes, const model::Instant& at, Vectors& loads) {
  const heat::CrackFaces::Clock clock(at.time, at.arrays);
  std::map<int, LoadedPoints> patches;
  for (const space::SideIndex side : discretisation.sides()) {
    const domain::Medium medium = discretisation.medium(side);
    for (const mesh::BoundaryFace& face : medium.side.boundary)
      if (const domain::Patch& patch = medium.patch_of(face);
          patch.loading.loads() && (patch.contact < 0 || clock.is_open(cracks.at(side, face))))
        patches[face.patch].add(medium, side, nodes, face);
  }
  petsc::agree(discretisation.comm(), [&] {
    for (const auto& [patch, own] : patches) {
      const std::vector<Point> tractions = discretisation.domain().patches[patch].loading.tractions(
          {own.places, own.normals, at.time, discretisation.scales()});
      for (const auto& [point, node, area] : own.shares)
        loads[node] += area * vector_of(tractions[point]);
    }
  });
}

}  // namespace ltn::solid
