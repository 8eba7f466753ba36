#include "bonds/walls.hpp"

#include <algorithm>

namespace ltn::bonds {

std::vector<Wall> own_walls(const domain::Medium& medium, const WallFilter& counts) {
  const mesh::Side& side = medium.side;
  std::vector<Wall> walls;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (!counts(medium.patch_of(face))) continue;
    Wall wall{side.facet_of(face), {}, face.patch, medium.zone_of(face.cell).body};
    std::ranges::transform(reference(side.cells[face.cell].shape).faces[face.face],
                           wall.points.begin(),
                           [&](int corner) { return side.ids[side.nodes_of(face.cell)[corner]]; });
    walls.push_back(wall);
  }
  return walls;
}

namespace {

/// A path could slip between the mean planes of warped faces.
std::vector<Wall> flattened(const std::vector<Wall>& walls, std::span<const Point> shifts) {
  std::vector<Wall> result;
  for (const Wall& wall : walls)
    for (const Facet& part : flat_parts(wall.facet))
      for (const Point& shift : shifts) result.emplace_back(wall).facet = shifted(part, shift);
  return result;
}

}  // namespace

Walls::Walls(const domain::Medium& medium, std::vector<Ball> balls, const WallFilter& counts)
    : Walls(petsc::flatten(mesh::Territories(medium.side.comm, std::move(balls))
                               .send(flattened(own_walls(medium, counts), medium.domain.shifts),
                                     [](const Wall& wall) {
                                       return Ball{wall.facet.centre, wall.facet.radius};
                                     }))) {}

/// Two normals that are each within 59° of a third are not 120° apart.
bool Walls::may_hide(std::span<const int> some) const {
  Point mean;
  for (const int wall : some) mean += walls_[wall].facet.normal;
  const double least = 0.51 * norm(mean);
  return std::ranges::any_of(
      some, [&](int wall) { return dot(walls_[wall].facet.normal, mean) <= least; });
}

void View::look_from(const Point& eye, int body, double distance) {
  eye_ = eye;
  entrances_.clear();
  exits_.clear();
  walls_.near(eye, distance, near_);
  for (const int wall : near_) {
    if (body != any_body && walls_[wall].body != body) continue;
    const Facet& facet = walls_[wall].facet;
    const Point centre = facet.centre - eye;
    const double tangent = dot(centre, centre) - 1.001 * facet.radius * facet.radius;
    (dot(centre, facet.normal) < 0 ? entrances_ : exits_)
        .push_back({wall, centre, tangent > 0 ? std::sqrt(tangent) : -BoundingBox::huge});
  }
  std::erase_if(entrances_, [&](const Seen& entrance) {
    return std::ranges::none_of(
        exits_, [&](const Seen& exit) { return face_each_other(exit.wall, entrance.wall); });
  });
}

bool View::face_each_other(int exit, int entrance) const {
  constexpr double facing = -0.5 - 1e-6;  // a notch of exactly 60° must not hang on rounding
  return dot(walls_[exit].facet.normal, walls_[entrance].facet.normal) < facing;
}

bool View::is_cut(const Point& from, const Point& to) const {
  const Point way = from == eye_ ? to - from : from - to;
  const double length = norm(way);
  const auto passes = [&](const Seen& seen) {
    return dot(way, seen.centre) > length * seen.limit &&
           crosses(walls_[seen.wall].facet, from, to);
  };
  for (const Seen& entrance : entrances_) {
    if (!passes(entrance)) continue;
    for (const Seen& exit : exits_)
      if (passes(exit) && face_each_other(exit.wall, entrance.wall)) return true;
  }
  return false;
}

}  // namespace ltn::bonds
