#include "physics/elastic.hpp"

#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "physics/region.hpp"
#include "problem/validate.hpp"

namespace ltn::physics {
namespace {

bool any_is_set(std::span<const std::optional<problem::Field>> fields) {
  return std::ranges::any_of(fields, [](const auto& field) { return field.has_value(); });
}

}  // namespace

void Elastic::evaluate(const problem::Places& places, std::span<const double> free,
                       std::span<Moduli> result) const {
  std::vector<double> values(result.size());
  young.evaluate(places, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!((result[i].young = values[i]) > 0))
      problem::refuse_value(young, "Young's modulus", places, i, values[i], "It must be positive.");
  poisson.evaluate(places, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!((result[i].poisson = values[i]) > -1 && values[i] < 0.5))
      problem::refuse_value(poisson, "Poisson's ratio", places, i, values[i],
                            "It must lie above -1 and below 0.5.");
  expansion.evaluate(places, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    result[i].strain = values[i] * (places.temperatures[i] - free[i]);
}

bool Elastic::is_like(const Elastic& other) const {
  return young.is_same_as(other.young) && poisson.is_same_as(other.poisson) &&
         expansion.is_same_as(other.expansion) && same_formula(stress_free, other.stress_free);
}

std::vector<Brittle::Values> Brittle::evaluate(const problem::Places& places) const {
  std::vector<Values> result(places.points.size());
  std::vector<double> values(result.size());
  const auto read = [&](const problem::Field& field, const char* name, double least, auto member) {
    field.evaluate(places, values);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!(values[i] > least))
        problem::refuse_value(field, name, places, i, values[i],
                              least == 0 ? "It must be positive." : "It must be above 1.");
      result[i].*member = values[i];
    }
  };
  read(energy, "The fracture energy", 0, &Values::energy);
  read(strength.value(), "The strength", 0, &Values::strength);
  if (weibull) read(*weibull, "Weibull's modulus", 1, &Values::weibull);
  return result;
}

bool Brittle::is_like(const Brittle& other) const {
  return energy.is_same_as(other.energy) && same_formula(strength, other.strength) &&
         same_formula(weibull, other.weibull);
}

bool Loading::holds() const { return any_is_set(displacement); }
bool Loading::loads() const { return pressure || any_is_set(traction); }

std::vector<Point> Loading::tractions(const problem::Places& places) const {
  std::vector<Point> result(places.points.size());
  std::vector<double> values(result.size());
  if (pressure) {
    pressure->evaluate(places, values);
    for (std::size_t i = 0; i < values.size(); ++i) result[i] = -values[i] * places.normals[i];
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (!traction[axis]) continue;
    traction[axis]->evaluate(places, values);
    for (std::size_t i = 0; i < values.size(); ++i) result[i][axis] += values[i];
  }
  return result;
}

Loading loading_of(const problem::BoundarySettings& settings) {
  const problem::BoundarySettings& s = settings;
  return {{s.displacement_x, s.displacement_y, s.displacement_z, s.displacement_normal},
          {s.traction_x, s.traction_y, s.traction_z},
          s.pressure};
}

Loading loading_of(const problem::Problem& problem, const std::vector<std::string>& keys,
                   bool outer) {
  problem::BoundarySettings all;
  for (const std::string& key : keys) {
    for (const auto& [name, member] : problem::mechanical_boundary_members) {
      const std::optional<problem::Field>& own = problem.boundaries.at(key).*member;
      if (own && all.*member && !own->is_same_as(*(all.*member)))
        throw InputError(fmt::format(
            "-boundary_{}_{} disagrees with that of another boundary, and some facets are in both. "
            "Set only one of them, or put each facet in one physical group.",
            key, name));
      if (own) all.*member = own;
    }
  }
  const Loading own = loading_of(all);
  return own.holds() || own.loads() || !outer ? own : loading_of(problem.other_boundaries);
}

}  // namespace ltn::physics
