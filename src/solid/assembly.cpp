#include "solid/assembly.hpp"

#include "mesh/grouping.hpp"

namespace ltn::solid {
namespace {

/// This rank's part of the matrix, in blocks between the nodes that it sees. To add each cell to
/// PETSc's matrix would take several times as long.
template <int D>
class BlockRows {
  using Block = Eigen::Matrix<double, D, D, Eigen::RowMajor>;

 public:
  BlockRows(const Nodes& nodes, std::span<Bearer* const> bearers) : nodes_(nodes) {
    find_pattern(bearers);
    blocks_.assign(columns_.size(), Block::Zero());
    std::vector<double> storage;
    for (const Bearer* bearer : bearers) {
      bearer->give_blocks([&](std::span<const int> members, const auto& fill) {
        const auto size = D * std::ssize(members);
        storage.assign(size * size, 0);
        Stiffness matrix(storage.data(), size, size);
        fill(matrix);
        add(members, matrix);
      });
    }
  }

  void hold(const Supports& supports) {
    double sum = 0;
    for (int i = 0; i < nodes_.count(); ++i) {
      const double scale = at(i, i).trace() / D;
      sum += scale;
      const Matrix3* left = supports.freedom(i);
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k) {
        if (left != nullptr) blocks_[k] = left->topLeftCorner<D, D>() * blocks_[k];
        if (const Matrix3* right = supports.freedom(columns_[k]))
          blocks_[k] = blocks_[k] * right->topLeftCorner<D, D>();
      }
      if (left != nullptr) at(i, i) += scale * (Block::Identity() - left->topLeftCorner<D, D>());
    }
    const double mean =
        petsc::sum(nodes_.comm(), sum) / petsc::sum(nodes_.comm(), 1.0 * nodes_.owned());
    for (int i = 0; i < nodes_.owned(); ++i)
      if (nodes_.is_tied(i)) at(i, i) = mean * Block::Identity();
  }

  petsc::Matrix matrix() const {
    petsc::Matrix result = with_room();
    std::vector<std::pair<PetscInt, std::size_t>> order;
    std::vector<PetscInt> ids;
    std::vector<double> values;
    for (int i = 0; i < nodes_.count(); ++i) {
      order.clear();
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k)
        order.emplace_back(nodes_.id(columns_[k]), k);
      std::ranges::sort(order);
      ids.resize(order.size());
      values.resize(order.size() * D * D);
      for (std::size_t k = 0; k < order.size(); ++k) {
        ids[k] = order[k].first;
        for (int entry = 0; entry < D * D; ++entry)
          values[(entry / D * order.size() + k) * D + entry % D] =
              blocks_[order[k].second].data()[entry];
      }
      const PetscInt row = nodes_.id(i);
      petsc::check(MatSetValuesBlocked(result, 1, &row, static_cast<PetscInt>(ids.size()),
                                       ids.data(), values.data(), ADD_VALUES));
    }
    petsc::finish_assembly(result);
    return result;
  }

 private:
  void find_pattern(std::span<Bearer* const> bearers) {
    std::vector<int> members;
    std::vector<std::size_t> firsts{0};
    for (const Bearer* bearer : bearers) {
      bearer->give_blocks([&](std::span<const int> own, const auto&) {
        for (const int node : own)
          for (const Nodes::Leader& leader : nodes_.leaders(node)) members.push_back(leader.node);
        firsts.push_back(members.size());
      });
    }
    const mesh::Buckets<int> groups(nodes_.count(), [&](auto put) {
      for (int group = 0; group + 1 < std::ssize(firsts); ++group)
        for (std::size_t k = firsts[group]; k < firsts[group + 1]; ++k) put(members[k], group);
    });
    std::vector<int> seen(nodes_.count(), -1);
    for (int i = 0; i < nodes_.count(); ++i) {
      columns_.push_back(seen[i] = i);
      for (const int group : groups[i])
        for (std::size_t k = firsts[group]; k < firsts[group + 1]; ++k)
          if (std::exchange(seen[members[k]], i) != i) columns_.push_back(members[k]);
      std::sort(columns_.begin() + static_cast<std::ptrdiff_t>(starts_.back()), columns_.end());
      starts_.push_back(columns_.size());
    }
  }

  Block& at(int i, int j) {
    const int* first = columns_.data();
    return blocks_[std::lower_bound(first + starts_[i], first + starts_[i + 1], j) - first];
  }

  void add(std::span<const int> members, const Stiffness& matrix) {
    for (int a = 0; a < std::ssize(members); ++a)
      for (const auto& [i, left] : nodes_.leaders(members[a]))
        for (int b = 0; b < std::ssize(members); ++b)
          for (const auto& [j, right] : nodes_.leaders(members[b]))
            at(i, j) += left * right * matrix.block<D, D>(D * a, D * b);
  }

  petsc::Matrix with_room() const {
    auto counts = nodes_.sums<2>();
    for (int i = 0; i < nodes_.count(); ++i) {
      const auto [first, end] = nodes_.range_of(i);
      for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k)
        ++counts[i][nodes_.id(columns_[k]) >= first && nodes_.id(columns_[k]) < end ? 0 : 1];
    }
    nodes_.sum_up(counts);
    const PetscInt owned = nodes_.owned();
    const PetscInt others = petsc::sum(nodes_.comm(), owned) - owned;
    std::vector<PetscInt> inside(owned);
    std::vector<PetscInt> outside(owned);
    for (PetscInt i = 0; i < owned; ++i) {
      inside[i] = std::min(static_cast<PetscInt>(counts[i][0]), owned);
      outside[i] = std::min(static_cast<PetscInt>(counts[i][1]), others);
    }
    petsc::Matrix result;
    petsc::check(MatCreate(nodes_.comm(), result.out()));
    petsc::check(MatSetSizes(result, D * owned, D * owned, PETSC_DETERMINE, PETSC_DETERMINE));
    petsc::check(MatSetType(result, MATAIJ));
    petsc::check(
        MatXAIJSetPreallocation(result, D, inside.data(), outside.data(), nullptr, nullptr));
    return result;
  }

  const Nodes& nodes_;
  std::vector<std::size_t> starts_{0};
  std::vector<int> columns_;
  std::vector<Block> blocks_;
};

template <int D>
petsc::Matrix assembled_in(const Nodes& nodes, const Supports& supports,
                           std::span<Bearer* const> bearers) {
  BlockRows<D> rows(nodes, bearers);
  rows.hold(supports);
  return rows.matrix();
}

}  // namespace

petsc::Matrix assembled(const Nodes& nodes, const Supports& supports,
                        std::span<Bearer* const> bearers) {
  petsc::Matrix matrix =
      (nodes.dimension() == 2 ? assembled_in<2> : assembled_in<3>)(nodes, supports, bearers);
  petsc::check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  for (Bearer* bearer : bearers) bearer->mark_assembled();
  return matrix;
}

}  // namespace ltn::solid
