#include "ltn/coupling/beta.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ltn/coupling/amplification.hpp"
#include "ltn/coupling/impedance.hpp"

namespace ltn::coupling {
namespace {

/// Above this βh the paper's closure can have growing modes.
constexpr double gmls_limit = 2;

double limited(const Discretisation& d, double beta_h) {
  return d.problem().stencil == problem::Stencil::gmls ? std::min(beta_h, gmls_limit) : beta_h;
}

/// The largest factor by which ∂ₙu grows from the local side into a body.
double slope_ratio(const Discretisation& d) {
  double ratio = 0;
  for (const Impedances& body : impedances(d, 0)) ratio = std::max(ratio, body.ratio());
  return ratio;
}

/// ρ against β is a V, so a golden-section search finds its foot. It runs in log(βh + offset),
/// which reaches β = 0 and is even over the decades above the offset.
Optimum minimise(Discretisation& d, double dt) {
  const double ratio = slope_ratio(d);
  const double highest = limited(d, 10 * std::max(ratio, 0.1));
  const double offset = 0.02 * std::min(ratio, highest);
  const auto evaluate = [&](double s) {
    const double beta_h = std::max(offset * std::expm1(s), 0.0);
    return Optimum{beta_h, spectral_radius(d, beta_h / d.scales().h, dt, 1e-4)};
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
  return {best.beta_h, spectral_radius(d, best.beta_h / d.scales().h, dt)};
}

bool holds_horizon(const mesh::Layout& layout, double horizon) {
  return std::ranges::all_of(layout.bodies, [&](const mesh::Body& body) {
    return horizon <= body.collar_thickness * (1 + 1e-6) && 2 * horizon <= body.extent;
  });
}

Optimum search_levels(MPI_Comm comm, const mesh::Domain& domain, const Discretisation& fine,
                      double dt, int level) {
  for (;; ++level) {
    Discretisation coarse(comm, domain, fine.problem(), level, nullptr);
    const double scale = coarse.scales().h / fine.scales().h;
    const bool finest = scale < 1.01;
    if (!finest && !holds_horizon(domain.layout, scale * fine.scales().delta)) continue;
    try {
      coarse.set_horizon(scale * fine.scales().delta);
      return minimise(coarse, dt * scale * scale);
    } catch (const nonlocal::HorizonTooSmall&) {
      if (finest) throw;
    }
  }
}

}  // namespace

std::vector<double> uniform_beta(const Discretisation& discretisation, double beta) {
  std::vector<double> values(discretisation.layout().bodies.size(), beta);
  return values;
}

std::vector<double> implicit_beta(const Discretisation& discretisation, double shift) {
  const double h = discretisation.scales().h;
  std::vector<double> beta;
  const std::vector<Impedances> steady = impedances(discretisation, 0);
  const std::vector<Impedances> stepping = impedances(discretisation, shift);
  for (std::size_t b = 0; b < steady.size(); ++b) {
    // β should not change with the step, or a study of Δt would not be of one scheme. It must only
    // where the local side's heat capacity is what makes it stiff.
    const bool stores = stepping[b].ratio() > 4 * std::max(steady[b].ratio(), 1.0);
    const Impedances& body = stores ? stepping[b] : steady[b];
    // A body that follows must feel the local temperature more than the error in the local flux.
    // Otherwise the sweep damps all modes of Γ best with β in the middle of their range.
    const double best = body.local_leads() ? std::max(body.local.rough, body.nonlocal.rough)
                                           : std::sqrt(body.local.smooth * body.local.rough);
    beta.push_back(limited(discretisation, best * h) / h);
  }
  return beta;
}

double spectral_radius(Discretisation& discretisation, double beta, double dt, double tolerance) {
  System system(discretisation, uniform_beta(discretisation, beta), problem::Coupling::lagged, dt);
  return Amplification(system, dt).spectral_radius(tolerance);
}

Optimum explicit_beta(const mesh::Domain& coarse, const Discretisation& fine, double dt) {
  // The coarse problem starts where the two sides have the sizes of the fine one's, relative to
  // each other, and where it is nearly fine enough for its horizon.
  const problem::Problem& problem = fine.problem();
  const mesh::Layout& layout = coarse.layout;
  const auto [h, delta] = fine.scales();
  int level = -std::min(problem.nonlocal_refine, problem.local_refine);
  for (double spacing = std::ldexp(layout.nonlocal.spacing, -level - problem.nonlocal_refine);
       spacing > 1.5 * h && !holds_horizon(layout, 0.9 * delta / h * spacing); spacing /= 2)
    ++level;
  const double cloud_growth = std::pow(2.0, layout.dimension * (level + problem.nonlocal_refine));
  const double local_growth = std::pow(2.0, layout.dimension * (level + problem.local_refine));
  const double vertices = static_cast<double>(layout.nonlocal.vertices) * cloud_growth +
                          static_cast<double>(layout.local.vertices) * local_growth;
  if (vertices > 20000) return search_levels(fine.comm(), coarse, fine, dt, level);

  // A problem this small is quicker on one rank, and β then does not depend on their number.
  Optimum best;
  std::optional<std::string> sparse_place;
  petsc::on_root(fine.comm(), [&] {
    try {
      best = search_levels(PETSC_COMM_SELF, coarse, fine, dt, level);
    } catch (const nonlocal::HorizonTooSmall& error) {
      sparse_place = error.what();
    }
  });
  nonlocal::agree_on_horizon(fine.comm(), sparse_place);
  petsc::broadcast(fine.comm(), best);
  return best;
}

}  // namespace ltn::coupling
