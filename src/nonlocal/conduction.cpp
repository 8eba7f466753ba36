#include "nonlocal/conduction.hpp"

#include <algorithm>

#include "local/cell_sum.hpp"
#include "mesh/grouping.hpp"
#include "petsc/sorted_rows.hpp"

namespace ltn::nonlocal {
namespace {

double conductivity_of(const domain::Medium& medium, int body) {
  return medium.materials[medium.domain.bodies[body].region].conductivity;
}

struct Link {
  int other;
  double weight;
};

/// For each point, some other points with a weight for each.
using Links = mesh::Buckets<Link>;

Links cell_links(const Cloud& cloud, const Network& network) {
  std::array<double, max_corners * max_corners> stiffness{};
  auto mass = stiffness;
  return {cloud.points().size(), [&](auto put) {
            for (const CellTerm& cell : network.cells) {
              cell.element(cloud).matrices(stiffness, mass);
              const std::size_t n = cell.points().size();
              for (std::size_t k = 0; k < n * n; ++k)
                if (k / n != k % n)
                  put(cell.corners[k / n], Link{cell.corners[k % n], -cell.share * stiffness[k]});
            }
          }};
}

/// Makes the rows of the owned nodes in turn.
class RowMaker {
 public:
  RowMaker(const domain::Medium& medium, const Cloud& cloud, const Network& network)
      : medium_(medium),
        cloud_(cloud),
        network_(network),
        earlier_(cloud.points().size(),
                 [&](auto put) {
                   network.for_each_bond([&](int i, int j, std::size_t b) {
                     put(j, Link{i, network.weights[b]});
                   });
                 }),
        cells_(cell_links(cloud, network)) {
    for (const CloudPoint& point : cloud.points()) ids_.push_back(point.id);
  }

  /// Calls `visit(row, columns, values)` with sorted columns.
  template <class Visit>
  void for_each_row(Visit visit) {
    for (int point = 0; point < cloud_.owned_count();) {
      const PetscInt row = ids_[point];
      columns_.clear();
      values_.clear();
      for (; point < cloud_.owned_count() && ids_[point] == row; ++point) add_point(point);
      if (std::ranges::adjacent_find(columns_, std::greater_equal{}) != columns_.end()) merge();
      visit(row, columns_, values_);
    }
  }

 private:
  void add_point(int point) {
    const double conductivity = conductivity_of(medium_, cloud_.points()[point].body);
    double sum = 0;
    const auto add = [&](int other, double weight) {
      columns_.push_back(ids_[other]);
      values_.push_back(-conductivity * weight);
      sum -= values_.back();
    };
    for (const auto& [other, weight] : earlier_[point]) add(other, weight);
    const std::size_t diagonal = values_.size();
    add(point, 0);
    for (std::size_t b = network_.starts[point]; b < network_.starts[point + 1]; ++b)
      add(network_.ends[b], network_.weights[b]);
    for (const auto& [other, weight] : cells_[point]) add(other, weight);
    values_[diagonal] = sum;
  }

  void merge() {
    entries_.clear();
    for (std::size_t k = 0; k < columns_.size(); ++k)
      entries_.emplace_back(columns_[k], values_[k]);
    std::ranges::sort(entries_);
    columns_.clear();
    values_.clear();
    for (const auto& [column, value] : entries_) {
      if (columns_.empty() || columns_.back() != column) {
        columns_.push_back(column);
        values_.push_back(0);
      }
      values_.back() += value;
    }
  }

  const domain::Medium& medium_;
  const Cloud& cloud_;
  const Network& network_;
  Links earlier_, cells_;
  std::vector<PetscInt> ids_, columns_;
  std::vector<double> values_;
  std::vector<std::pair<PetscInt, double>> entries_;
};

}  // namespace

petsc::Matrix conduction_matrix(const domain::Medium& medium, const Cloud& cloud,
                                const Network& network) {
  const mesh::Side& side = medium.side;
  RowMaker maker(medium, cloud, network);
  std::vector<PetscInt> inside;
  std::vector<PetscInt> outside;
  maker.for_each_row([&](PetscInt, const std::vector<PetscInt>& columns, const auto&) {
    inside.push_back(std::ranges::lower_bound(columns, side.first_id + side.owned) -
                     std::ranges::lower_bound(columns, side.first_id));
    outside.push_back(static_cast<PetscInt>(columns.size()) - inside.back());
  });
  petsc::SortedRows rows(side.comm, inside, outside);
  maker.for_each_row([&](PetscInt row, const auto& columns, const auto& values) {
    rows.set(row, columns, values);
  });
  return rows.finish();
}

petsc::Matrix element_matrix(const domain::Medium& medium) {
  const mesh::Side& side = medium.side;
  petsc::Rows rows;
  for (const domain::RegionPart& part : medium.parts)
    local::CellSum(side, part).for_each([&](int row, int column, double stiffness, double) {
      rows.add(side.ids[part.nodes[row]], side.ids[part.nodes[column]],
               medium.material_of(part.zones[row]).conductivity * stiffness);
    });
  return rows.assemble(side.comm, side.owned, side.owned);
}

}  // namespace ltn::nonlocal
