#include "heat/plain.hpp"

#include "heat/lumping.hpp"
#include "heat/stiffness.hpp"
#include "linalg/product.hpp"

namespace ltn::heat {
namespace {

/// Collective. The elements that stand for the kernel's core.
petsc::Matrix core_matrix(const PlainCloud& plain) {
  const mesh::Side& side = plain.medium.side;
  std::vector<double> cores(side.nodes.size());
  std::ranges::transform(plain.spacings, cores.begin(), [&](double spacing) {
    return bonds::SplitKernel(plain.kernel, spacing).core();
  });
  return stiffness_matrix(plain.medium, linear_law, {}, [&](int cell) {
    double sum = 0;
    for (const int node : side.nodes_of(cell)) sum += cores[node];
    return sum / static_cast<double>(side.nodes_of(cell).size());
  });
}

/// Makes each owned node's row, right of the diagonal.
class PlainRows {
 public:
  using Entries = std::vector<std::pair<PetscInt, double>>;

  explicit PlainRows(const PlainCloud& plain)
      : plain_(plain),
        points_(plain.cloud.points()),
        core_(core_matrix(plain)),
        view_(plain.barriers) {
    std::vector<Point> places(points_.size());
    std::vector<double> radii(points_.size());
    std::ranges::transform(points_, places.begin(), &bonds::CloudPoint::place);
    std::ranges::transform(points_, radii.begin(), [](const auto& p) { return p.horizon / 2; });
    tree_ = BallTree(places, radii);
    for (const double radius : radii) farthest_ = std::max(farthest_, 2 * radius);
  }

  /// Calls `visit(row, entries)`, with sorted columns. Without `wraps` the values mean nothing, and
  /// there may be a few entries too many.
  template <class Visit>
  void for_each(Wraps* wraps, Visit visit) {
    int next = 0;
    petsc::for_each_row(core_, [&](PetscInt row, auto columns, auto values) {
      entries_.clear();
      for (std::size_t k = 0; k < columns.size(); ++k)
        if (columns[k] >= row) entries_.emplace_back(columns[k], columns[k] > row ? values[k] : 0);
      const std::ptrdiff_t sorted = std::ssize(entries_);
      for (; next < plain_.cloud.owned_count() && points_[next].id == row; ++next)
        add_bonds(next, wraps);
      if (!std::is_sorted(entries_.begin() + sorted, entries_.end()))
        std::sort(entries_.begin() + sorted, entries_.end());
      std::inplace_merge(entries_.begin(), entries_.begin() + sorted, entries_.end());
      std::size_t kept = 0;
      for (const auto& [column, value] : entries_)
        if (kept > 0 && entries_[kept - 1].first == column)
          entries_[kept - 1].second += value;
        else
          entries_[kept++] = {column, value};
      entries_.resize(kept);
      visit(row, entries_);
    });
  }

 private:
  void add_bonds(int i, Wraps* wraps) {
    const bonds::CloudPoint& own = points_[i];
    if (plain_.kernel.shape().is_bounded()) {
      tree_.near(own.place, own.horizon / 2, near_);
    } else if (near_.empty()) {
      near_.resize(points_.size());
      std::iota(near_.begin(), near_.end(), 0);
    }
    if (wraps != nullptr) view_.look_from(own.inside, bonds::View::any_body, farthest_);
    for (const int j : near_) {
      const bonds::CloudPoint& other = points_[j];
      if (other.id <= own.id || (own.in_collar && other.in_collar)) continue;
      if (wraps == nullptr) {
        entries_.emplace_back(other.id, 0);
        continue;
      }
      const double a = plain_.conductivities[i];
      const double b = plain_.conductivities[j];
      const double weight = 4 * a * b / (a + b) * own.volume * other.volume *
                            plain_.kernel_between(own, other).far(norm(other.place - own.place));
      if (weight == 0 || view_.hides(other.inside)) continue;
      entries_.emplace_back(other.id, -weight);
      if (other.copy > 0)
        wraps->add({own.id, other.id}, weight, plain_.medium.domain.shifts[other.copy]);
    }
  }

