#include "bonds/cloud.hpp"

#include <petscdmswarm.h>

#include <algorithm>

#include "petsc/memory.hpp"

namespace ltn::bonds {
namespace {

using petsc::check;

constexpr const char* point_field = "point";

template <class T>
std::span<T> borrow_field(DM swarm, const char* name) {
  PetscInt count = 0;
  void* data = nullptr;
  check(DMSwarmGetLocalSize(swarm, &count));
  check(DMSwarmGetField(swarm, name, nullptr, nullptr, &data));
  return {static_cast<T*>(data), static_cast<std::size_t>(count)};
}

PetscErrorCode return_field(DM swarm, const char* name) {
  return DMSwarmRestoreField(swarm, name, nullptr, nullptr, nullptr);
}

/// What some cells or walls add to a point. `node` is an index on the rank that holds the record.
struct Share {
  int node = 0;
  int body = 0;
  double volume = 0;
  Point wall;
  Point normals;
  bool on_wall = false;
  /// For a face of a crack: the volume and the centre of the cell behind it.
  std::optional<std::array<double, 4>> behind{};
  Point opening{};
};

/// A vertex on a collar's rim that is free stands for its body's cells alone. Its share of the
/// collar's goes to the vertices behind it, which keeps the scheme of second order.
void add_collar_shares(const domain::Medium& medium, const domain::RegionPart& part,
                       const std::vector<bool>& in_collar, std::vector<Share>& shares) {
  for (const int cell : part.cells) {
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    const auto held = std::ranges::count_if(nodes, [&](int node) { return in_collar[node]; });
    const double volume = mesh::volume_of_cell(medium.side, cell);
    for (const int node : nodes)
      shares.push_back({node,
                        medium.zone_of(cell).body,
                        in_collar[node] ? volume / static_cast<double>(held) : 0,
                        {},
                        {}});
  }
}

std::vector<Share> own_shares(const domain::Medium& medium, const std::vector<bool>& in_collar) {
  std::vector<Share> shares;
  petsc::reserve_large(shares, 2 * medium.side.nodes.size());  // room that is not used is free
  for (const domain::RegionPart& part : medium.parts) {
    if (medium.is_collar(part.region)) add_collar_shares(medium, part, in_collar, shares);
    for (std::size_t k = 0; k < part.nodes.size() && !medium.is_collar(part.region); ++k)
      shares.push_back(
          {part.nodes[k], medium.domain.zones[part.zones[k]].body, part.volumes[k], {}, {}});
  }
  for (const mesh::BoundaryFace& face : medium.side.boundary) {
    const Facet facet = medium.side.facet_of(face);
    Share share{0,
                medium.zone_of(face.cell).body,
                0,
                facet.area / facet.count * facet.normal,
                facet.normal,
                true};
    if (medium.patch_of(face).is_open) share = {0, share.body, 0, {}, {}, false, {}, share.wall};
    if (medium.patch_of(face).contact >= medium.domain.first_crack) {
      const Shape shape = medium.side.cells[face.cell].shape;
      const auto corners = medium.side.corners_of(face.cell);
      const Point centre = mean_of(corners, (1U << corner_count(shape)) - 1);
      share.behind = {volume_of(shape, corners), centre.x, centre.y, centre.z};
    }
    for (const int node : mesh::nodes_on(medium.side, face)) shares.emplace_back(share).node = node;
  }
  return shares;
}

/// For each node, the least and the greatest distance to another corner of one of its cells.
std::array<std::vector<double>, 2> cell_sizes(const mesh::Side& side) {
  std::vector<double> least(side.nodes.size(), BoundingBox::huge);
  std::vector<double> most(side.nodes.size(), 0);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const std::span<const int> nodes = side.nodes_of(cell);
    double shortest = BoundingBox::huge;
    double longest = 0;
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      for (const int other : nodes.first(i)) {
        const Point edge = side.nodes[nodes[i]] - side.nodes[other];
        shortest = std::min(shortest, dot(edge, edge));
        longest = std::max(longest, dot(edge, edge));
      }
    }
    for (const int node : nodes) {
      least[node] = std::min(least[node], std::sqrt(shortest));
      most[node] = std::max(most[node], std::sqrt(longest));
    }
  }
  side.combine(least, MPI_MIN);
  side.combine(most, MPI_MAX);
  return {std::move(least), std::move(most)};
}

