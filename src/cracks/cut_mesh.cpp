#include "cracks/cut_mesh.hpp"

#include <set>

namespace ltn::cracks {

CutMesh::CutMesh(EditableMesh& cells, const Drawing& drawing, const Surroundings& around)
    : cells_(cells),
      drawing_(drawing),
      around_(around),
      seats_(cells.vertex_count()),
      pinned_(seats_.size()),
      members_(drawing.sheets.size()) {}

std::vector<int> CutMesh::vertices_near(int sheet) const {
  std::vector<int> near = drawing_.sheets[sheet].vertices;
  std::set<int> seen(near.begin(), near.end());
  const Surface::Filter own = drawing_.only(sheet);
  // Corners and other sheets have moved those of its path, and added more among them.
  for (std::size_t k = 0; k < near.size(); ++k)
    for (const int other : cells_.neighbours(near[k]))
      if (cells_.is_editable(other) && seen.insert(other).second &&
          drawing_.surface.nearest(place(other), 1.2 * cells_.size_at(other), own))
        near.push_back(other);
  return near;
}

const CutMesh::Seat* CutMesh::seat_of(int vertex, int sheet) const {
  const auto seat = std::ranges::find(seats_[vertex], sheet, &Seat::sheet);
  return seat == seats_[vertex].end() ? nullptr : &*seat;
}

bool CutMesh::is_on_crack(int vertex, int crack) const {
  return std::ranges::any_of(
      seats_[vertex], [&](const Seat& seat) { return drawing_.sheets[seat.sheet].crack == crack; });
}

void CutMesh::put_on(int vertex, int sheet, const Point& normal) {
  if (is_on(vertex, sheet)) return;
  seats_[vertex].push_back({sheet, normal});
  members_[sheet].push_back(vertex);
}

double CutMesh::leeway(int vertex, int sheet, const Point& normal) const {
  const double gap = tolerance::gap(around_.dimension());
  const Drawing::Sheet& own = drawing_.sheets[sheet];
  double share = pinned_[vertex] ? gap : tolerance::on;
  for (const Seat& seat : seats_[vertex]) {
    const Drawing::Sheet& other = drawing_.sheets[seat.sheet];
    if (other.shape == own.shape && are_alongside(seat.normal, normal)) share = tolerance::layers;
  }
  const double distance = share * size(vertex);
  if (!is_on_wall(vertex)) return distance;
  const auto wall = around_.wall_at(place(vertex), distance);
  return wall && are_alongside(wall->normal, normal) ? distance + wall->slack : distance;
}

double CutMesh::reach(int vertex) const {
  const double gap = around_.gap(place(vertex));
  const auto wall = is_on_wall(vertex) ? around_.wall_at(place(vertex), gap) : std::nullopt;
  return wall ? gap + wall->slack : gap;
}

bool CutMesh::slide(int vertex, int other, double share) {
  return !pinned_[vertex] && (!is_on_wall(vertex) || cells_.keeps_walls(vertex, other)) &&
         std::ranges::all_of(seats_[vertex],
                             [&](const Seat& s) { return is_on(other, s.sheet); }) &&
         cells_.move(vertex, place(vertex) + share * (place(other) - place(vertex)),
                     shape_to_keep(share));
}

int CutMesh::split(const std::vector<int>& vertices, const Point& at, double kept) {
  const int added = cells_.split(vertices, at, kept);
  if (added < 0) return added;
  seats_.emplace_back();
  pinned_.push_back(false);
  for (const Seat& seat : seats_[vertices[0]])
    if (std::ranges::all_of(vertices, [&](int vertex) { return is_on(vertex, seat.sheet); }))
      put_on(added, seat.sheet, seat.normal);
  return added;
}

}  // namespace ltn::cracks
