#include "io/tables.hpp"

#include <algorithm>
#include <utility>

#include "io/format.hpp"
#include "petsc/route.hpp"

namespace ltn::io {
namespace {

struct CellKind {
  std::uint8_t vtk;
  int xdmf;
  const char* name;
};

const CellKind& kind_of(Shape shape, int order) {
  static const std::array<CellKind, 2 * shape_count> kinds{{{5, 4, "Triangle"},
                                                            {9, 5, "Quadrilateral"},
                                                            {10, 6, "Tetrahedron"},
                                                            {12, 9, "Hexahedron"},
                                                            {13, 8, "Wedge"},
                                                            {14, 7, "Pyramid"},
                                                            {22, 36, "Triangle_6"},
                                                            {28, 35, "Quadrilateral_9"},
                                                            {24, 38, "Tetrahedron_10"},
                                                            {29, 50, "Hexahedron_27"},
                                                            {32, 41, "Wedge_18"},
                                                            {27, 39, "Pyramid_13"}}};
  return kinds.at(shape_count * (order - 1) + static_cast<int>(shape));
}

template <class T>
MeshArray make_table(MPI_Comm comm, std::string name, int columns, std::vector<T> values) {
  const auto count = static_cast<std::int64_t>(values.size()) / std::max(columns, 1);
  return {std::move(name),        columns, std::move(values), petsc::sum_below(comm, count), count,
          petsc::sum(comm, count)};
}

/// Sorts rows of integers over the ranks, by a unique key below `keys`.
class RowSorter {
 public:
  RowSorter(MPI_Comm comm, std::int64_t keys, int width)
      : comm_(comm), keys_per_rank_(keys / petsc::size(comm) + 1), width_(width) {}

  /// A row that is too short repeats its last entry.
  void add(std::int64_t key, std::span<const std::int64_t> row) {
    targets_.push_back(static_cast<int>(key / keys_per_rank_));
    rows_.push_back(key);
    rows_.insert(rows_.end(), row.begin(), row.end());
    rows_.insert(rows_.end(), width_ - row.size(), row.back());
  }

  /// Collective. Visits this rank's share of the rows in order.
  void deliver(const std::function<void(std::span<const std::int64_t>)>& visit) {
    rows_ = petsc::Route(comm_, std::move(targets_))
                .forward(std::move(rows_), static_cast<int>(width_) + 1);
    std::vector<std::pair<std::int64_t, const std::int64_t*>> order;
    for (std::size_t at = 0; at < rows_.size(); at += width_ + 1)
      order.emplace_back(rows_[at], rows_.data() + at + 1);
    std::sort(order.begin(), order.end());
    for (const auto& [key, row] : order) visit(std::span(row, width_));
  }

 private:
  MPI_Comm comm_;
  std::int64_t keys_per_rank_;
  std::size_t width_;
  std::vector<int> targets_;
  std::vector<std::int64_t> rows_;
};

/// Builds the tables of one side.
struct Tabulator {
  MPI_Comm comm;
  const GridSizes& grid;
  const mesh::Side& side;
  const SideOrdering& ordering;
  const domain::Domain& domain;
  std::vector<std::int64_t> natural;
  std::vector<MeshArray> tables;

  template <class T>
  void add(const char* name, int columns, std::vector<T> values) {
    tables.push_back(make_table(comm, grid.group + "/" + name, columns, std::move(values)));
  }

  void add_points() {
    add("points", grid.dimension,
        ordering.to_block(components_of(std::span(side.nodes).first(side.owned), grid.dimension),
                          grid.dimension));
  }

  void add_cells() {
    RowSorter sorter(comm, side.id_limit(), 2 + grid.stride);
    std::vector<std::int64_t> row;
    for (int c = 0; c < static_cast<int>(side.cells.size()); ++c) {
      const mesh::Side::Cell& cell = side.cells[c];
      row = {static_cast<int>(cell.shape), domain.zones[cell.zone].region};
      const std::span<const int> nodes = side.nodes_of(c);
      for (int k = 0; k < std::ssize(nodes); ++k)
        row.push_back(natural[nodes[vtk_node(cell.shape, side.order, k)]]);
      sorter.add(cell.id, row);
    }
    std::vector<std::int64_t> cells;
    std::vector<std::int64_t> mixed;
    std::vector<std::uint8_t> types;
    std::vector<int> regions;
    sorter.deliver([&](std::span<const std::int64_t> cell) {
      const auto shape = static_cast<Shape>(cell[0]);
      const auto nodes = cell.subspan(2);
      types.push_back(kind_of(shape, side.order).vtk);
      regions.push_back(static_cast<int>(cell[1]));
      cells.insert(cells.end(), nodes.begin(), nodes.end());
      if (grid.mixed_length == 0) return;
      mixed.push_back(kind_of(shape, side.order).xdmf);
      mixed.insert(mixed.end(), nodes.begin(), nodes.begin() + vtk_nodes(shape, side.order));
    });
    add("cells", grid.stride, std::move(cells));
    add("cell_type", 0, std::move(types));
    add("region", 0, std::move(regions));
    if (grid.mixed_length > 0) add("mixed", 0, std::move(mixed));
  }

