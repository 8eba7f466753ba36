#include "local/conductor.hpp"

namespace ltn::local {

Conductor::Conductor(const domain::Medium& medium, int law, petsc::Matrix stiffness)
    : side_(&medium.side),
      has_bonds_(petsc::any(side_->comm, !side_->cells.empty() && medium.zone_of(0).body >= 0)),
      law_(law),
      property_(&medium.materials[law].conductivity),
      scales_(medium.scales),
      stiffness_(std::move(stiffness)),
      unit_diagonal_(petsc::diagonal_of(stiffness_)),
      conductivities_(petsc::zeros_like(unit_diagonal_)),
      potential_(petsc::zeros_like(unit_diagonal_)),
      slopes_(petsc::zeros_like(unit_diagonal_)),
      work_(petsc::zeros_like(unit_diagonal_)) {
  if (property_->law->dependence().on_place && !property_->in_temperature)
    links_ = links_of(stiffness_);
  else
    petsc::speed_up_products(stiffness_);
  const petsc::Reading diagonal(unit_diagonal_);
  for (int node = 0; node < medium.side.owned; ++node)
    if (diagonal[node] != 0) nodes_.push_back(node);
  points_ = mesh::places_of(medium.side, nodes_);
  temperatures_.resize(nodes_.size());
  values_.resize(nodes_.size());
}

Links Conductor::links_of(Mat stiffness) const {
  return {*side_, stiffness, *property_, scales_,
          has_bonds_ ? Links::Mean::along : Links::Mean::of_ends};
}

void Conductor::forget_law() {
  integral_.reset();
  if (links_) links_->forget();
}

void Conductor::scatter(std::span<const double> values, double level, Vec result) const {
  const petsc::Writing out(result);
  for (std::size_t k = 0; k < nodes_.size(); ++k) out[nodes_[k]] = values[k] - level;
}

/// K ignores constants only to rounding, so it is given differences from this mean.
double Conductor::level_of(std::span<const double> values) const {
  std::array sums{0.0, static_cast<double>(values.size())};
  for (const double value : values) sums[0] += value;
  petsc::reduce_all<double>(side_->comm, sums, MPI_SUM);
  return sums[0] / sums[1];
}

void Conductor::add_flow(Vec values, Vec result) {
  {
    const petsc::Reading u(values);
    for (std::size_t k = 0; k < nodes_.size(); ++k) temperatures_[k] = u[nodes_[k]];
  }
  if (links_) {
    petsc::check(VecCopy(values, potential_));
    links_->update(values);
    links_->mean_conductivities(conductivities_);
    return links_->add_flow(result);
  }
  if (!integral_) {
    physics::Property integrand{1, property_->in_temperature.value_or(*property_->law),
                                property_->name};
    const double origin = level_of(temperatures_);
    std::optional<physics::Integral> made;
    petsc::agree(side_->comm, [&] { made.emplace(std::move(integrand), scales_, origin); });
    integral_ = std::move(made);
  }
  std::vector<double> integrals(nodes_.size());
  integral_->evaluate(places(), integrals, values_);
  scatter(values_, 0, conductivities_);
  const double level = level_of(integrals);
  scatter(integrals, level, potential_);
  largest_integral_ = std::abs(level) + petsc::norm(potential_, NORM_INFINITY);
  petsc::check(MatMultAdd(stiffness_, potential_, result, result));
}

void Conductor::linearise() {
  if (links_) return links_->linearise();
  petsc::check(VecCopy(conductivities_, slopes_));
}

void Conductor::add_product(Vec x, Vec result) const {
  if (links_) return links_->add_product(x, result);
  petsc::check(VecPointwiseMult(work_, slopes_, x));
  petsc::check(MatMultAdd(stiffness_, work_, result, result));
}

petsc::Matrix Conductor::jacobian() const {
  return links_ ? links_->matrix() : approximation(stiffness_);
}

petsc::Matrix Conductor::approximation(Mat stiffness) const {
  if (links_) {
    Links held = links_of(stiffness);
    held.update(potential_);
    return held.matrix();
  }
  petsc::Matrix result = petsc::copy_of(petsc::unfolded(stiffness));
  petsc::check(MatDiagonalScale(result, nullptr, slopes_));
  return result;
}

void Conductor::check() const {
  if (property_->law->dependence().on_place) {
    std::vector<double> values(nodes_.size());
    property_->evaluate(places(), values);
  }
  if (integral_) integral_->check(places());
}

}  // namespace ltn::local