/// The points of the owned nodes, from all their shares.
std::vector<CloudPoint> make_points(const mesh::Side& side, const Horizons& horizons,
                                    const std::vector<bool>& in_collar,
                                    const std::vector<Share>& shares) {
  const auto [shortest, longest] = cell_sizes(side);
  std::vector<std::array<int, 3>> order;  // the records are too large to move about
  order.reserve(shares.size());
  for (int k = 0; const Share& share : shares) order.push_back({share.node, share.body, k++});
  std::ranges::stable_sort(order);
  std::vector<CloudPoint> points;
  petsc::reserve_large(points, side.owned);
  for (auto next = order.begin(); next != order.end();) {
    const int node = (*next)[0];
    CloudPoint& point = points.emplace_back();
    point.place = point.inside = side.nodes[node];
    point.horizon = horizons.reach(node);
    point.spacing = horizons.spacings.empty() ? 0 : horizons.spacings[node];
    point.reach = std::max(point.horizon, 1.001 * longest[node]);
    point.longest = longest[node];
    point.id = side.ids[node];
    point.body = (*next)[1];
    point.in_collar = in_collar[node];
    Point normals;
    std::optional<std::array<double, 4>> behind;
    for (; next != order.end() && (*next)[0] == node && (*next)[1] == point.body; ++next) {
      const Share& share = shares[(*next)[2]];
      point.volume += share.volume;
      point.wall += share.wall;
      point.opening += share.opening;
      point.on_wall = point.on_wall || share.on_wall;
      behind = std::max(behind, share.behind);
      normals += share.normals;
    }
    point.on_crack = behind.has_value();
    // At the tip of a crack the normals cancel, and the point stays where it sees both faces.
    if (norm(normals) <= 1e-6) continue;
    // In a wedge between cracks, their mean normal may lead out through one of them.
    point.inside += behind ? 1e-2 * (Point{(*behind)[1], (*behind)[2], (*behind)[3]} - point.place)
                           : -1e-4 * shortest[node] / norm(normals) * normals;
  }
  auto number = petsc::sum_below(side.comm, static_cast<PetscInt>(points.size()));
  for (CloudPoint& point : points) point.number = number++;
  return points;
}

void apply_materials(const domain::Medium& medium, std::vector<CloudPoint>& points) {
  std::vector<std::optional<Tensor>> maps;
  for (const domain::Body& body : medium.domain.bodies) {
    const std::optional<Tensor>& tensor = medium.materials[body.region].tensor;
    maps.push_back(tensor ? std::optional(isotropy_of(*tensor, medium.side.dimension).map)
                          : std::nullopt);
  }
  for (CloudPoint& point : points) {
    const std::optional<Tensor>& map = maps[point.body];
    point.by_elements = medium.domain.regions[medium.domain.bodies[point.body].region].by_elements;
    point.image = map ? *map * point.place : point.place;
  }
}

/// For each other rank, the points that are within reach of its own.
petsc::Mail<int> points_in_reach(MPI_Comm comm, const std::vector<CloudPoint>& points) {
  if (petsc::size(comm) == 1) return {};
  std::vector<Ball> balls;
  balls.reserve(points.size());
  for (const CloudPoint& point : points) balls.push_back({point.place, point.reach / 2});
  return mesh::Territories(comm, balls)
      .reached_by(
          static_cast<int>(balls.size()), [&](int i) { return balls[i]; }, false);
}

/// Collective. The copies of all ranks' points in the cells round this one that its own reach.
std::vector<CloudPoint> copies_in_reach(const domain::Medium& medium,
                                        const std::vector<CloudPoint>& points) {
  const std::vector<Point>& shifts = medium.domain.shifts;
  if (shifts.size() == 1) return {};
  std::vector<Ball> balls;
  balls.reserve(points.size());
  for (const CloudPoint& point : points) balls.push_back({point.place, point.reach / 2});
  const mesh::Territories territories(medium.side.comm, balls);
  petsc::Mail<CloudPoint> mail;
  for (int copy = 1; copy < std::ssize(shifts); ++copy) {
    const auto moved = [&](int i) { return Ball{balls[i].centre + shifts[copy], balls[i].radius}; };
    for (const auto& [rank, indices] :
         territories.reached_by(static_cast<int>(balls.size()), moved, true)) {
      for (const int i : indices) {
        CloudPoint& point = mail[rank].emplace_back(points[i]);
        point.copy = copy;
        point.place += shifts[copy];
        point.inside += shifts[copy];
      }
    }
  }
  std::vector<CloudPoint> copies = petsc::flatten(petsc::exchange(medium.side.comm, mail));
  apply_materials(medium, copies);
  return copies;
}

}  // namespace

std::vector<Ball> reaches_of(const Cloud& cloud) {
  double most = 0;
  for (const CloudPoint& point : cloud.points()) most = std::max(most, point.horizon);
  std::vector<Ball> balls;
  for (const CloudPoint& point : cloud.owned()) balls.push_back({point.place, most});
  return balls;
}

