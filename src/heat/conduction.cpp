#include "heat/conduction.hpp"

namespace ltn::heat {

Conduction::Conduction(const Place& place)
    : place_(place), stiffness_(place.blocks.unit_stiffnesses.at(place.law)) {
  const petsc::Vector diagonal = petsc::diagonal_of(stiffness_);
  for (int node = 0; const double value : petsc::Reading(diagonal)) {
    if (value != 0) nodes_.push_back(node);
    if (value != 0) diagonal_.push_back(value);
    ++node;
  }
  points_ = mesh::places_of(place.medium.side, nodes_);
}

std::vector<double> Conduction::temperatures_in(Vec u) const {
  const petsc::Reading all(u);
  const auto own = all.subspan(layout().offset(place_.field));
  std::vector<double> result(nodes_.size());
  std::ranges::transform(nodes_, result.begin(), [&](int node) { return own[node]; });
  return result;
}

petsc::Matrix Conduction::sparse_stiffness() const {
  return place_.blocks.stand_in ? place_.blocks.stand_in(place_.law)
                                : petsc::Matrix::share(stiffness_);
}

void Conduction::add_rates(const model::Instant& at, model::Rates& rates) const {
  const std::vector<double> k = conductivities(at);
  const petsc::Reading u(at.u);
  for (const int node : place_.space.fixed_in(place_.field))
    if (const auto found = std::ranges::lower_bound(nodes_, node);
        found != nodes_.end() && *found == node)
      rates.rounding += diagonal_[found - nodes_.begin()] * k[found - nodes_.begin()] *
                        std::abs(u[layout().offset(place_.field) + node]);
}

void Conduction::check_laws(const model::Instant& at) const {
  petsc::agree(layout().comm(), [&] {
    std::vector<double> values = temperatures_in(at.u);
    const std::vector<double> temperatures = values;
    if (property().law && (property().law->dependence().on_place || property().follows_time()))
      property().evaluate(places_with(temperatures, at.time), values);
    check_more(places_with(temperatures));
  });
}

}  // namespace ltn::heat
