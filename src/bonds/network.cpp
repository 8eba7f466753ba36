#include "bonds/network.hpp"

#include <algorithm>

#include "bonds/kernel.hpp"
#include "bonds/walls.hpp"
#include "petsc/memory.hpp"

namespace ltn::bonds {
namespace {

/// The margin keeps a lattice with δ = 3h independent of rounding.
constexpr double half_reach = 0.5 * (1 - 1e-6);

bool within_horizon(const CloudPoint& a, const CloudPoint& b) {
  const Point z = b.place - a.place;
  const double limit = half_reach * (a.horizon + b.horizon);
  return z.x * z.x + z.y * z.y + z.z * z.z < limit * limit;
}

/// Consecutive points that lie close together. One tree search and one sort serve them all, which
/// is several times faster than one for each.
struct Group {
  int end = 0;
  Ball ball;  // around the points
  double horizon = 0;
};

Group group_from(const Cloud& cloud, int first) {
  const auto points = cloud.owned();
  const double size = cloud.dimension() == 2 ? 4 : 6;  // the square of its diagonal, in horizons
  BoundingBox box;
  Group group{first, {}, 0};
  const double limit = size * points[first].horizon * points[first].horizon;
  for (; group.end < std::ssize(points) && group.end < first + 64; ++group.end) {
    BoundingBox grown = box;
    grown.include(points[group.end].place);
    const Point diagonal = grown.high - grown.low;
    if (dot(diagonal, diagonal) > limit) break;
    box = grown;
    group.horizon = std::max(group.horizon, points[group.end].horizon);
  }
  group.ball = {0.5 * (box.low + box.high), norm(box.high - box.low) / 2};
  return group;
}

class Candidates {
 public:
  explicit Candidates(std::span<const CloudPoint> points) : points_(points) {
    std::vector<Point> places(points.size());
    std::vector<double> radii(points.size());
    std::ranges::transform(points, places.begin(), &CloudPoint::place);
    std::ranges::transform(points, radii.begin(), [](const auto& p) { return p.horizon / 2; });
    tree_ = BallTree(places, radii);
  }

  void gather(const Group& group, int first) {
    tree_.near(group.ball.centre, group.ball.radius + group.horizon / 2, indices_);
    indices_.erase(indices_.begin(), std::ranges::upper_bound(indices_, first));
    near_.clear();
    for (const int j : indices_)
      near_.push_back({points_[j].place, points_[j].horizon, points_[j].body});
    kept_.resize(indices_.size());
  }

  /// The points after i that are within its horizon.
  std::span<const int> after(int i) {
    const CloudPoint& point = points_[i];
    std::size_t count = 0;
    for (auto k = std::ranges::upper_bound(indices_, i) - indices_.begin();
         k < std::ssize(indices_); ++k) {  // no branch to mispredict
      const Point z = near_[k].place - point.place;
      const double limit = half_reach * (point.horizon + near_[k].horizon);
      kept_[count] = indices_[k];
      count += static_cast<int>(z.x * z.x + z.y * z.y + z.z * z.z < limit * limit) &
               static_cast<int>(near_[k].body == point.body);
    }
    return std::span(kept_).first(count);
  }

 private:
  struct Near {
    Point place;
    double horizon;
    int body;
  };
  std::span<const CloudPoint> points_;
  BallTree tree_;
  std::vector<int> indices_, kept_;
  std::vector<Near> near_;
};

struct SharedCell {
  std::array<PetscInt, max_corners> ids;
  int body;
  Shape shape;
};

/// Collective. The cells around this rank's points that are `wanted`.
template <class Wanted>
std::vector<CellTerm> gather_cells(const domain::Medium& medium, const Cloud& cloud,
                                   Wanted wanted) {
  const mesh::Side& side = medium.side;
  petsc::Mail<SharedCell> mail;
  std::vector<int> ranks;
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const domain::Zone& zone = medium.zone_of(cell);
    if (medium.is_collar(zone.region)) continue;
    const std::span<const int> nodes = side.nodes_of(cell);
    SharedCell record{{}, zone.body, side.cells[cell].shape};
    CellTerm term{record.shape};
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      record.ids[i] = side.ids[nodes[i]];
      term.corners[i] = cloud.find(record.ids[i], zone.body);
    }
    if (!wanted(term)) continue;
    ranks.clear();
    for (const int node : nodes) {
      const auto rank = static_cast<int>(side.owner_of(node).rank);
      if (std::ranges::count(ranks, rank) > 0) continue;
      ranks.push_back(rank);
      mail[rank].push_back(record);
    }
  }
  std::vector<CellTerm> cells;
  for (const SharedCell& record : petsc::flatten(petsc::exchange(side.comm, mail))) {
    CellTerm& term = cells.emplace_back(CellTerm{record.shape});
    for (std::size_t i = 0; i < term.points().size(); ++i)
      term.corners[i] = cloud.find(record.ids[i], record.body);
  }
  return cells;
}

