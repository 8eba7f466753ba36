#include "ltn/nonlocal/walls.hpp"

#include <algorithm>

namespace ltn::nonlocal {

void View::look_from(const Point& eye, int body, double distance) {
  eye_ = eye;
  walls_.near(eye, distance, near_);
  std::erase_if(near_, [&](int wall) { return walls_[wall].body != body; });
  if (!face_each_other(near_)) near_.clear();
}

bool View::face_each_other(std::span<const int> walls) const {
  const auto cosine = [&](int a, int b) {
    return dot(walls_[a].facet.normal, walls_[b].facet.normal);
  };
  // Normals within 60° of one of them cannot be 120° apart; this spares most pair tests.
  if (std::ranges::all_of(walls, [&](int wall) { return cosine(wall, walls[0]) > 0.5; }))
    return false;
  constexpr double facing = -0.5 - 1e-6;  // a notch of exactly 60° must not hang on rounding
  for (std::size_t i = 1; i < walls.size(); ++i)
    for (const int other : walls.first(i))
      if (cosine(walls[i], other) < facing) return true;
  return false;
}

bool View::is_cut(const Point& x) const {
  crossed_.clear();
  for (const int wall : near_)
    if (mesh::crosses(walls_[wall].facet, eye_, x)) crossed_.push_back(wall);
  return face_each_other(crossed_);
}

}  // namespace ltn::nonlocal
