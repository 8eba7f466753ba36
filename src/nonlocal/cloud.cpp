#include "ltn/nonlocal/cloud.hpp"

#include <petscdmswarm.h>

#include <algorithm>

namespace ltn::nonlocal {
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

std::vector<Wall> own_walls(const mesh::Setting& setting) {
  const mesh::Side& side = setting.side;
  std::vector<Wall> walls;
  for (const mesh::BoundaryFace& face : side.boundary) {
    const mesh::Side::Cell& cell = side.cells[face.cell];
    Wall wall{side.facet_of(face), {}, face.patch, setting.layout.zones[cell.zone].body};
    std::ranges::transform(mesh::reference(cell.shape).faces[face.face], wall.points.begin(),
                           [&](int corner) { return side.ids[side.nodes_of(face.cell)[corner]]; });
    walls.push_back(wall);
  }
  return walls;
}

/// Moves points on walls against their mean normal. At the tip of a crack the normals cancel, and
/// the point stays where it sees both faces.
void move_inside(const mesh::Side& side, double nudge, std::span<CloudPoint> points) {
  std::array<std::vector<double>, 4> sums;  // the normal's components, and the area
  sums.fill(std::vector<double>(side.nodes.size(), 0));
  for (const mesh::BoundaryFace& face : side.boundary) {
    const mesh::Facet facet = side.facet_of(face);
    for (const int node : mesh::nodes_on(side, face)) {
      for (int axis = 0; axis < 3; ++axis) sums[axis][node] += facet.area * facet.normal[axis];
      sums[3][node] += facet.area;
    }
  }
  for (std::vector<double>& sum : sums) side.combine(sum, MPI_SUM);
  for (int node = 0; node < side.owned; ++node) {
    const Point outward{sums[0][node], sums[1][node], sums[2][node]};
    if (norm(outward) > 1e-6 * sums[3][node])
      points[node].inside += -nudge / norm(outward) * outward;
  }
}

void describe_points(const mesh::Setting& setting, double nudge, std::span<CloudPoint> points) {
  const mesh::Side& side = setting.side;
  const std::vector<double> volumes = mesh::node_volumes(setting);
  for (int node = 0; node < side.owned; ++node)
    points[node] = {side.nodes[node], side.nodes[node], volumes[node], side.ids[node], 0};
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const int body = setting.layout.zones[side.cells[cell].zone].body;
    for (const int node : side.nodes_of(cell))
      if (node < side.owned) points[node].body = body;
  }
  move_inside(side, nudge, points);
}

}  // namespace

Cloud::Cloud(const mesh::Setting& setting, double wall_reach)
    : comm_(setting.side.comm),
      dimension_(setting.side.dimension),
      scales_(setting.scales),
      owned_(setting.side.owned),
      territories_(comm_, std::span(setting.side.nodes).first(owned_)) {
  fill_swarm(setting);
  if (petsc::size(comm_) > 1) check(DMSwarmMigrate(swarm_, PETSC_TRUE));
  points_ = borrow_field<CloudPoint>(swarm_, point_field);

  // Migration leaves the owned points in place, and the halo behind them in any order.
  const std::span<CloudPoint> halo = points_.subspan(owned_);
  std::ranges::sort(halo, {}, &CloudPoint::id);
  const auto above = std::ranges::lower_bound(halo, setting.side.first_id, {}, &CloudPoint::id);
  first_owned_ = static_cast<int>(above - halo.begin());
  std::rotate(points_.begin(), halo.begin(), above);

  std::vector<Point> places(points_.size());
  std::ranges::transform(points_, places.begin(), &CloudPoint::place);
  tree_ = mesh::PointTree(std::move(places));
  walls_ = Walls(petsc::flatten(territories_.send(own_walls(setting), [&](const Wall& wall) {
    return mesh::Ball{wall.facet.centre, wall.facet.radius + wall_reach + 2 * nudge()};
  })));
}

/// Puts in the owned points, then a copy addressed to each other rank that has it in its halo.
void Cloud::fill_swarm(const mesh::Setting& setting) {
  const petsc::Mail<int> copies = territories_.reached_by(
      owned_,
      [&](int i) {
        return mesh::Ball{setting.side.nodes[i], horizon()};
      },
      false);
  PetscInt count = owned_;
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
  describe_points(setting, nudge(), points);
  std::ranges::fill(ranks, petsc::rank(comm_));
  std::size_t next = owned_;
  for (const auto& [rank, indices] : copies) {
    for (const int i : indices) {
      points[next] = points[i];
      ranks[next++] = rank;
    }
  }
}

Cloud::~Cloud() { static_cast<void>(return_field(swarm_, point_field)); }

void agree_on_horizon(MPI_Comm comm, const std::optional<std::string>& place) {
  try {
    petsc::agree(comm, [&] {
      if (place) throw InputError(*place);
    });
  } catch (const InputError& error) {
    throw HorizonTooSmall(error.what());
  }
}

}  // namespace ltn::nonlocal