std::vector<std::array<int, 2>> long_edges(const Cloud& cloud, std::span<const CellTerm> cells) {
  std::vector<std::array<int, 2>> edges;
  for (const CellTerm& cell : cells) {
    for (const auto& [a, b] : reference(cell.shape).edges) {
      const auto [i, j] = std::minmax(cell.corners[a], cell.corners[b]);
      if (i < cloud.owned_count() && !within_horizon(cloud.points()[i], cloud.points()[j]))
        edges.push_back({i, j});
    }
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

void search(const Cloud& cloud, Network& network) {
  const auto owned = cloud.owned();
  // Growing the list step by step would cost as much as the search. Room that is not used is free.
  double room = 0;
  for (const CloudPoint& point : owned)
    room += std::min(0.7 * ball_volume(cloud.dimension(), point.horizon) / point.volume + 1,
                     static_cast<double>(cloud.points().size()));
  petsc::reserve_large(network.ends, static_cast<std::size_t>(room));
  network.starts.reserve(owned.size() + 1);

  Candidates candidates(cloud.points());
  for (int i = 0; i < std::ssize(owned);) {
    const Group group = group_from(cloud, i);
    candidates.gather(group, i);
    for (; i < group.end; ++i) {
      for (const int j : candidates.after(i))
        if (!owned[i].in_collar || !cloud.points()[j].in_collar) network.ends.push_back(j);
      network.starts.push_back(network.ends.size());
    }
  }
}

/// An inner point needs as many neighbours as it takes to tell the quadratics apart.
void require_neighbours(const Cloud& cloud, const Network& network) {
  std::vector<int> counts(cloud.points().size(), 0);
  network.for_each_bond([&](int i, int j, std::size_t) {
    ++counts[i];
    ++counts[j];
  });
  const int d = cloud.dimension();
  std::optional<std::string> place;
  for (int i = 0; i < cloud.owned_count() && !place; ++i) {
    const CloudPoint& point = cloud.points()[i];
    if (point.has_conditions() && counts[i] < (point.on_wall ? 1 : d * (d + 3) / 2))
      place = to_string(point.place);
  }
  agree_on_horizon(cloud.comm(), place);
}

void drop_hidden_bonds(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  const auto points = cloud.points();
  const auto owned = cloud.owned();
  std::vector<Ball> balls(owned.size());
  std::vector<double> horizons(points.size());
  std::ranges::transform(points, horizons.begin(), &CloudPoint::horizon);
  for (std::size_t i = 0; i < owned.size(); ++i) {
    double horizon = owned[i].horizon;
    for (std::size_t b = network.starts[i]; b < network.starts[i + 1]; ++b)
      horizon = std::max(horizon, horizons[network.ends[b]]);
    balls[i] = {owned[i].place, 1.001 * (owned[i].horizon + horizon) / 2};
  }
  const Walls walls(medium, balls);
  View view(walls);
  std::vector<int> near;
  std::size_t kept = 0;
  std::size_t next = 0;
  for (int i = 0; i < std::ssize(owned);) {
    const Group group = group_from(cloud, i);
    const auto members = std::span(balls).subspan(i, group.end - i);
    const double farthest = std::ranges::max(members, {}, &Ball::radius).radius;
    walls.near(group.ball.centre, group.ball.radius + farthest, near);
    for (const bool may_hide = walls.may_hide(near); i < group.end; ++i) {
      if (may_hide) view.look_from(owned[i].inside, owned[i].body, balls[i].radius);
      const bool clear = !may_hide || view.is_clear();
      // Two faces of a crack do, or of a periodic cell.
      const bool may_coincide = !near.empty() || medium.domain.shifts.size() > 1;
      for (; next < network.starts[i + 1]; ++next) {
        const int j = network.ends[next];
        if (may_coincide && points[j].place == points[i].place) continue;
        if (!clear) {  // both ranks that hold a bond follow it in the same direction
          const auto [from, to] = std::ranges::minmax(points[i], points[j], {}, &CloudPoint::id);
          if (view.is_cut(from.inside, to.inside)) continue;
        }
        network.ends[kept++] = j;
      }
      network.starts[i + 1] = kept;
    }
  }
  network.ends.resize(kept);
}

/// Merges from the back, in place.
void add_bonds(Network& network, std::vector<std::array<int, 2>> bonds) {
  std::size_t from = network.ends.size();
  network.ends.resize(from + bonds.size());
  std::size_t to = network.ends.size();
  for (auto i = std::ssize(network.starts) - 2; !bonds.empty(); --i) {
    network.starts[i + 1] = to;
    const auto is_next = [&] { return !bonds.empty() && bonds.back()[0] == i; };
    while (from > network.starts[i] || is_next()) {
      const bool added =
          is_next() && (from == network.starts[i] || bonds.back()[1] > network.ends[from - 1]);
      network.ends[--to] = added ? bonds.back()[1] : network.ends[--from];
      if (added) bonds.pop_back();
    }
  }
}

}  // namespace

Network find_network(const domain::Medium& medium, const Cloud& cloud, bool strict) {
  Network network;
  search(cloud, network);
  if (strict) require_neighbours(cloud, network);
  drop_hidden_bonds(medium, cloud, network);
  const auto points = cloud.points();
  const auto at_wall = [&](const CellTerm& cell) {
    return std::ranges::any_of(cell.points(), [&](int i) { return points[i].on_wall; });
  };
  network.cells = gather_cells(medium, cloud, [&](const CellTerm& cell) {
    return at_wall(cell) || std::ranges::any_of(reference(cell.shape).edges, [&](const auto& ends) {
             return !within_horizon(points[cell.corners[ends[0]]], points[cell.corners[ends[1]]]);
           });
  });
  add_bonds(network, long_edges(cloud, network.cells));
  std::erase_if(network.cells, std::not_fn(at_wall));
  for (const CloudPoint& point : points) network.has_terms.push_back(point.on_wall);
  network.unbonded.resize(points.size());
  petsc::reserve_large(network.weights, network.ends.size());
  network.weights.resize(network.ends.size());
  return network;
}

void add_cell_terms(const domain::Medium& medium, const Cloud& cloud,
                    const std::vector<double>& marks, Network& network) {
  const auto is_new = [&](const CellTerm& cell) {
    return std::ranges::any_of(cell.points(), [&](int i) { return marks[i] != 0; }) &&
           std::ranges::none_of(cell.points(), [&](int i) { return network.has_terms[i]; });
  };
  std::ranges::copy(gather_cells(medium, cloud, is_new), std::back_inserter(network.cells));
  for (std::size_t i = 0; i < marks.size(); ++i)
    if (marks[i] != 0) network.has_terms[i] = true;
}

void CellTerm::stiffness(const Cloud& cloud, bool axisymmetric, std::span<double> result) const {
  std::array<double, max_corners * max_corners> mass;
  element(cloud).matrices(result, mass);
  if (!axisymmetric || reference(shape).simplex) return;
  std::vector<space::CellPoint> rule;
  element(cloud).cell_rule(rule);
  const double mean = centre_of(cloud, *this).x;
  const std::size_t n = points().size();
  std::fill_n(result.begin(), n * n, 0);
  for (const space::CellPoint& at : rule)
    for (std::size_t k = 0; k < n * n; ++k)
      result[k] += at.weight * place_of(cloud, *this, at).x / mean *
                   dot(at.gradient[k / n], at.gradient[k % n]);
}

}  // namespace ltn::bonds
