#include "space/locate.hpp"

namespace ltn::space {

std::vector<Ball> CellSet::cover(double share) const {
  std::vector<Ball> balls;
  for (int first = 0; first < count; first += 8) {
    BoundingBox box;
    for (int cell = first; cell < std::min(first + 8, count); ++cell) {
      const Element own = element(cell);
      for (int k = 0; k < corner_count(own.shape); ++k) box.include(own.corners[k]);
    }
    balls.push_back({0.5 * (box.low + box.high), (0.501 + share) * box.diameter()});
  }
  return balls;
}

std::pair<SideIndex, int> cell_of_both(const Discretisation& discretisation, int cell) {
  const auto in_cloud = static_cast<int>(discretisation.nonlocal().side.cells.size());
  return cell < in_cloud ? std::pair(cloud_side, cell) : std::pair(cell_side, cell - in_cloud);
}

CellSet cells_of_both(const Discretisation& discretisation) {
  const Discretisation& d = discretisation;
  return {static_cast<int>(d.nonlocal().side.cells.size() + d.local().side.cells.size()),
          [&d](int index) {
            const auto [side, cell] = cell_of_both(d, index);
            return element_of(d.medium(side).side, cell);
          },
          [&d](int index) {
            const auto [side, cell] = cell_of_both(d, index);
            return d.medium(side).side.cells[cell].id + (side == cloud_side ? cloud_ids : 0);
          }};
}

std::vector<Location> locate(const Discretisation& discretisation, const std::vector<Point>& places,
                             double gap) {
  const Discretisation& d = discretisation;
  const auto answers = ask_homes<Location>(
      d.comm(), cells_of_both(d), places, {gap}, [&](int index, const Basis& basis) {
        const auto [which, cell] = cell_of_both(d, index);
        const mesh::Side& side = d.medium(which).side;
        Location location{basis.count, {}, basis.value};
        for (int i = 0; i < basis.count; ++i)
          location.entries[i] = d.layout().index(which, side.ids[side.nodes_of(cell)[i]]);
        return location;
      });
  std::vector<Location> locations(places.size());
  std::ranges::transform(answers, locations.begin(),
                         [](const auto& answer) { return answer.value_or(Location{}); });
  return locations;
}

}  // namespace ltn::space
