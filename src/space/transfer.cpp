#include "space/transfer.hpp"

namespace ltn::space {
namespace {

/// Two meshes of one curved wall differ by less than this share of a cell.
constexpr double overhang = 0.08;

/// Collective.
std::vector<std::optional<double>> sampled(MPI_Comm comm, const Snapshot& snapshot,
                                           const std::vector<Point>& places) {
  const auto nodes_of = [&](int cell) {
    return &snapshot.connectivity[snapshot.cells[cell].first];
  };
  const CellSet cells{static_cast<int>(snapshot.cells.size()),
                      [&](int cell) {
                        Element element{snapshot.cells[cell].shape, snapshot.cells[cell].order, {}};
                        for (int k = 0; k < corner_count(element.shape); ++k)
                          element.corners[k] = snapshot.places[nodes_of(cell)[k]];
                        return element;
                      },
                      [&](int cell) { return snapshot.cells[cell].id; }};
  const auto value = [&](int cell, const Basis& basis) {
    const double first = snapshot.values[nodes_of(cell)[0]];
    double sum = 0;
    for (int k = 1; k < basis.count; ++k)
      sum += basis.value[k] * (snapshot.values[nodes_of(cell)[k]] - first);
    return first + sum;
  };
  std::vector<std::optional<double>> values = ask_homes<double>(comm, cells, places, {}, value);
  std::vector<Point> outside;
  for (std::size_t p = 0; p < places.size(); ++p)
    if (!values[p]) outside.push_back(places[p]);
  const auto more = ask_homes<double>(comm, cells, outside, {0, overhang}, value);
  for (auto next = more.begin(); std::optional<double> & own : values)
    if (!own) own = *next++;
  return values;
}

/// Collective. From each node to the mean of its cells' centres.
std::vector<Point> inward_offsets(const mesh::Side& side) {
  std::array<std::vector<double>, 4> sums;
  sums.fill(std::vector<double>(side.nodes.size(), 0));
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const double volume = mesh::volume_of_cell(side, cell);
    const Point centre =
        mean_of(side.corners_of(cell), (1U << corner_count(side.cells[cell].shape)) - 1);
    for (const int node : side.nodes_of(cell))
      for (int k = 0; k < 4; ++k)
        sums[k][node] += volume * (k < 3 ? centre[k] - side.nodes[node][k] : 1);
  }
  for (std::vector<double>& sum : sums) side.combine(sum, MPI_SUM);
  std::vector<Point> offsets(side.owned);
  for (int node = 0; node < side.owned; ++node)
    offsets[node] = Point{sums[0][node], sums[1][node], sums[2][node]} / sums[3][node];
  return offsets;
}

/// Collective. Two meshes may facet one crack differently, so that a node of one lies just across
/// the crack of the other. Its value then does not continue those farther inside, which stand in.
std::vector<std::optional<double>> values_for(const Snapshot& snapshot,
                                              const domain::Medium& medium) {
  const mesh::Side& side = medium.side;
  const std::vector<Point> inward = inward_offsets(side);
  const std::vector<int> walls = mesh::count_faces(side, [](int) { return true; });
  const std::vector<int> cracks = mesh::count_faces(side, [&](int patch) {
    return medium.domain.patches[patch].kind == domain::Patch::Kind::contact;
  });
  std::vector<Point> places;
  places.reserve(side.owned);
  for (int node = 0; node < side.owned; ++node)
    places.push_back(side.nodes[node] + (walls[node] > 0 ? 1e-8 : 0) * inward[node]);
  for (int node = 0; node < side.owned; ++node)
    for (const double depth : {0.4, 0.8})
      if (cracks[node] > 0) places.push_back(side.nodes[node] + depth * inward[node]);
  std::vector<std::optional<double>> values = sampled(side.comm, snapshot, places);
  for (int node = 0, next = side.owned; node < side.owned; ++node) {
    if (cracks[node] == 0) continue;
    const std::optional<double> near = values[next++];
    const std::optional<double> far = values[next++];
    if (std::optional<double>& own = values[node];
        own && near && far && std::abs(*own - *near) > 4 * std::abs(*near - *far))
      own = 2 * *near - *far;
  }
  values.resize(side.owned);
  return values;
}

}  // namespace

Snapshot snapshot_of(const Discretisation& discretisation, Vec values) {
  Snapshot snapshot;
  for (const SideIndex which : discretisation.sides()) {
    const mesh::Side& side = discretisation.medium(which).side;
    const auto first = static_cast<int>(snapshot.places.size());
    std::ranges::copy(side.nodes, std::back_inserter(snapshot.places));
    std::ranges::copy(mesh::with_ghosts(side, ReadFields(discretisation.layout(), values)[which]),
                      std::back_inserter(snapshot.values));
    for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
      snapshot.cells.push_back({side.cells[cell].id + (which == cloud_side ? cloud_ids : 0),
                                snapshot.connectivity.size(), side.cells[cell].shape, side.order});
      for (const int node : side.nodes_of(cell)) snapshot.connectivity.push_back(first + node);
    }
  }
  return snapshot;
}

petsc::Vector transferred(const Snapshot& snapshot, const Discretisation& discretisation,
                          const std::function<void(const Point&)>& refuse) {
  const Discretisation& d = discretisation;
  std::array bounds{-BoundingBox::huge, -BoundingBox::huge};
  for (const double value : snapshot.values)
    bounds = {std::max(bounds[0], -value), std::max(bounds[1], value)};
  petsc::reduce_all<double>(d.comm(), bounds, MPI_MAX);
  petsc::Vector result = d.layout().make_vector();
  for (const SideIndex side : d.sides()) {
    const std::vector<std::optional<double>> values = values_for(snapshot, d.medium(side));
    const petsc::Writing out(result);
    petsc::agree(d.comm(), [&] {
      for (int node = 0; node < std::ssize(values); ++node) {
        if (!values[node]) refuse(d.medium(side).side.nodes[node]);
        out[d.layout().offset(side) + node] =
            std::clamp(values[node].value_or(0), -bounds[0], bounds[1]);
      }
    });
  }
  return result;
}

}  // namespace ltn::space
