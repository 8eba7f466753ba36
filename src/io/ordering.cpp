#include "io/ordering.hpp"

#include <stdexcept>

#include "petsc/exchange.hpp"

namespace ltn::io {
namespace {

SideOrdering ordering_of(MPI_Comm comm, const mesh::Side& side) {
  if (side.empty()) return {comm, {}};
  const std::vector<std::int64_t> natural = mesh::natural_order(side);
  return {comm, std::span(natural).first(side.owned)};
}

void require_length(std::size_t length, std::size_t expected) {
  if (length != expected) throw std::logic_error("A state does not fit the nodes of its sides.");
}

}  // namespace

// A block is as long as the rank's own part, so it is as well balanced as the solver's partition.
SideOrdering::SideOrdering(MPI_Comm comm, std::span<const std::int64_t> natural)
    : count_(static_cast<int>(natural.size())),
      total_(petsc::sum(comm, std::int64_t{count_})),
      first_(petsc::sum_below(comm, std::int64_t{count_})) {
  places_ = petsc::star_forest(comm, count_, std::vector<PetscInt>(natural.begin(), natural.end()));
}

std::vector<double> SideOrdering::to_block(std::span<const double> values) const {
  require_length(values.size(), count_);
  std::vector<double> block(count_);
  petsc::check(PetscSFReduceBegin(places_, MPI_DOUBLE, values.data(), block.data(), MPI_REPLACE));
  petsc::check(PetscSFReduceEnd(places_, MPI_DOUBLE, values.data(), block.data(), MPI_REPLACE));
  return block;
}

std::vector<double> SideOrdering::to_block(std::span<const Point> vectors, int dimension) const {
  std::vector<double> result(static_cast<std::size_t>(count_) * dimension);
  std::vector<double> component(vectors.size());
  for (int axis = 0; axis < dimension; ++axis) {
    for (std::size_t i = 0; i < vectors.size(); ++i) component[i] = vectors[i][axis];
    const std::vector<double> block = to_block(component);
    for (std::size_t i = 0; i < block.size(); ++i) result[i * dimension + axis] = block[i];
  }
  return result;
}

void SideOrdering::from_block(std::span<const double> block, std::span<double> values) const {
  require_length(block.size(), count_);
  require_length(values.size(), count_);
  petsc::check(PetscSFBcastBegin(places_, MPI_DOUBLE, block.data(), values.data(), MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(places_, MPI_DOUBLE, block.data(), values.data(), MPI_REPLACE));
}

Ordering::Ordering(MPI_Comm communicator, const mesh::Side& nonlocal, const mesh::Side& local)
    : comm(communicator), sides{ordering_of(comm, nonlocal), ordering_of(comm, local)} {}

std::array<std::vector<double>, 2> Ordering::to_blocks(Vec state) const {
  const petsc::Reading values(state);
  require_length(values.size(), sides[0].count() + sides[1].count());
  return {sides[0].to_block(values.first(sides[0].count())),
          sides[1].to_block(values.last(sides[1].count()))};
}

petsc::Vector Ordering::from_blocks(const std::array<std::vector<double>, 2>& blocks) const {
  petsc::Vector state = petsc::make_vector(comm, sides[0].count() + sides[1].count());
  {
    const petsc::Writing values(state);
    sides[0].from_block(blocks[0], values.first(sides[0].count()));
    sides[1].from_block(blocks[1], values.last(sides[1].count()));
  }
  return state;
}

}  // namespace ltn::io
