#include <fmt/format.h>

#include "domain/periods.hpp"
#include "setup/checks.hpp"

namespace ltn::setup {

void check_periodic(const problem::Problem& problem, const domain::Domain& domain,
                    const std::vector<physics::Material>& materials) {
  for (const Point& period : domain.periods)
    if (domain.axisymmetric && period.x != 0)
      throw InputError("With -axisymmetric, -periodic can join only along the axis.");
  for (const domain::Body& body : domain.bodies) {
    const physics::Property& k = materials[body.region].conductivity;
    if (domain.shifts.size() > 1 && k.changes() &&
        (k.follows_time() || (k.law->dependence().on_place && !k.in_temperature)))
      throw InputError(fmt::format(
          "Bonds that pass over the edge of a periodic cell cannot take the conductivity of the "
          "region {}. Write it as a(x, y, z)*k(u), or leave out -horizon.",
          domain.regions[body.region].name));
  }
  if (!problem.effective) return;
  if (std::ssize(domain::basis_of(domain.periods)) < domain.dimension)
    throw InputError(fmt::format(
        "-effective needs a cell that repeats in all {} directions. Give -periodic more pairs.",
        domain.dimension));
  for (const domain::Component& component : domain.components)
    if (component.anchored)
      throw InputError(
          "-effective is for a cell from which no heat leaves, and a boundary, a collar or a "
          "source holds this one's temperature. Remove that.");
}

void check_reach(const domain::Domain& domain, double reach) {
  if (domain.shifts.size() == 1) return;
  const std::vector<Point> basis = domain::basis_of(domain.periods);
  for (std::size_t k = 0; k < basis.size(); ++k) {
    std::vector<Point> others = basis;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
    if (const double width = domain::span_of(basis) / domain::span_of(others); reach >= width)
      throw InputError(fmt::format(
          "The horizon and half a spacing, {:.4g}, reach across the periodic cell, which is {:.4g} "
          "wide. Mesh several cells as one.",
          reach, width));
  }
}

}  // namespace ltn::setup
