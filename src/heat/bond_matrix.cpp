#include "heat/bond_matrix.hpp"

#include <algorithm>

#include "geometry/grouping.hpp"
#include "heat/stiffness.hpp"

namespace ltn::heat {
namespace {

/// For each body, the constant in its conductivity; 0 if it has another law.
std::vector<double> body_factors(const domain::Medium& medium, int law) {
  const std::vector<int> laws = domain::conduction_laws(medium.domain);
  std::vector<double> factors;
  for (const domain::Body& body : medium.domain.bodies) {
    const physics::Material& material = medium.materials[body.region];
    const double scale =
        material.tensor ? isotropy_of(*material.tensor, medium.side.dimension).scale : 1;
    factors.push_back(laws[body.region] == law ? material.conductivity.factor() * scale : 0);
  }
  return factors;
}

struct Neighbour {
  int other;
  double weight;
};

/// For each point, some other points with a weight for each.
using Neighbours = Buckets<Neighbour>;

Neighbours cell_links(const bonds::Cloud& cloud, const bonds::Network& network, bool axisymmetric) {
  std::array<double, max_corners * max_corners> stiffness{};
  return {
      cloud.points().size(), [&](auto put) {
        for (const bonds::CellTerm& cell : network.cells) {
          cell.stiffness(cloud, axisymmetric, stiffness);
          const std::size_t n = cell.points().size();
          for (std::size_t k = 0; k < n * n; ++k)
            if (k / n != k % n)
              put(cell.corners[k / n], Neighbour{cell.corners[k % n], -cell.share * stiffness[k]});
        }
      }};
}

/// Makes the rows of the owned nodes in turn, from the diagonal on.
class RowMaker {
 public:
  RowMaker(std::vector<double> factors, const bonds::Cloud& cloud, const bonds::Network& network,
           bool axisymmetric)
      : factors_(std::move(factors)),
        cloud_(cloud),
        network_(network),
        cells_(cell_links(cloud, network, axisymmetric)),
        totals_(cloud.points().size(), 0) {
    ids_.reserve(totals_.size());
    for (const bonds::CloudPoint& point : cloud.points()) ids_.push_back(point.id);
    network.for_each_bond([&](int i, int j, std::size_t b) {
      totals_[i] += network.weights[b];
      totals_[j] += network.weights[b];
    });
    for (int point = 0; point < cloud.owned_count(); ++point)
      for (const Neighbour& link : cells_[point]) totals_[point] += link.weight;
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
    const double conductivity = factors_[cloud_.points()[point].body];
    const PetscInt own = ids_[point];
    const auto add = [&](int other, double weight) {
      if (ids_[other] < own) return;
      columns_.push_back(ids_[other]);
      values_.push_back(-conductivity * weight);
    };
    add(point, -totals_[point]);
    if (conductivity == 0) return;
    for (std::size_t b = network_.starts[point]; b < network_.starts[point + 1]; ++b)
      add(network_.ends[b], network_.weights[b]);
    for (const auto& [other, weight] : cells_[point]) add(other, weight);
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

  std::vector<double> factors_;
  const bonds::Cloud& cloud_;
  const bonds::Network& network_;
  Neighbours cells_;
  std::vector<double> totals_;  // of each point's weights
  std::vector<PetscInt> ids_, columns_;
  std::vector<double> values_;
  std::vector<std::pair<PetscInt, double>> entries_;
};

}  // namespace

petsc::Matrix conduction_matrix(const domain::Medium& medium, const bonds::Cloud& cloud,
                                const bonds::Network& network, int law) {
  const mesh::Side& side = medium.side;
  RowMaker maker(body_factors(medium, law), cloud, network, medium.domain.axisymmetric);
  std::vector<PetscInt> inside;
  std::vector<PetscInt> outside;
  maker.for_each_row([&](PetscInt, const std::vector<PetscInt>& columns, const auto&) {
    inside.push_back(std::ranges::lower_bound(columns, side.first_id + side.owned) -
                     columns.begin());
    outside.push_back(static_cast<PetscInt>(columns.size()) - inside.back());
  });
  petsc::Matrix matrix = petsc::make_symmetric_matrix(side.comm, inside, outside);
  maker.for_each_row([&](PetscInt row, const auto& columns, const auto& values) {
    petsc::check(MatSetValues(matrix, 1, &row, static_cast<PetscInt>(columns.size()),
                              columns.data(), values.data(), INSERT_VALUES));
  });
  petsc::finish_assembly(matrix);
  // The two ends of a bond over a cell's edge see it with different rounding.
  if (medium.domain.shifts.size() > 1) petsc::zero_row_sums(matrix);
  return matrix;
}

Wraps wraps_of(const domain::Medium& medium, const bonds::Cloud& cloud,
               const bonds::Network& network) {
  if (medium.domain.shifts.size() == 1) return {};
  const std::vector<double> factors = body_factors(medium, linear_law);
  Wraps wraps(medium.side.layout);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    const bonds::CloudPoint& own = cloud.points()[i];
    if (const bonds::CloudPoint& other = cloud.points()[j]; other.copy > 0 && other.id > own.id)
      wraps.add({own.id, other.id}, factors[own.body] * network.weights[b],
                medium.domain.shifts[other.copy]);
  });
  wraps.finish();
  return wraps;
}

}  // namespace ltn::heat