Cloud::Cloud(const domain::Medium& medium, const Horizons& horizons,
             const std::vector<bool>& in_collar, bool migrates)
    : comm_(medium.side.comm), dimension_(medium.side.dimension), first_id_(medium.side.first_id) {
  const mesh::Side& side = medium.side;
  std::vector<Share> shares = own_shares(medium, in_collar);
  petsc::Mail<Share> mail;
  std::erase_if(shares, [&](const Share& share) {
    if (share.node < side.owned) return false;
    const PetscSFNode owner = side.owner_of(share.node);
    mail[static_cast<int>(owner.rank)].emplace_back(share).node = static_cast<int>(owner.index);
    return true;
  });
  mail = petsc::exchange(comm_, mail);
  for (const auto& [rank, received] : mail)
    shares.insert(shares.end(), received.begin(), received.end());

  std::vector<CloudPoint> own = make_points(side, horizons, in_collar, std::exchange(shares, {}));
  apply_materials(medium, own);
  owned_ = static_cast<int>(own.size());
  first_point_.resize(side.owned);
  for (int i = owned_ - 1; i >= 0; --i) first_point_[own[i].id - first_id_] = i;

  petsc::Mail<int> copies = points_in_reach(comm_, own);
  for (const auto& [rank, received] : mail) {
    std::vector<int>& wanted = copies[rank];
    for (const Share& share : received) {
      int point = first_point_[share.node];
      while (own[point].body != share.body) ++point;
      wanted.push_back(point);
    }
    std::ranges::sort(wanted);
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  }
  std::ranges::copy(copies_in_reach(medium, own), std::back_inserter(own));
  if (!migrates) {
    petsc::Mail<CloudPoint> sent;
    for (const auto& [rank, indices] : std::exchange(copies, {}))
      for (const int i : indices) sent[rank].push_back(own[i]);
    std::ranges::copy(petsc::flatten(petsc::exchange(comm_, sent)), std::back_inserter(own));
  }
  fill_swarm(own, copies);
  if (migrates && petsc::size(comm_) > 1) check(DMSwarmMigrate(swarm_, PETSC_TRUE));
  points_ = borrow_field<CloudPoint>(swarm_, point_field);
  // Migration leaves the owned points in place, and the halo behind them in any order.
  std::ranges::sort(points_.subspan(owned_), {},
                    [](const CloudPoint& point) { return std::pair(point.copy, point.number); });
  connect_halo();
}

/// Puts in the points, then a copy addressed to each other rank that has one in its halo.
void Cloud::fill_swarm(const std::vector<CloudPoint>& own, const petsc::Mail<int>& copies) {
  auto count = static_cast<PetscInt>(own.size());
  for (const auto& [rank, indices] : copies) count += static_cast<PetscInt>(indices.size());

  check(DMCreate(comm_, swarm_.out()));
  check(DMSetType(swarm_, DMSWARM));
  check(DMSetDimension(swarm_, dimension_));
  check(DMSwarmSetType(swarm_, DMSWARM_BASIC));
  check(DMSwarmRegisterUserStructField(swarm_, point_field, sizeof(CloudPoint)));
  check(DMSwarmFinalizeFieldRegister(swarm_));
  check(DMSwarmSetLocalSizes(swarm_, count, 0));

  const auto points = borrow_field<CloudPoint>(swarm_, point_field);
  const petsc::Finally return_points([&] { return return_field(swarm_, point_field); });
  const auto ranks = borrow_field<PetscInt>(swarm_, DMSwarmField_rank);
  const petsc::Finally return_ranks([&] { return return_field(swarm_, DMSwarmField_rank); });
  std::ranges::copy(own, points.begin());
  std::ranges::fill(ranks, petsc::rank(comm_));
  std::size_t next = own.size();
  for (const auto& [rank, indices] : copies) {
    for (const int i : indices) {
      points[next] = points[i];
      ranks[next++] = rank;
    }
  }
}

void Cloud::connect_halo() {
  std::vector<PetscInt> numbers;
  for (const CloudPoint& point : points_.subspan(owned_)) numbers.push_back(point.number);
  halo_ = linalg::Ghosts(comm_, owned_, numbers);
}

Cloud::~Cloud() { static_cast<void>(return_field(swarm_, point_field)); }

int Cloud::find(PetscInt id, int body) const {
  auto point = points_.begin();
  if (id >= first_id_ && id < first_id_ + std::ssize(first_point_)) {
    point += first_point_[id - first_id_];
  } else {
    point = std::ranges::lower_bound(points_.subspan(owned_), std::pair(0, id), {},
                                     [](const CloudPoint& p) { return std::pair(p.copy, p.id); });
  }
  while (point->body != body) ++point;
  return static_cast<int>(point - points_.begin());
}

}  // namespace ltn::bonds
