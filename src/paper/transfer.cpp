#include "paper/transfer.hpp"

#include <algorithm>
#include <numeric>

#include "paper/impedance.hpp"
#include "space/interface.hpp"

namespace ltn::paper {
namespace {

using RobinSite = RobinSites::Site;

class TransferBuilder {
 public:
  explicit TransferBuilder(const space::Discretisation& discretisation)
      : discretisation_(discretisation) {}

  void add(PetscInt row, const RobinSite& site, std::span<const space::NearFaces::Overlap> pieces,
           const space::DualBasis& dual) {
    const std::array<double, 4> hats = hat_functions(site.wall.facet, site.place);
    for (const space::NearFaces::Overlap& piece : pieces)
      add_flux(row, site, piece, [&](const Point& x) {
        const std::array<double, 4> psi = dual.at(x);
        return std::inner_product(hats.begin(), hats.end(), psi.begin(), 0.0);
      });
    const space::InterfaceFace& face = space::nearest_face(pieces, site.place);
    const space::Basis basis = face.basis_at(nearest_point(face.facet, site.place));
    for (const int node : face.nodes()) value_.add(row, face.ids[node], basis.value[node]);
  }

  Transfer finish(PetscInt count) {
    const auto matrix = [&](petsc::Rows& rows) {
      return rows.assemble(discretisation_.comm(), count, discretisation_.local().side.owned,
                           petsc::Rows::Own::rows);
    };
    return {matrix(slope_), matrix(balance_), matrix(value_)};
  }

 private:
  /// Adds the integral over a piece of the flux times `test`.
  template <class Test>
  void add_flux(PetscInt row, const RobinSite& site, const space::NearFaces::Overlap& piece,
                Test test) {
    const space::InterfaceFace& face = *piece.face;
    // Across the local face the slope jumps by the ratio of conductivities; along it, it does not.
    const Point across = -face.facet.normal;
    const double cosine = dot(across, site.normal);
    const domain::Patch& patch = discretisation_.domain().patches[face.origin.patch];
    const double per_flux = slope_per_flux(discretisation_, patch, site.wall.body);
    const double jump = per_flux * discretisation_.local().behind(patch).conductivity.number;
    const Point direction = site.normal + (jump - 1) * cosine * across;
    std::array<double, max_nodes> slope{};
    std::array<double, max_corners> balance{};
    for (const OverlapPoint& point : piece.rule) {
      const double weight = point.weight * test(point.place);
      const space::Basis basis = face.basis_at(point.place);
      for (int i = 0; i < basis.count; ++i) slope[i] += weight * dot(basis.gradient[i], direction);
      for (const int corner : face.corners()) balance[corner] += weight * basis.hat[corner];
    }
    for (int i = 0; i < face.shape().node_count(face.element.order); ++i)
      slope_.add(row, face.ids[i], slope[i]);
    for (const int corner : face.corners())
      balance_.add(row, face.ids[corner], balance[corner] * cosine * per_flux);
  }

  const space::Discretisation& discretisation_;
  petsc::Rows slope_, balance_, value_;
};

}  // namespace

Transfer transfer_matrices(const space::Discretisation& discretisation,
                           const std::vector<RobinSite>& sites) {
  std::map<std::array<PetscInt, 4>, std::vector<int>> by_wall;
  std::vector<Ball> balls;
  for (int s = 0; s < std::ssize(sites); ++s) {
    by_wall[sites[s].wall.points].push_back(s);
    balls.push_back({sites[s].wall.facet.centre, sites[s].wall.facet.radius});
  }
  const space::NearFaces across(
      discretisation.comm(),
      space::interface_faces(discretisation.local(), discretisation.fixed(space::cell_side).fixed),
      std::move(balls), discretisation.gap());
  TransferBuilder builder(discretisation);
  petsc::agree(discretisation.comm(), [&] {
    for (const auto& [corners, members] : by_wall) {
      const Facet& facet = sites[members[0]].wall.facet;
      const auto pieces = across.cover(facet);
      const space::DualBasis dual(facet, pieces);
      for (const int s : members) builder.add(s, sites[s], pieces, dual);
    }
  });
  return builder.finish(std::ssize(sites));
}

}  // namespace ltn::paper
