#include "ltn/coupling/transfer.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>

#include "ltn/coupling/impedance.hpp"
#include "ltn/local/equations.hpp"

namespace ltn::coupling {
namespace {

/// A local face on Γ, with what another rank needs to evaluate the solution behind it.
struct LocalFace {
  mesh::Facet facet;
  local::Element element;
  std::array<PetscInt, mesh::max_nodes> ids;
  int face;
  int patch;
};

std::vector<LocalFace> faces_near_cloud(const Discretisation& discretisation) {
  const mesh::Side& side = discretisation.local().side;
  std::vector<LocalFace> faces;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (discretisation.layout().patches[face.patch].kind != mesh::Patch::Kind::interface) continue;
    LocalFace record{
        side.facet_of(face), local::element_of(side, face.cell), {}, face.face, face.patch};
    std::ranges::transform(side.nodes_of(face.cell), record.ids.begin(),
                           [&](int node) { return side.ids[node]; });
    faces.push_back(record);
  }
  const nonlocal::Cloud& cloud = discretisation.cloud();
  double wall_size = 0;
  for (int w = 0; w < cloud.walls().size(); ++w)
    wall_size = std::max(wall_size, 2 * cloud.walls()[w].facet.radius);
  // The paper's rows have sites a little beyond the horizon, near corners.
  const double reach =
      2 * cloud.horizon() + petsc::max(side.comm, wall_size) + discretisation.layout().gap;
  return petsc::flatten(cloud.territories().send(faces, [&](const LocalFace& face) {
    return mesh::Ball{face.facet.centre, face.facet.radius + reach};
  }));
}

/// The part of a wall that one local face covers.
struct Piece {
  const LocalFace* face;
  std::vector<mesh::OverlapPoint> rule;
  std::vector<Eigen::Vector4d> hats;  // the wall's, at each point of the rule
  std::vector<local::Basis> bases;
};

class TransferBuilder {
 public:
  explicit TransferBuilder(const Discretisation& discretisation)
      : discretisation_(discretisation),
        layout_(discretisation.layout()),
        faces_(faces_near_cloud(discretisation)),
        tree_(mesh::facet_tree(faces_)) {}

  void cut(const nonlocal::Wall& wall) {
    wall_ = &wall;
    pieces_.clear();
    std::vector<int> near;
    tree_.near(wall.facet.centre, wall.facet.radius + layout_.gap, near);
    Eigen::Matrix4d gram = Eigen::Matrix4d::Zero();
    for (const int f : near) {
      const LocalFace& face = faces_[f];
      if (layout_.patches[face.patch].body != wall.body) continue;
      Piece piece{&face, mesh::overlap(wall.facet, face.facet), {}, {}};
      // A parallel face farther off belongs to another stretch of Γ, across a thin part.
      const double allowed = 2 * layout_.gap + 0.1 * std::min(wall.facet.radius, face.facet.radius);
      if (piece.rule.empty() || std::abs(piece.rule[0].gap) > allowed) continue;
      for (const mesh::OverlapPoint& point : piece.rule) {
        piece.hats.emplace_back(mesh::hat_functions(wall.facet, point.place).data());
        piece.bases.push_back(face.element.basis(face.element.coordinates_of(point.place)));
        gram += point.weight / wall.facet.area * piece.hats.back() * piece.hats.back().transpose();
      }
      pieces_.push_back(std::move(piece));
    }
    if (gram.sum() < 0.3)
      throw InputError(fmt::format(
          "The local mesh does not cover the interface at {}. Make the two meshes meet there.",
          to_string(wall.facet.centre)));
    gram.diagonal().tail(4 - wall.facet.count).setOnes();
    inverse_gram_ = gram.inverse() / wall.facet.area;
  }

