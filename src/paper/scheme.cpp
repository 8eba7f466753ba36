#include "paper/scheme.hpp"

#include <fmt/format.h>

#include "paper/parts.hpp"
#include "space/mortar.hpp"

namespace ltn::paper {
namespace {

/// The next horizon to try, in a few digits so that the user can type it.
double larger_horizon(const problem::Scales& scales) {
  const double ratio = std::max(1.12 * scales.delta / scales.h, 1.5);
  return std::ceil(10 * ratio) / 10 * scales.h;
}

}  // namespace

bool is_asked_for(const problem::Problem& problem) {
  return problem.stencil == problem::Stencil::gmls ||
         problem.coupling == problem::Coupling::lagged ||
         problem.transmission == problem::Transmission::gradient || !problem.beta_scan.empty();
}

std::unique_ptr<heat::Equation> Scheme::build(setup::CheckedProblem& checked,
                                              const space::Discretisation& discretisation,
                                              const Prepare& prepare) {
  checked_ = &checked;
  meshes_ = &discretisation;
  if (!explicit_) checked.free_cells();  // else the search for β needs them
  make_parts(prepare);
  choose_beta();
  warn_of_doubts();
  if (!has_gmls_rows(discretisation) && !is_lagged())
    return std::make_unique<heat::Equation>(
        discretisation, parts_.sides,
        gradient_ ? gradient_ties(discretisation) : space::mortar_ties(discretisation));
  Coupled coupled = robin_equation(discretisation, parts_, explicit_, beta_);
  stability_.emplace(*coupled.equation, coupled.lagged);
  return std::move(coupled.equation);
}

void Scheme::make_parts(const Prepare& prepare) {
  const space::Discretisation& d = *meshes_;
  bonds::Horizons horizons = wanted_horizons(d);
  dt_ = prepare(horizons).dt;
  if (!has_gmls_rows(d)) {
    parts_ = bond_parts(d, checked_sides(d, horizons));
    return;
  }
  std::string first_place;
  while (!parts_.robin) {
    try {
      parts_ = gmls_parts(d, explicit_, d.phases());
    } catch (const bonds::HorizonTooSmall& sparse) {
      if (d.problem().horizon || horizons.mean > d.domain().diameter)
        refuse_given_horizon(prepare, sparse.what());
      if (first_place.empty()) first_place = sparse.what();
      horizons.scale_to(larger_horizon(d.scales()));
      dt_ = prepare(horizons).dt;
    }
  }
  if (!first_place.empty())
    checked_->console.notice(fmt::format(
        "The horizon was raised to {:.4g} = {:.3g} h: the default held too few points at {}.",
        d.scales().delta, d.scales().delta / d.scales().h, first_place));
}

void Scheme::refuse_given_horizon(const Prepare& prepare, const std::string& place) {
  const space::Discretisation& d = *meshes_;
  const problem::Scales given = d.scales();
  while (d.scales().delta <= d.domain().diameter) {
    const double horizon = larger_horizon(d.scales());
    try {
      prepare(bonds::uniform_horizons(d.nonlocal().side, horizon));
      gmls_parts(d, explicit_, nullptr);
    } catch (const bonds::HorizonTooSmall&) {
      continue;
    } catch (const InputError& error) {
      refuse_horizon(given, place, fmt::format("A larger one fails too: {}", error.what()));
    }
    refuse_horizon(given, place,
                   fmt::format("-horizon {:.4g}*h ({:.4g}) works.", horizon / given.h, horizon));
  }
  refuse_horizon(given, place,
                 "No horizon up to the size of the domain mends that: the points there are too few "
                 "or lie in a line. Refine the nonlocal mesh.");
}

void Scheme::choose_beta() {
  beta_ = nominal_beta(*meshes_);
  if (meshes_->problem().beta || !is_lagged() || dt_ == 0) return;
  if (const auto& saved = checked_->restart;
      checked_->keeps_step(dt_) && saved->extra.contains("spectral_radius")) {
    spectral_radius_ = saved->extra.at("spectral_radius");
    beta_ = saved->beta;
    return;
  }
  const Optimum best = optimum();
  if (best.radius > 1 + 1e-6)
    throw NumericalError(fmt::format(
        "No beta makes explicit coupling stable with dt = {:g}: the least spectral radius is "
        "{:.4g}, at beta = {:.3g}/h. Use -coupling implicit, or a smaller -dt.",
        dt_, best.radius, best.beta_h));
  spectral_radius_ = best.radius;
  beta_ = best.beta_h / meshes_->scales().h;
}

Optimum Scheme::optimum() const {
  const petsc::Phases::Scope scope(meshes_->phases(), "beta");
  const std::optional<domain::CoarseMesh>& other = checked_->beta_mesh;
  return explicit_beta(*this, other ? *other : checked_->unrefined, *meshes_, dt_);
}

void Scheme::describe(io::Report& report) const {
  const space::Discretisation& d = *meshes_;
  report.spectral_radius = spectral_radius_;
  if (!d.domain().coupled) return;
  report.beta = beta_;
  if (d.problem().beta_scan.empty()) return;
  const petsc::Phases::Scope scope(d.phases(), "beta");
  const Parts lagged = has_gmls_rows(d) && !explicit_ ? gmls_parts(d, true, nullptr) : parts_;
  for (const double beta_h : d.problem().beta_scan)
    report.beta_scan.push_back({beta_h, spectral_radius(d, lagged, beta_h / d.scales().h, dt_)});
}

void Scheme::watch(const model::State& state) {
  if (stability_) refuse_if_unstable(stability_->check(state, dt_), state.time());
}

void Scheme::watch_end(const model::State& state) {
  if (stability_) refuse_if_unstable(stability_->last_check(state, dt_), state.time());
}

}  // namespace ltn::paper
