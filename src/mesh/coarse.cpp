#include "mesh/coarse.hpp"

#include <numeric>
#include <tuple>
#include <utility>

#include "geometry/grouping.hpp"
#include "petsc/comm.hpp"
#include "petsc/exchange.hpp"

namespace ltn::mesh {
namespace {

/// Some cells in the given order, with their vertices in the order of first use. `same` takes each
/// vertex to the one that stands for it. `vertex_index` is all -1, before and after.
CoarseSide selection(const CoarseSide& side, std::span<const int> cells,
                     const std::vector<int>& same, std::vector<int>& vertex_index) {
  CoarseSide part;
  part.cells.reserve(cells.size());
  std::vector<int> used;
  for (const int index : cells) {
    CoarseSide::Cell& cell = part.cells.emplace_back(side.cells[index]);
    for (int& corner : std::span(cell.corners).first(corner_count(cell.shape))) {
      const int vertex = same.empty() ? corner : same[corner];
      if (vertex_index[vertex] < 0) {
        vertex_index[vertex] = static_cast<int>(used.size());
        used.push_back(vertex);
      }
      corner = vertex_index[vertex];
    }
  }
  for (const int vertex : used) {
    part.vertices.push_back(side.vertices[vertex]);
    part.keys.push_back(side.keys[vertex]);
    vertex_index[vertex] = -1;
  }
  return part;
}

/// The result depends neither on the order of the cells, nor on the keys.
CoarseSide tidied(const CoarseSide& side) {
  std::vector<std::pair<std::int64_t, int>> keys(side.keys.size());
  for (int vertex = 0; vertex < std::ssize(keys); ++vertex)
    keys[vertex] = {side.keys[vertex], vertex};
  std::ranges::sort(keys);
  std::vector<int> same(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k)
    same[keys[k].second] =
        k > 0 && keys[k - 1].first == keys[k].first ? same[keys[k - 1].second] : keys[k].second;

  const BoundingBox box = box_around(side.vertices);
  std::vector<std::pair<std::uint64_t, int>> places(side.cells.size());
  for (int index = 0; index < std::ssize(places); ++index) {
    const CoarseSide::Cell& cell = side.cells[index];
    places[index] = {std::uint64_t{static_cast<std::uint8_t>(cell.shape)} << 60U |
                         curve_key(box, side.vertices[cell.corners[0]]) >> 3U,
                     index};
  }
  std::ranges::sort(places, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first
                              : side.cells[a.second].id < side.cells[b.second].id;
  });
  std::vector<int> order(places.size());
  std::vector<int> cell_index(places.size());
  for (int k = 0; k < std::ssize(order); ++k) cell_index[order[k] = places[k].second] = k;

  std::vector<int> vertex_index(side.vertices.size(), -1);
  CoarseSide result = selection(side, order, same, vertex_index);
  result.boundary = side.boundary;
  result.curves = side.curves;
  for (BoundaryFace& face : result.boundary) face.cell = cell_index[face.cell];
  for (Curve& curve : result.curves) curve.cell = cell_index[curve.cell];
  std::ranges::sort(result.boundary, {},
                    [](const BoundaryFace& face) { return std::pair(face.cell, face.face); });
  return result;
}

std::map<int, CoarseSide> parcels_of(const CoarseSide& side, const std::vector<int>& targets) {
  const int ranks = targets.empty() ? 0 : std::ranges::max(targets) + 1;
  const Buckets<int> cells(ranks, [&](auto put) {
    for (int cell = 0; cell < std::ssize(targets); ++cell) put(targets[cell], cell);
  });
  std::map<int, CoarseSide> parcels;
  std::vector<int> vertex_index(side.vertices.size(), -1);
  std::vector<int> cell_index(targets.size());
  for (int rank = 0; rank < ranks; ++rank) {
    if (cells[rank].empty()) continue;
    parcels[rank] = selection(side, cells[rank], {}, vertex_index);
    for (int k = 0; k < std::ssize(cells[rank]); ++k) cell_index[cells[rank][k]] = k;
  }
  for (const BoundaryFace& face : side.boundary)
    parcels[targets[face.cell]].boundary.emplace_back(face).cell = cell_index[face.cell];
  for (const Curve& curve : side.curves)
    parcels[targets[curve.cell]].curves.emplace_back(curve).cell = cell_index[curve.cell];
  return parcels;
}

}  // namespace

void number_alone(CoarseSide& side) {
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) side.cells[cell].id = cell;
  side.keys.resize(side.vertices.size());
  std::int64_t key = 0;
  for (const int vertex : curve_order(side.vertices)) side.keys[vertex] = key++;
}

void append(CoarseSide& side, const CoarseSide& more) {
  const auto first_vertex = static_cast<int>(side.vertices.size());
  const auto first_cell = static_cast<int>(side.cells.size());
  side.vertices.insert(side.vertices.end(), more.vertices.begin(), more.vertices.end());
  side.keys.insert(side.keys.end(), more.keys.begin(), more.keys.end());
  side.cells.insert(side.cells.end(), more.cells.begin(), more.cells.end());
  for (CoarseSide::Cell& cell : std::span(side.cells).subspan(first_cell))
    for (int i = 0; i < corner_count(cell.shape); ++i) cell.corners[i] += first_vertex;
  for (const BoundaryFace& face : more.boundary)
    side.boundary.emplace_back(face).cell += first_cell;
  for (const Curve& curve : more.curves) side.curves.emplace_back(curve).cell += first_cell;
}

CoarseSide moved(MPI_Comm comm, const CoarseSide& side, const std::vector<int>& targets) {
  if (petsc::size(comm) == 1) return tidied(side);
  std::map<int, CoarseSide> outgoing = parcels_of(side, targets);
  std::map<int, CoarseSide> incoming;
  const auto carry = [&]<class Item>(std::vector<Item> CoarseSide::*member) {
    petsc::Mail<Item> mail;
    for (auto& [rank, parcel] : outgoing) mail[rank] = std::move(parcel.*member);
    for (auto& [rank, items] : petsc::exchange(comm, mail))
      incoming[rank].*member = std::move(items);
  };
  carry(&CoarseSide::vertices);
  carry(&CoarseSide::keys);
  carry(&CoarseSide::cells);
  carry(&CoarseSide::boundary);
  carry(&CoarseSide::curves);
  CoarseSide all;
  std::size_t count = 0;
  for (const auto& [rank, parcel] : incoming) count += parcel.cells.size();
  all.cells.reserve(count);
  for (auto& [rank, parcel] : incoming) append(all, std::exchange(parcel, {}));
  return tidied(all);
}

BoundingBox box_around_all(MPI_Comm comm, const BoundingBox& own) {
  const auto [low, high] = own;
  std::array bounds{-low.x, -low.y, -low.z, high.x, high.y, high.z};
  petsc::reduce_all<double>(comm, bounds, MPI_MAX);
  return {{-bounds[0], -bounds[1], -bounds[2]}, {bounds[3], bounds[4], bounds[5]}};
}

}  // namespace ltn::mesh
