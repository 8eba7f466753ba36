#include "io/ordering.hpp"

#include <stdexcept>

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

std::vector<int> blocks_of(std::span<const std::int64_t> natural, std::int64_t length) {
  std::vector<int> blocks(natural.size());
  for (std::size_t i = 0; i < blocks.size(); ++i) blocks[i] = static_cast<int>(natural[i] / length);
  return blocks;
}

}  // namespace

SideOrdering::SideOrdering(MPI_Comm comm, std::span<const std::int64_t> natural)
    : owned_(static_cast<int>(natural.size())),
      total_(petsc::sum(comm, std::int64_t{owned_})),
      length_(total_ / petsc::size(comm) + 1),
      first_(std::min(length_ * petsc::rank(comm), total_)),
      count_(static_cast<int>(std::min(length_, total_ - first_))),
      route_(comm, blocks_of(natural, length_)),
      arrivals_(route_.forward(std::vector(natural.begin(), natural.end()))) {}

std::vector<double> SideOrdering::to_block(std::span<const double> values, int width) const {
  require_length(values.size(), static_cast<std::size_t>(owned_) * width);
  const std::vector<double> arrived =
      route_.forward(std::vector(values.begin(), values.end()), width);
  std::vector<double> block(arrived.size());
  for (std::size_t k = 0; k < arrivals_.size(); ++k)
    std::copy_n(&arrived[k * width], width, &block[(arrivals_[k] - first_) * width]);
  return block;
}

std::vector<double> components_of(std::span<const Point> vectors, int dimension) {
  std::vector<double> result;
  result.reserve(vectors.size() * dimension);
  for (const Point& vector : vectors)
    for (int axis = 0; axis < dimension; ++axis) result.push_back(vector[axis]);
  return result;
}

void SideOrdering::from_block(std::span<const double> block, std::span<double> values) const {
  require_length(block.size(), count_);
  require_length(values.size(), owned_);
  std::vector<double> leaving(count_);
  for (std::size_t k = 0; k < leaving.size(); ++k) leaving[k] = block[arrivals_[k] - first_];
  std::ranges::copy(route_.backward(std::move(leaving)), values.begin());
}

Ordering::Ordering(MPI_Comm communicator, const mesh::Side& nonlocal, const mesh::Side& local)
    : comm(communicator), sides{ordering_of(comm, nonlocal), ordering_of(comm, local)} {}

std::array<std::vector<double>, 2> Ordering::to_blocks(Vec state) const {
  const petsc::Reading values(state);
  require_length(values.size(), sides[0].owned() + sides[1].owned());
  return {sides[0].to_block(values.first(sides[0].owned())),
          sides[1].to_block(values.last(sides[1].owned()))};
}

petsc::Vector Ordering::from_blocks(const std::array<std::vector<double>, 2>& blocks) const {
  petsc::Vector state = petsc::make_vector(comm, sides[0].owned() + sides[1].owned());
  {
    const petsc::Writing values(state);
    sides[0].from_block(blocks[0], values.first(sides[0].owned()));
    sides[1].from_block(blocks[1], values.last(sides[1].owned()));
  }
  return state;
}

}  // namespace ltn::io