  void add_collar() {
    std::vector<double> mask(side.nodes.size());
    for (int c = 0; c < static_cast<int>(side.cells.size()); ++c)
      if (domain.regions[domain.zones[side.cells[c].zone].region].model == problem::Model::collar)
        for (const int node : side.nodes_of(c)) mask[node] = 1;
    if (!side.empty()) side.combine(mask, MPI_MAX);
    const std::vector<double> block = ordering.to_block(std::span(mask).first(side.owned));
    add("collar", 0, std::vector<std::uint8_t>(block.begin(), block.end()));
  }

  void add_interface() {
    constexpr int max_faces = 6;
    const int width = grid.dimension == 2 ? 2 : grid.stride == 4 ? 3 : 4;
    RowSorter sorter(comm, max_faces * side.id_limit(), width);
    std::vector<std::int64_t> row;
    for (const mesh::BoundaryFace& face : side.boundary) {
      if (domain.patches[face.patch].kind != domain::Patch::Kind::interface) continue;
      const mesh::Side::Cell& cell = side.cells[face.cell];
      row.clear();
      for (const int corner : reference(cell.shape).faces[face.face])
        row.push_back(natural[side.nodes_of(face.cell)[corner]]);
      sorter.add(max_faces * cell.id + face.face, row);
    }
    std::vector<std::int64_t> facets;
    sorter.deliver([&](std::span<const std::int64_t> facet) {
      facets.insert(facets.end(), facet.begin(), facet.end());
    });
    add("interface", width, std::move(facets));
  }
};

}  // namespace

int vtk_type(Shape shape, int order) { return kind_of(shape, order).vtk; }

std::optional<std::pair<Shape, int>> kind_of_vtk(int type) {
  for (int k = 0; k < 2 * shape_count; ++k)
    if (const std::pair kind(static_cast<Shape>(k / 2), k % 2 + 1);
        vtk_type(kind.first, kind.second) == type)
      return kind;
  return std::nullopt;
}

int vtk_nodes(Shape shape, int order) {
  return reference(shape).node_count(order) - (shape == Shape::pyramid ? order - 1 : 0);
}

int vtk_node(Shape shape, int order, int k) {
  // The first triangle of VTK's linear prism runs anticlockwise when seen from outside.
  constexpr std::array mirrored{0, 2, 1, 3, 5, 4};
  return shape == Shape::prism && order == 1 ? mirrored.at(k) : k;
}

GridSizes sizes_of(MPI_Comm comm, const mesh::Side& side, int dimension, bool cloud) {
  std::array<std::int64_t, shape_count> counts{};
  for (const mesh::Side::Cell& cell : side.cells) ++counts.at(static_cast<int>(cell.shape));
  petsc::reduce_all(comm, std::span<std::int64_t>(counts), MPI_SUM);

  const int stride = side.empty() ? dimension + 1 : side.stride;
  GridSizes grid{side_groups[cloud ? 0 : 1],
                 dimension,
                 side.total_nodes,
                 side.total_cells,
                 stride,
                 "Mixed",
                 0,
                 cloud};
  for (int index = 0; index < static_cast<int>(counts.size()); ++index) {
    const auto shape = static_cast<Shape>(index);
    if (counts[index] == side.total_cells &&
        (side.empty() || vtk_nodes(shape, side.order) == stride)) {
      grid.topology = kind_of(shape, side.order).name;
    } else {
      grid.mixed_length += counts[index] * (1 + vtk_nodes(shape, side.order));
    }
  }
  return grid;
}

std::vector<MeshArray> tables_of(MPI_Comm comm, const GridSizes& grid, const mesh::Side& side,
                                 const SideOrdering& ordering, const domain::Domain& domain) {
  Tabulator tabulator{comm, grid, side, ordering, domain, {}, {}};
  if (!side.empty()) tabulator.natural = mesh::natural_order(side);
  tabulator.add_points();
  tabulator.add_cells();
  if (grid.cloud) {
    tabulator.add_collar();
    tabulator.add_interface();
  }
  return std::move(tabulator.tables);
}

}  // namespace ltn::io
