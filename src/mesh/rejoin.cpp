#include "mesh/block.hpp"
#include "petsc/comm.hpp"
#include "petsc/route.hpp"

namespace ltn::mesh {
namespace {

/// Items in the order of the whole file, of which each rank has a run.
template <class Item>
struct Sorted {
  std::vector<Item> items;
  std::vector<std::int64_t> places;  // over all ranks, of each item that this rank gave
};

/// Collective. Items of equal `order(item)`, which is an array, count as one.
template <class Item, class Order>
Sorted<Item> sorted_over_ranks(MPI_Comm comm, std::vector<Item> items, Order order) {
  std::vector<std::uint64_t> keys(items.size());
  std::ranges::transform(items, keys.begin(), [&](const Item& item) { return order(item)[0]; });
  const petsc::Route route(comm, petsc::even_ranges(comm, keys));
  items = route.forward(std::move(items));
  std::vector<std::pair<int, int>> sequence(items.size());
  for (int k = 0; k < std::ssize(items); ++k) sequence[k] = {order(items[k])[0], k};
  std::ranges::sort(sequence, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : order(items[a.second]) < order(items[b.second]);
  });
  Sorted<Item> result{{}, std::vector<std::int64_t>(items.size())};
  result.items.reserve(items.size());
  for (const auto& [first, k] : sequence) {
    if (result.items.empty() || order(result.items.back()) != order(items[k]))
      result.items.push_back(items[k]);
    result.places[k] = std::ssize(result.items) - 1;
  }
  const auto before = petsc::sum_below<std::int64_t>(comm, std::ssize(result.items));
  for (std::int64_t& place : result.places) place += before;
  result.places = route.backward(std::move(result.places));
  return result;
}

/// Collective. For each vertex, `numbers` has its place in the file's order, and `sorting` the
/// one that it had before any cut, by which cells are sorted.
void give_ids(MPI_Comm comm, CoarseSide& side, const std::vector<int>& numbers,
              const std::vector<int>& sorting, Digest& digest) {
  struct Vertex {
    int number;
    Point place;
  };
  std::vector<Vertex> vertices(numbers.size());
  for (std::size_t k = 0; k < numbers.size(); ++k) vertices[k] = {numbers[k], side.vertices[k]};
  const auto by_number = sorted_over_ranks(
      comm, std::move(vertices), [](const Vertex& vertex) { return std::array{vertex.number}; });

  struct Entry {
    Corners order, corners;
    int zone;
  };
  std::vector<Entry> entries(side.cells.size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const CoarseSide::Cell& cell = side.cells[k];
    entries[k].order.fill(-1);
    entries[k].zone = cell.zone;
    for (int i = 0; i < corner_count(cell.shape); ++i) {
      entries[k].order[i] = sorting[cell.corners[i]];
      entries[k].corners[i] = static_cast<int>(by_number.places[cell.corners[i]]);
    }
  }
  const auto by_corners = sorted_over_ranks(
      comm, std::move(entries), [](const Entry& entry) -> const Corners& { return entry.order; });
  for (std::size_t k = 0; k < side.cells.size(); ++k) side.cells[k].id = by_corners.places[k];

  std::vector<Point> places(by_number.items.size());
  std::ranges::transform(by_number.items, places.begin(), &Vertex::place);
  std::vector<CoarseSide::Cell> cells(by_corners.items.size());
  std::ranges::transform(by_corners.items, cells.begin(), [](const Entry& entry) {
    return CoarseSide::Cell{{}, entry.zone, entry.corners};
  });
  add_to_digest(comm, places, cells, digest);
}

}  // namespace

void add_to_digest(MPI_Comm comm, std::span<const Point> vertices,
                   std::span<const CoarseSide::Cell> cells, Digest& digest) {
  digest.add(petsc::sum<std::uint64_t>(comm, vertices.size()));
  const auto state = std::as_writable_bytes(std::span(&digest, 1));
  petsc::in_turn(comm, state, [&] {
    for (const Point& x : vertices)
      for (int axis = 0; axis < 3; ++axis) digest.add_real(x[axis]);
  });
  petsc::in_turn(comm, state, [&] {
    for (const CoarseSide::Cell& cell : cells) {
      digest.add(cell.zone);
      for (const int corner : cell.corners) digest.add(corner);
    }
  });
}

CoarseSide Bulk::joined(CoarseSide side, const std::vector<int>& originals,
                        const std::vector<int>& zones, Digest& digest) const {
  petsc::Mail<int> mail = clumps_;
  for (auto& [rank, clumps] : mail)
    for (int& clump : clumps) clump = zones[clump];
  const std::vector<int> own_zones = petsc::flatten(petsc::exchange(block_.comm, mail));

  // Nodes that the excerpt has gained come after all of the file's.
  const auto in_whole = [&](const std::vector<int>& known, std::int64_t node) {
    return node < std::ssize(known)
               ? known[node]
               : block_.total_rows + static_cast<int>(node - std::ssize(known));
  };
  std::vector<int> numbers;
  std::vector<int> sorting;
  for (std::int64_t& key : side.keys) {
    numbers.push_back(in_whole(numbers_, key));
    sorting.push_back(in_whole(numbers_, originals[key]));
    key = in_whole(rows_, key);
  }
  std::vector<int> index(block_.rows.size(), -1);
  side.cells.reserve(side.cells.size() +
                     std::ranges::count_if(cell_clumps_, [&](int c) { return own_zones[c] >= 0; }));
  for (std::size_t k = 0; k < cell_clumps_.size(); ++k) {
    const int zone = own_zones[cell_clumps_[k]];
    if (zone < 0) continue;
    const Cell& cell = block_.part.cells[k];
    side.cells.push_back({cell.shape, zone});
    for (int i = 0; i < corner_count(cell.shape); ++i) {
      const int node = cell.corners[i];
      if (index[node] < 0) {
        index[node] = static_cast<int>(side.vertices.size());
        side.vertices.push_back(block_.part.nodes[node]);
        side.keys.push_back(block_.rows[node]);
        numbers.push_back(block_.numbers[node]);
        sorting.push_back(block_.numbers[node]);
      }
      side.cells.back().corners[i] = index[node];
    }
  }
  give_ids(block_.comm, side, numbers, sorting, digest);
  return side;
}

}  // namespace ltn::mesh
