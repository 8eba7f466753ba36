#include "nonlocal/walls.hpp"

#include <algorithm>

namespace ltn::nonlocal {

std::vector<Wall> own_walls(const domain::Medium& medium) {
  const mesh::Side& side = medium.side;
  std::vector<Wall> walls;
  for (const mesh::BoundaryFace& face : side.boundary) {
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
std::vector<Wall> flattened(const std::vector<Wall>& walls) {
  std::vector<Wall> result;
  for (const Wall& wall : walls)
    for (const Facet& part : flat_parts(wall.facet)) result.emplace_back(wall).facet = part;
  return result;
}

}  // namespace

Walls::Walls(const domain::Medium& medium, std::vector<Ball> balls)
    : Walls(petsc::flatten(mesh::Territories(medium.side.comm, std::move(balls))
                               .send(flattened(own_walls(medium)), [](const Wall& wall) {
                                 return Ball{wall.facet.centre, wall.facet.radius};
                               }))) {}

void View::look_from(const Point& eye, int body, double distance) {
  eye_ = eye;
  entrances_.clear();
  walls_.near(eye, distance, exits_);
  std::erase_if(exits_, [&](int wall) {
    if (walls_[wall].body != body) return true;
    const Facet& facet = walls_[wall].facet;
    const bool before = dot(eye - facet.centre, facet.normal) > 0;
    if (before) entrances_.push_back(wall);
    return before;
  });
  std::erase_if(entrances_, [&](int entrance) {
    return std::ranges::none_of(exits_, [&](int exit) { return face_each_other(exit, entrance); });
  });
}

bool View::face_each_other(int exit, int entrance) const {
  constexpr double facing = -0.5 - 1e-6;  // a notch of exactly 60° must not hang on rounding
  return dot(walls_[exit].facet.normal, walls_[entrance].facet.normal) < facing;
}

bool View::is_cut(const Point& from, const Point& to) const {
  for (const int entrance : entrances_) {
    if (!crosses(walls_[entrance].facet, from, to)) continue;
    for (const int exit : exits_)
      if (face_each_other(exit, entrance) && crosses(walls_[exit].facet, from, to)) return true;
  }
  return false;
}

}  // namespace ltn::nonlocal
