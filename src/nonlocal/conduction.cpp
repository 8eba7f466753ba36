#include "ltn/nonlocal/conduction.hpp"

#include <algorithm>
#include <numeric>

#include "ltn/local/cell_sum.hpp"
#include "ltn/petsc/sorted_rows.hpp"

namespace ltn::nonlocal {
namespace {

double conductivity_of(const mesh::Setting& setting, int body) {
  return setting.materials[setting.layout.bodies[body].region].conductivity;
}

/// For each owned point, some other points with a weight for each.
class Links {
 public:
  /// `each(put)` calls `put(point, other, weight)` for every link; it is run twice.
  template <class Each>
  Links(int owned, Each each) : starts_(owned + 2, 0) {
    each([&](int point, int, double) {
      if (point < owned) ++starts_[point + 2];
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    others_.resize(starts_.back());
    weights_.resize(starts_.back());
    each([&](int point, int other, double weight) {
      if (point >= owned) return;
      others_[starts_[point + 1]] = other;
      weights_[starts_[point + 1]++] = weight;
    });
  }

  template <class Visit>
  void for_each(int point, Visit visit) const {
    for (std::size_t k = starts_[point]; k < starts_[point + 1]; ++k)
      visit(others_[k], weights_[k]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<int> others_;
  std::vector<double> weights_;
};

Links cell_links(const Cloud& cloud, const Network& network) {
  std::array<double, mesh::max_corners * mesh::max_corners> stiffness{};
  auto mass = stiffness;
  return {cloud.owned_count(), [&](auto put) {
            for (const CellTerm& cell : network.cells) {
              cell.element(cloud).matrices(stiffness, mass);
              const std::size_t n = cell.points().size();
              for (std::size_t k = 0; k < n * n; ++k)
                if (k / n != k % n)
                  put(cell.corners[k / n], cell.corners[k % n], -cell.share * stiffness[k]);
            }
          }};
}

/// Makes the rows of the owned nodes in turn.
class RowMaker {
 public:
  RowMaker(const mesh::Setting& setting, const Cloud& cloud, const Network& network)
      : setting_(setting),
        cloud_(cloud),
        network_(network),
        earlier_(cloud.owned_count(),
                 [&](auto put) {
                   network.for_each_bond(
                       [&](int i, int j, std::size_t b) { put(j, i, network.weights[b]); });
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
    const double conductivity = conductivity_of(setting_, cloud_.points()[point].body);
    double sum = 0;
    const auto add = [&](int other, double weight) {
      columns_.push_back(ids_[other]);
      values_.push_back(-conductivity * weight);
      sum -= values_.back();
    };
    earlier_.for_each(point, add);
    const std::size_t diagonal = values_.size();
    add(point, 0);
    for (std::size_t b = network_.starts[point]; b < network_.starts[point + 1]; ++b)
      add(network_.ends[b], network_.weights[b]);
    cells_.for_each(point, add);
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

  const mesh::Setting& setting_;
  const Cloud& cloud_;
  const Network& network_;
  Links earlier_, cells_;
  std::vector<PetscInt> ids_, columns_;
  std::vector<double> values_;
  std::vector<std::pair<PetscInt, double>> entries_;
};

}  // namespace

petsc::Matrix conduction_matrix(const mesh::Setting& setting, const Cloud& cloud,
                                const Network& network) {
  const mesh::Side& side = setting.side;
  RowMaker maker(setting, cloud, network);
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

petsc::Matrix element_matrix(const mesh::Setting& setting) {
  const mesh::Side& side = setting.side;
  petsc::Rows rows;
  for (const mesh::RegionPart& part : setting.parts)
    local::CellSum(side, part).for_each([&](int row, int column, double stiffness, double) {
      rows.add(side.ids[part.nodes[row]], side.ids[part.nodes[column]],
               setting.material_of(part.zones[row]).conductivity * stiffness);
    });
  return rows.assemble(side.comm, side.owned, side.owned);
}

}  // namespace ltn::nonlocal
