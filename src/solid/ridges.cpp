#include "solid/ridges.hpp"

#include "geometry/tree.hpp"
#include "mesh/territories.hpp"

namespace ltn::solid {
namespace {

/// From an edge of a facet into it.
Point inward_from(const Facet& facet, const Point& from, const Point& to) {
  const Point way = facet.centre - from;
  const Point along = to - from;
  const Point inward = from == to ? way : way - dot(way, along) / dot(along, along) * along;
  return inward / norm(inward);
}

bool has_corner(const Facet& facet, const Point& x) {
  return std::ranges::any_of(facet.vertices(), [&](const Point& corner) {
    return norm(corner - x) < 1e-7 * facet.radius;
  });
}

double mean_edge(const space::Element& element) {
  double sum = 0;
  for (const auto& [a, b] : reference(element.shape).edges)
    sum += norm(element.corners[a] - element.corners[b]);
  return sum / static_cast<double>(reference(element.shape).edges.size());
}

}  // namespace

std::vector<Wall> walls_of(const space::Discretisation& discretisation,
                           const heat::CrackFaces& faces, const heat::CrackFaces::Clock& clock) {
  std::vector<Wall> walls;
  int offset = 0;
  for (const space::SideIndex side : space::both_sides) {
    const domain::Medium medium = discretisation.medium(side);
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      const domain::Patch& patch = medium.patch_of(face);
      std::optional<int> crack;
      if (patch.kind == domain::Patch::Kind::outer) crack = Wall::outer;
      if (patch.kind == domain::Patch::Kind::contact) {
        const auto* contact = domain::contact_of(discretisation.problem(), patch);
        if (contact != nullptr && contact->joint == problem::Joint::free) crack = Wall::contact;
        for (const heat::CrackFaces::Layer& layer : faces.at(side, face).layers)
          if (clock.is_open(layer)) crack = layer.crack;
      }
      if (crack) walls.push_back({medium.side.facet_of(face), *crack, offset + face.cell});
    }
    offset += static_cast<int>(medium.side.cells.size());
  }
  return walls;
}

std::vector<Ridge> ridges_of(MPI_Comm comm, const std::vector<Wall>& walls, const Cells& cells) {
  const auto ball_of = [](const Wall& wall) {
    return Ball{wall.facet.centre, 1.001 * wall.facet.radius};
  };
  std::vector<Wall> open = walls;
  std::erase_if(open,
                [](const Wall& wall) { return wall.crack < 0 || !faces_up(wall.facet.normal); });
  std::vector<Ball> balls(open.size());
  std::ranges::transform(open, balls.begin(), ball_of);
  const std::vector<Wall> others =
      petsc::flatten(mesh::Territories(comm, balls).send(walls, ball_of));
  const BallTree tree = facet_tree(others);
  std::vector<Ridge> ridges;
  std::vector<int> near;
  for (const auto& [facet, crack, cell] : open) {
    for (int k = 0; k < facet.count; ++k) {
      const Point& from = facet.corners[k];
      const Point& to = facet.count == 2 ? from : facet.corners[(k + 1) % facet.count];
      const Point inward = inward_from(facet, from, to);
      tree.near(from, 1e-6 * facet.radius, near);
      const auto goes_on = [&](int j) {
        const Facet& other = others[j].facet;
        return has_corner(other, from) && has_corner(other, to) &&
               (others[j].crack < 0 || dot(inward_from(other, from, to), inward) < 0.9999);
      };
      if (std::ranges::none_of(near, goes_on))
        ridges.push_back({from, to, -inward, facet.normal, mean_edge(cells[cell].element), crack,
                          cells.kind(cell)});
    }
  }
  ridges = petsc::gather_all(comm, ridges);
  std::ranges::sort(ridges, {}, [](const Ridge& ridge) {
    const Point x = ridge.middle();
    return std::tuple(ridge.crack, x.x, x.y, x.z);
  });
  return ridges;
}

}  // namespace ltn::solid
