#include "space/interface.hpp"

#include <fmt/format.h>

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>

namespace ltn::space {

std::vector<int> InterfaceFace::nodes() const {
  std::vector<int> result = corners();
  for (int i = shape().corner_count(); i < shape().node_count(element.order); ++i)
    if (shape().on_face(i, origin.face)) result.push_back(i);
  return result;
}

Basis InterfaceFace::basis_at(const Point& x) const {
  const std::array<double, 4> hats = hat_functions(facet, x);
  Point xi;
  for (int c = 0; c < facet.count; ++c) xi += hats[c] * shape().corners[corners()[c]];
  return element.basis(xi);
}

int InterfaceFace::corner_at(const Point& x) const {
  for (int c = 0; c < facet.count; ++c) {
    const double edge =
        std::min(norm(facet.corners[(c + 1) % facet.count] - facet.corners[c]),
                 norm(facet.corners[(c + facet.count - 1) % facet.count] - facet.corners[c]));
    // Two files may have lost different digits of it.
    if (norm(facet.corners[c] - x) < 1e-4 * edge) return corners()[c];
  }
  return -1;
}

std::vector<InterfaceFace> interface_faces(const domain::Medium& medium,
                                           const std::vector<bool>& marks,
                                           domain::Patch::Kind kind) {
  const mesh::Side& side = medium.side;
  std::vector<InterfaceFace> faces;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (medium.patch_of(face).kind != kind) continue;
    InterfaceFace record{side.facet_of(face), element_of(side, face.cell), {}, {}, face};
    const std::span<const int> nodes = side.nodes_of(face.cell);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      record.ids[i] = side.ids[nodes[i]];
      record.marked[i] = marks[nodes[i]];
    }
    faces.push_back(record);
  }
  return faces;
}

NearFaces::NearFaces(MPI_Comm comm, const std::vector<InterfaceFace>& own, std::vector<Ball> wanted,
                     double gap)
    : faces_(petsc::flatten(
          mesh::Territories(comm, std::move(wanted))
              .send(own,
                    [&](const InterfaceFace& face) {
                      return Ball{face.facet.centre, 1.001 * face.facet.radius + gap};
                    }))),
      tree_(facet_tree(faces_)),
      gap_(gap) {}

std::vector<const InterfaceFace*> NearFaces::around(const Facet& facet) const {
  std::vector<int> near;
  tree_.near(facet.centre, facet.radius + gap_, near);
  std::vector<const InterfaceFace*> result(near.size());
  std::ranges::transform(near, result.begin(), [&](int f) { return &faces_[f]; });
  return result;
}

const InterfaceFace* NearFaces::twin_of(const Facet& facet) const {
  for (const InterfaceFace* face : around(facet)) {
    const auto is_corner = [&](const Point& x) { return face->corner_at(x) >= 0; };
    if (face->facet.count == facet.count && dot(face->facet.normal, facet.normal) < 0 &&
        std::ranges::all_of(facet.vertices(), is_corner))
      return face;
  }
  return nullptr;
}

std::vector<NearFaces::Overlap> NearFaces::overlaps(const Facet& facet) const {
  std::vector<Overlap> pieces;
  for (const InterfaceFace* face : around(facet)) {
    Overlap piece{face, overlap(facet, face->facet)};
    // A parallel face farther off belongs to another stretch of Γ, across a thin part.
    const double allowed = 2 * gap_ + 0.1 * std::min(facet.radius, face->facet.radius) +
                           warp_of(facet) + warp_of(face->facet);
    if (piece.rule.empty() || std::abs(piece.rule[0].gap) > allowed) continue;
    for (const OverlapPoint& point : piece.rule) piece.area += point.weight;
    pieces.push_back(std::move(piece));
  }
  return pieces;
}

std::vector<NearFaces::Overlap> NearFaces::cover(const Facet& facet) const {
  std::vector<Overlap> pieces = overlaps(facet);
  double covered = 0;
  for (const Overlap& piece : pieces) covered += piece.area;
  if (covered >= 0.3 * facet.area) return pieces;

  // It overhangs a curved rim that the other side facets more coarsely.
  const InterfaceFace* nearest = nullptr;
  double least = gap_ > 0 ? 2 * gap_ + facet.radius : 0;
  for (const InterfaceFace* face : around(facet)) {
    const double distance = norm(nearest_point(face->facet, facet.centre) - facet.centre);
    if (dot(face->facet.normal, facet.normal) > -0.9 || distance >= least * (1 - 1e-9)) continue;
    least = distance;
    nearest = face;
  }
  if (nearest == nullptr)
    throw InputError(fmt::format(
        "The two meshes do not cover each other on the interface at {}. Make them meet there.",
        to_string(facet.centre)));
  Facet mirror = facet;
  mirror.normal = -facet.normal;
  return {{nearest, overlap(facet, mirror), facet.area}};
}

const InterfaceFace& nearest_face(std::span<const NearFaces::Overlap> pieces, const Point& x) {
  return *std::ranges::min_element(pieces, {}, [&](const NearFaces::Overlap& piece) {
            return norm(nearest_point(piece.face->facet, x) - x);
          })->face;
}

DualBasis::DualBasis(const Facet& facet, std::span<const NearFaces::Overlap> pieces)
    : facet_(facet) {
  Eigen::Matrix4d gram = Eigen::Matrix4d::Zero();
  for (const NearFaces::Overlap& piece : pieces) {
    for (const OverlapPoint& point : piece.rule) {
      const Eigen::Vector4d hats(hat_functions(facet, point.place).data());
      gram += point.weight / facet.area * hats * hats.transpose();
    }
  }
  Eigen::Map<Eigen::Vector4d>(areas_.data()) = facet.area * gram.rowwise().sum();
  gram.diagonal().tail(4 - facet.count).setOnes();
  Eigen::Map<Eigen::Matrix4d>(inverse_gram_.data()) = gram.inverse() / facet.area;
}

std::array<double, 4> DualBasis::at(const Point& x) const {
  std::array<double, 4> result{};
  Eigen::Map<Eigen::Vector4d>(result.data()) =
      Eigen::Map<const Eigen::Matrix4d>(inverse_gram_.data()) *
      Eigen::Vector4d(hat_functions(facet_, x).data());
  return result;
}

}  // namespace ltn::space
