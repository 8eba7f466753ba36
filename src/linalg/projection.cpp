#include "linalg/projection.hpp"

namespace ltn::linalg {
namespace {

constexpr std::size_t most_directions = 4;

}  // namespace

std::vector<double> Projection::along(Vec vector) const {
  std::vector<Vec> directions;
  for (const Direction& direction : basis_) directions.push_back(direction.x);
  return petsc::dots(vector, directions);
}

void Projection::add(Vec target, double sign, const std::vector<double>& shares,
                     petsc::Vector Direction::*part) const {
  std::vector<double> factors;
  std::vector<Vec> vectors;
  for (std::size_t k = 0; k < basis_.size(); ++k) {
    factors.push_back(sign * shares[k]);
    vectors.push_back(basis_[k].*part);
  }
  if (!vectors.empty())
    petsc::check(
        VecMAXPY(target, static_cast<PetscInt>(vectors.size()), factors.data(), vectors.data()));
}

void Projection::reduce(Vec right_side) {
  shares_ = along(right_side);
  add(right_side, -1, shares_, &Direction::image);
}

void Projection::complete(Vec solution, bool learn, const Product& multiply) {
  if (!learn) return add(solution, 1, shares_, &Direction::x);
  Direction next;
  if (basis_.size() < most_directions) {
    next = {petsc::copy_of(solution), petsc::zeros_like(solution)};
    add(solution, 1, shares_, &Direction::x);
  } else {  // start again, from the whole solution
    add(solution, 1, shares_, &Direction::x);
    next = std::move(basis_.back());
    basis_.clear();
    petsc::check(VecCopy(solution, next.x));
  }
  multiply(next.x, next.image);
  const double whole = petsc::dot(next.x, next.image);
  const std::vector<double> known = along(next.image);
  add(next.x, -1, known, &Direction::x);
  add(next.image, -1, known, &Direction::image);
  const double energy = whole - std::inner_product(known.begin(), known.end(), known.begin(), 0.0);
  if (!(energy > 1e-6 * whole && energy > 1e-280)) return;
  for (Vec vector : {Vec{next.x}, Vec{next.image}})
    petsc::check(VecScale(vector, 1 / std::sqrt(energy)));
  basis_.push_back(std::move(next));
}

}  // namespace ltn::linalg
