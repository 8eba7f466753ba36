#include "solid/assembly.hpp"

#include "geometry/grouping.hpp"
#include "linalg/rigid_multigrid.hpp"
#include "petsc/memory.hpp"

namespace ltn::solid {
namespace {

/// This rank's part of the matrix, in blocks between the nodes that it sees.
template <int D>
class OwnPart {
  using Block = linalg::Block<D>;

 public:
  OwnPart(const Nodes& nodes, std::span<Bearer* const> bearers) : nodes_(nodes) {
    find_pattern(bearers);
    petsc::reserve_large(part_.blocks, part_.columns.size());
    part_.blocks.assign(part_.columns.size(), Block::Zero());
    part_.diagonal.assign(nodes.count(), Block::Zero());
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
      Block& own = part_.diagonal[i];
      const double scale = own.trace() / D;
      sum += scale;
      const Matrix3* left = supports.freedom(i);
      for (std::size_t k = part_.starts[i]; k < part_.starts[i + 1]; ++k) {
        Block& block = part_.blocks[k];
        if (left != nullptr) block = left->topLeftCorner<D, D>() * block;
        if (const Matrix3* right = supports.freedom(part_.columns[k]))
          block = block * right->topLeftCorner<D, D>();
      }
      if (left == nullptr) continue;
      const Block free = left->topLeftCorner<D, D>();
      own = free * own * free + scale * (Block::Identity() - free);
    }
    const double mean =
        petsc::sum(nodes_.comm(), sum) / petsc::sum(nodes_.comm(), 1.0 * nodes_.owned());
    for (int i = 0; i < nodes_.owned(); ++i)
      if (nodes_.is_tied(i)) part_.diagonal[i] = mean * Block::Identity();
  }

  std::shared_ptr<const linalg::BlockMatrix<D>> summed() {
    return std::make_shared<linalg::BlockMatrix<D>>(nodes_.comm(), std::move(part_), nodes_.ids(),
                                                    nodes_.owned());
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
    const Buckets<int> groups(nodes_.count(), [&](auto put) {
      for (int group = 0; group + 1 < std::ssize(firsts); ++group)
        for (std::size_t k = firsts[group]; k < firsts[group + 1]; ++k) put(members[k], group);
    });
    std::vector<int>& columns = part_.columns;
    std::vector<int> seen(nodes_.count(), -1);
    for (int i = 0; i < nodes_.count(); ++i) {
      for (const int group : groups[i])
        for (std::size_t k = firsts[group]; k < firsts[group + 1]; ++k)
          if (members[k] < i && std::exchange(seen[members[k]], i) != i)
            columns.push_back(members[k]);
      std::sort(columns.begin() + static_cast<std::ptrdiff_t>(part_.starts.back()), columns.end());
      part_.starts.push_back(columns.size());
    }
  }

  void add(std::span<const int> members, const Stiffness& matrix) {
    for (int a = 0; a < std::ssize(members); ++a)
      for (const auto& [i, left] : nodes_.leaders(members[a]))
        for (int b = 0; b < std::ssize(members); ++b)
          for (const auto& [j, right] : nodes_.leaders(members[b]))
            if (j <= i)
              (j == i ? part_.diagonal[i] : *part_.find(i, j)) +=
                  left * right * matrix.block<D, D>(D * a, D * b);
  }

  const Nodes& nodes_;
  linalg::Triangle<D> part_;
};

template <int D>
auto assembled_in(const Nodes& nodes, const Supports& supports, std::span<Bearer* const> bearers) {
  OwnPart<D> part(nodes, bearers);
  part.hold(supports);
  return part.summed();
}

}  // namespace

Assembled::Assembled(const Nodes& nodes, const Supports& supports,
                     std::span<Bearer* const> bearers) {
  if (nodes.dimension() == 2)
    matrix_ = assembled_in<2>(nodes, supports, bearers);
  else
    matrix_ = assembled_in<3>(nodes, supports, bearers);
  const std::size_t seen =
      std::visit([](const auto& own) { return own->ghosts().total(); }, matrix_);
  with_ghosts_.resize(nodes.dimension() * seen);
  for (Bearer* bearer : bearers) bearer->mark_assembled();
}

void Assembled::multiply(Vec x, Vec result) const {
  std::ranges::copy(petsc::Reading(x), with_ghosts_.begin());
  std::visit(
      [&](const auto& own) { own->multiply(with_ghosts_.data(), petsc::Writing(result).data()); },
      matrix_);
}

petsc::Matrix Assembled::entries() const {
  return std::visit([](const auto& own) { return own->entries(); }, matrix_);
}

petsc::LinearMap Assembled::multigrid(std::span<const Point> places) const {
  linalg::Cycle cycle =
      std::visit([&](const auto& own) { return linalg::rigid_multigrid(*own, places); }, matrix_);
  return [kept = matrix_, cycle = std::move(cycle), answer = with_ghosts_](Vec b, Vec x) mutable {
    cycle(petsc::Reading(b).data(), answer.data());
    const petsc::Writing result(x);
    std::copy_n(answer.begin(), result.size(), result.begin());
  };
}

}  // namespace ltn::solid