  /// Adds the last cut wall's share of a site's flux.
  void add_flux(PetscInt row, const nonlocal::Site& site, double share) {
    const Eigen::Vector4d hats(mesh::hat_functions(wall_->facet, site.place).data());
    const Eigen::Vector4d dual = share * inverse_gram_ * hats;
    for (const Piece& piece : pieces_) {
      const LocalFace& face = *piece.face;
      const std::vector<int>& vertices = mesh::reference(face.element.shape).faces[face.face];
      // Across the local face the slope jumps by the ratio of conductivities; along it, it does
      // not.
      const Point across = -face.facet.normal;
      const double cosine = dot(across, site.normal);
      const mesh::Patch& patch = layout_.patches[face.patch];
      const double per_flux = slope_per_flux(discretisation_, patch);
      const double jump = per_flux * discretisation_.local().behind(patch).conductivity;
      const Point direction = site.normal + (jump - 1) * cosine * across;
      std::array<double, mesh::max_nodes> slope{};
      std::array<double, 4> balance{};
      for (std::size_t q = 0; q < piece.rule.size(); ++q) {
        const double weight = piece.rule[q].weight * dual.dot(piece.hats[q]);
        const local::Basis& basis = piece.bases[q];
        for (int i = 0; i < basis.count; ++i)
          slope[i] += weight * dot(basis.gradient[i], direction);
        const auto face_hats = mesh::hat_functions(face.facet, basis.place);
        for (std::size_t a = 0; a < vertices.size(); ++a) balance[a] += weight * face_hats[a];
      }
      for (int i = 0; i < piece.bases[0].count; ++i) slope_.add(row, face.ids[i], slope[i]);
      for (std::size_t a = 0; a < vertices.size(); ++a)
        balance_.add(row, face.ids[vertices[a]], balance[a] * cosine * per_flux);
    }
  }

  /// Adds a site's value from the last cut wall's faces; true if the site is on a node.
  bool add_value(PetscInt row, const nonlocal::Site& site) {
    const auto distance = [&](const Piece& piece) {
      return norm(mesh::nearest_point(piece.face->facet, site.place) - site.place);
    };
    const LocalFace& face = *std::ranges::min_element(pieces_, {}, distance)->face;
    const mesh::Reference& cell = mesh::reference(face.element.shape);
    const int count = cell.node_count(face.element.order);
    for (int i = 0; i < count; ++i) {
      const Point node = mesh::mean_of(face.element.corners, cell.nodes[i]);
      if (!cell.on_face(i, face.face) || norm(node - site.place) > 1e-7 * face.facet.radius)
        continue;
      value_.add(row, face.ids[i], 1);
      return true;
    }
    const Point foot = mesh::nearest_point(face.facet, site.place);
    const local::Basis basis = face.element.basis(face.element.coordinates_of(foot));
    double total = 0;  // less than 1 by a hair on a warped face, whose plane leaves it
    for (int i = 0; i < count; ++i) total += cell.on_face(i, face.face) ? basis.value[i] : 0;
    for (int i = 0; i < count; ++i)
      if (cell.on_face(i, face.face)) value_.add(row, face.ids[i], basis.value[i] / total);
    return false;
  }

  Transfer finish(std::vector<bool> on_node) {
    const MPI_Comm comm = discretisation_.comm();
    const auto count = static_cast<PetscInt>(on_node.size());
    const PetscInt first = petsc::sum_below(comm, count);
    const auto matrix = [&](petsc::Rows& rows) {
      rows.shift_rows(first);
      return rows.assemble(comm, count, discretisation_.local().side.owned);
    };
    return {matrix(slope_), matrix(balance_), matrix(value_), std::move(on_node)};
  }

 private:
  const Discretisation& discretisation_;
  const mesh::Layout& layout_;
  std::vector<LocalFace> faces_;
  mesh::BallTree tree_;
  const nonlocal::Wall* wall_ = nullptr;
  std::vector<Piece> pieces_;
  Eigen::Matrix4d inverse_gram_;
  petsc::Rows slope_, balance_, value_;
};

}  // namespace

Transfer transfer_matrices(const Discretisation& discretisation,
                           const std::vector<nonlocal::Site>& sites) {
  const nonlocal::Walls& walls = discretisation.cloud().walls();
  std::vector<std::vector<std::pair<int, double>>> sites_on(walls.size());
  for (int s = 0; s < std::ssize(sites); ++s)
    for (const auto& [wall, share] : sites[s].walls) sites_on[wall].emplace_back(s, share);

  TransferBuilder builder(discretisation);
  std::vector<bool> on_node(sites.size());
  petsc::agree(discretisation.comm(), [&] {
    for (int wall = 0; wall < walls.size(); ++wall) {
      if (sites_on[wall].empty()) continue;
      builder.cut(walls[wall]);
      for (const auto& entry : sites_on[wall]) {
        const int s = entry.first;
        builder.add_flux(s, sites[s], entry.second);
        if (sites[s].walls[0].first == wall) on_node[s] = builder.add_value(s, sites[s]);
      }
    }
  });
  return builder.finish(std::move(on_node));
}

}  // namespace ltn::coupling