  const PlainCloud& plain_;
  std::span<const bonds::CloudPoint> points_;
  petsc::Matrix core_;
  bonds::View view_;
  BallTree tree_;
  double farthest_ = 0;
  std::vector<int> near_;
  Entries entries_;
};

petsc::Matrix plain_matrix(const PlainCloud& plain, Wraps& wraps) {
  const mesh::Side& side = plain.medium.side;
  PlainRows rows(plain);
  std::vector<PetscInt> inside;
  std::vector<PetscInt> outside;
  rows.for_each(nullptr, [&](PetscInt, const PlainRows::Entries& entries) {
    inside.push_back(static_cast<PetscInt>(std::ranges::count_if(
        entries, [&](const auto& entry) { return entry.first < side.first_id + side.owned; })));
    outside.push_back(static_cast<PetscInt>(entries.size()) - inside.back());
  });
  petsc::Matrix matrix = petsc::make_symmetric_matrix(side.comm, inside, outside);
  std::vector<PetscInt> columns;
  std::vector<double> values;
  rows.for_each(&wraps, [&](PetscInt row, const PlainRows::Entries& entries) {
    columns.resize(entries.size());
    values.resize(entries.size());
    for (std::size_t k = 0; k < entries.size(); ++k) std::tie(columns[k], values[k]) = entries[k];
    petsc::check(MatSetValues(matrix, 1, &row, static_cast<PetscInt>(columns.size()),
                              columns.data(), values.data(), INSERT_VALUES));
  });
  petsc::finish_assembly(matrix);
  petsc::zero_row_sums(matrix);
  wraps.finish();
  return matrix;
}

}  // namespace

PlainCloud::PlainCloud(const domain::Medium& cloud_side, const bonds::Horizons& horizons,
                       const std::vector<bool>& in_collar, const bonds::KernelShape& shape)
    : medium(cloud_side),
      kernel(shape, shape.is_bounded() ? horizons.mean : 1),
      spacings(horizons.spacings),
      cloud(medium, horizons, in_collar),
      conductivities(cloud.points().size()),
      barriers(medium, bonds::reaches_of(cloud), [](const domain::Patch& patch) {
        return patch.kind == domain::Patch::Kind::contact ||
               (patch.kind == domain::Patch::Kind::outer && !domain::is_exterior(patch));
      }) {
  petsc::agree(cloud.comm(), [&] {
    std::map<int, std::vector<int>> members;
    for (int i = 0; i < cloud.owned_count(); ++i)
      members[medium.domain.bodies[cloud.points()[i].body].region].push_back(i);
    for (const auto& [region, indices] : members) {
      std::vector<Point> places;
      for (const int i : indices) places.push_back(cloud.points()[i].inside);
      std::vector<double> values(places.size());
      medium.materials[region].conductivity.evaluate({places, {}, 0, medium.scales}, values);
      for (std::size_t k = 0; k < values.size(); ++k) conductivities[indices[k]] = values[k];
    }
  });
  cloud.update_halo(conductivities);
}

Blocks plain_blocks(const PlainCloud& plain) {
  const domain::Medium& medium = plain.medium;
  Blocks result;
  result.figures.halo_points = plain.cloud.points().size() - plain.cloud.owned().size();
  result.masses = volumes_as_masses(medium);
  result.wraps = Wraps(medium.side.layout);
  result.stiffness = plain_matrix(plain, result.wraps);
  linalg::speed_up_products(result.stiffness);
  // The longest waves see the kernel only as far as they reach.
  const double share = plain.kernel.share_within(medium.domain.diameter / 2);
  result.stand_in = [medium, share](int law) {
    return stiffness_matrix(medium, law, {}, [share](int) { return share; });
  };
  result.capacity = summed(medium, heat_capacities(medium, result.masses));
  result.surface = exterior_sites(plain);
  result.supply = Supply::from(std::make_shared<LumpedSource>(medium, result.masses, false));
  return result;
}

}  // namespace ltn::heat
