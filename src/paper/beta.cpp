#include "paper/beta.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "paper/amplification.hpp"
#include "paper/impedance.hpp"
#include "paper/parts.hpp"

namespace ltn::paper {
namespace {

/// Above this βh the paper's closure can have growing modes.
constexpr double gmls_limit = 2;

double limited(const space::Discretisation& d, double beta_h) {
  return d.problem().stencil == problem::Stencil::gmls ? std::min(beta_h, gmls_limit) : beta_h;
}

/// The scale of βh: the slope in a body that answers the local side's stiffest response in a step.
double beta_scale(const space::Discretisation& d, double dt) {
  double scale = 0;
  for (const Impedances& body : impedances(d, 1 / dt))
    scale = std::max(scale, body.local.rough * d.scales().h);
  return scale;
}

/// ρ against β is a V, so a golden-section search finds its foot. It runs in log(βh + offset),
/// which reaches β = 0 and is even over the decades above the offset.
Optimum minimise(const space::Discretisation& d, const Parts& parts, double dt) {
  const double ratio = beta_scale(d, dt);
  const double highest = limited(d, 10 * std::max(ratio, 0.1));
  const double offset = 0.02 * std::min(ratio, highest);
  const auto evaluate = [&](double s) {
    const double beta_h = std::max(offset * std::expm1(s), 0.0);
    return Optimum{beta_h, spectral_radius(d, parts, beta_h / d.scales().h, dt, 1e-4)};
  };
  const double golden = (std::sqrt(5.0) - 1) / 2;
  double low = 0;
  double high = std::log1p(highest / offset);
  Optimum left = evaluate(high - golden * (high - low));
  Optimum right = evaluate(low + golden * (high - low));
  while (high - low > 0.3) {
    if (left.radius < right.radius) {
      high = low + golden * (high - low);
      right = std::exchange(left, evaluate(high - golden * (high - low)));
    } else {
      low = high - golden * (high - low);
      left = std::exchange(right, evaluate(low + golden * (high - low)));
    }
  }
  if (low == 0) right = std::ranges::min(right, evaluate(0), {}, &Optimum::radius);
  const Optimum best = std::ranges::min(right, left, {}, &Optimum::radius);
  return {best.beta_h, spectral_radius(d, parts, best.beta_h / d.scales().h, dt)};
}

bool holds_horizon(const domain::Domain& domain, double horizon) {
  return std::ranges::all_of(domain.bodies, [&](const domain::Body& body) {
    return horizon <= body.collar_thickness * (1 + 1e-6) && 2 * horizon <= body.extent;
  });
}

Optimum search_levels(const setup::Scheme& scheme, MPI_Comm comm,
                      const domain::CoarseMesh& unrefined, const space::Discretisation& fine,
                      double dt, int level) {
  for (;; ++level) {
    space::Discretisation coarse(comm, unrefined, fine.problem(), level, nullptr);
    const double scale = coarse.scales().h / fine.scales().h;
    const bool finest = scale < 1.01;
    if (!finest && !holds_horizon(unrefined.domain, scale * fine.scales().delta)) continue;
    try {
      bonds::Horizons horizons = scheme.wanted_horizons(coarse);
      horizons.scale_to(scale * fine.scales().delta);
      coarse.set_horizon(horizons.mean);
      return minimise(coarse, lagged_parts(coarse, horizons), dt * scale * scale);
    } catch (const bonds::HorizonTooSmall&) {
      if (finest) throw;
    }
  }
}

}  // namespace

double nominal_beta(const space::Discretisation& discretisation) {
  if (const auto& given = discretisation.problem().beta)
    return given->non_negative(discretisation.scales(), "-beta");
  const double h = discretisation.scales().h;
  double beta = 0;
  for (const Impedances& body : impedances(discretisation, 0))
    beta = std::max(beta, body.ratio() > 0.5 ? std::max(body.local.rough, body.nonlocal.rough)
                                             : std::sqrt(body.local.smooth * body.local.rough));
  return limited(discretisation, beta * h) / h;
}

double spectral_radius(const space::Discretisation& discretisation, const Parts& parts, double beta,
                       double dt, double tolerance) {
  const Coupled coupled = robin_equation(discretisation, parts, true, beta);
  return Amplification(*coupled.equation, coupled.lagged, dt, dt).spectral_radius(tolerance);
}

Optimum explicit_beta(const setup::Scheme& scheme, const domain::CoarseMesh& coarse,
                      const space::Discretisation& fine, double dt) {
  // The coarse problem starts where the two sides have the sizes of the fine one's, relative to
  // each other, and where it is nearly fine enough for its horizon.
  const problem::Problem& problem = fine.problem();
  const domain::Domain& domain = coarse.domain;
  const auto [h, delta] = fine.scales();
  int level = -std::min(problem.nonlocal_refine, problem.local_refine);
  for (double spacing = std::ldexp(domain.nonlocal.spacing, -level - problem.nonlocal_refine);
       spacing > 1.5 * h && !holds_horizon(domain, 0.9 * delta / h * spacing); spacing /= 2)
    ++level;
  const double cloud_growth = std::pow(2.0, domain.dimension * (level + problem.nonlocal_refine));
  const double local_growth = std::pow(2.0, domain.dimension * (level + problem.local_refine));
  const double vertices = static_cast<double>(domain.nonlocal.vertices) * cloud_growth +
                          static_cast<double>(domain.local.vertices) * local_growth;
  if (vertices > 20000) return search_levels(scheme, fine.comm(), coarse, fine, dt, level);

  // A problem this small is quicker on one rank, and β then does not depend on their number.
  const auto whole = [&](const mesh::CoarseSide& side) {
    return mesh::moved(fine.comm(), side, std::vector(side.cells.size(), 0));
  };
  const domain::CoarseMesh alone{domain, whole(coarse.nonlocal), whole(coarse.local),
                                 coarse.heaters};
  Optimum best;
  std::optional<std::string> sparse_place;
  petsc::on_root(fine.comm(), [&] {
    try {
      best = search_levels(scheme, PETSC_COMM_SELF, alone, fine, dt, level);
    } catch (const bonds::HorizonTooSmall& error) {
      sparse_place = error.what();
    }
  });
  bonds::agree_on_horizon(fine.comm(), sparse_place);
  petsc::broadcast(fine.comm(), best);
  return best;
}

}  // namespace ltn::paper
