#include "run/discrete_problem.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coupling/impedance.hpp"
#include "run/checks.hpp"

namespace ltn::run {
namespace {

/// The next horizon to try, in a few digits so that the user can type it.
double larger_horizon(const problem::Scales& scales) {
  const double ratio = std::max(1.12 * scales.delta / scales.h, 1.5);
  return std::ceil(10 * ratio) / 10 * scales.h;
}

}  // namespace

DiscreteProblem::DiscreteProblem(CheckedProblem& checked)
    : discretisation(checked.comm, checked.unrefined, checked.problem, checked.problem.refine,
                     &checked.phases),
      checked_(checked) {
  if (checked.problem.coupling == problem::Coupling::implicit) {
    checked.unrefined.nonlocal = {};
    checked.unrefined.local = {};
  }
  const problem::Scales& scales = discretisation.scales();
  nonlocal::Horizons horizons = discretisation.wanted_horizons();
  std::string first_place;
  while (!system) {
    try {
      assemble(horizons);
    } catch (const nonlocal::HorizonTooSmall& sparse) {
      if (checked.problem.horizon || discretisation.has_bonds() ||
          horizons.mean > checked.unrefined.domain.diameter)
        refuse_horizon(sparse.what());
      if (first_place.empty()) first_place = sparse.what();
      horizons.scale_to(larger_horizon(scales));
    }
  }
  if (!first_place.empty())
    checked.console.notice(fmt::format(
        "The horizon was raised to {:.4g} = {:.3g} h: the default held too few points at {}.",
        scales.delta, scales.delta / scales.h, first_place));
  warn_of_scheme();
}

void DiscreteProblem::warn_of_scheme() const {
  io::Console& console = checked_.console;
  const problem::Problem& problem = checked_.problem;
  for (const std::string& notice : system->cloud().notices) console.notice(notice);
  for (const std::string& warning : system->cloud().warnings) console.warning(warning);
  if (system->is_variational()) return;
  const bool papers_rows = problem.stencil == problem::Stencil::gmls;
  if (papers_rows && system->is_lagged() && system->beta() * discretisation.scales().h > 2.001)
    console.warning("With -stencil gmls, a beta above 2/h can give growing modes.");
  const double contrast = coupling::conductivity_ratios(discretisation)[1];
  if (contrast > 20 && problem.transmission == problem::Transmission::flux)
    console.warning(fmt::format(
        "A local region conducts {:.3g} times better than the nonlocal one beside it. {} is unfit "
        "for such a contrast: its error on the interface grows with it. Use the default scheme.",
        contrast, system->is_lagged() ? "-coupling explicit" : "-stencil gmls"));
}

void DiscreteProblem::assemble(const nonlocal::Horizons& horizons) {
  const problem::Problem& problem = checked_.problem;
  const domain::Domain& domain = checked_.unrefined.domain;
  const domain::Medium cloud = discretisation.nonlocal();
  const problem::Scales scales{discretisation.scales().h, horizons.mean};
  const int ranks = petsc::size(checked_.comm);
  const std::string too_large =
      obstacle(estimate(domain, problem, ranks, measure_cloud(cloud, horizons)),
               checked_.memory_limit, ranks);
  if (!too_large.empty()) throw InputError(too_large);
  double in_collars = 0;
  for (const domain::RegionPart& part : cloud.parts)
    if (cloud.is_collar(part.region))
      for (const int node : part.nodes) in_collars = std::max(in_collars, horizons.at_nodes[node]);
  check_horizon(problem, domain, scales, petsc::max(checked_.comm, in_collars));
  schedule = schedule_of(problem, scales);
  horizon_range = {horizons.least, horizons.most};
  discretisation.assemble(horizons);
  const double start = checked_.restart ? checked_.restart->time : 0;
  schedule.origin = start;
  if (checked_.keeps_step(schedule.dt) && checked_.restart->extra.contains("origin"))
    schedule.origin = checked_.restart->extra.at("origin");
  system = std::make_unique<coupling::System>(discretisation, problem.coupling, choose_beta(),
                                              schedule.before(schedule.step_end(start)));
  if (!checked_.restart) return;
  system->openings().restore(checked_.restart->extra);
  system->contacts().forget_time();
}

double DiscreteProblem::choose_beta() {
  const problem::Problem& problem = checked_.problem;
  if (problem.beta) return problem.beta->non_negative(discretisation.scales(), "-beta");
  if (problem.coupling == problem::Coupling::implicit || !checked_.unrefined.domain.coupled ||
      schedule.dt == 0)
    return solve::nominal_beta(discretisation);
  if (const auto& saved = checked_.restart;
      checked_.keeps_step(schedule.dt) && saved->extra.contains("spectral_radius")) {
    spectral_radius = saved->extra.at("spectral_radius");
    return saved->beta;
  }
  const solve::Optimum best = optimum();
  if (best.radius > 1 + 1e-6)
    throw NumericalError(fmt::format(
        "No beta makes explicit coupling stable with dt = {:g}: the least spectral radius is "
        "{:.4g}, at beta = {:.3g}/h. Use -coupling implicit, or a smaller -dt.",
        schedule.dt, best.radius, best.beta_h));
  spectral_radius = best.radius;
  return best.beta_h / discretisation.scales().h;
}

solve::Optimum DiscreteProblem::optimum() const {
  const petsc::Phases::Scope scope(&checked_.phases, "beta");
  return solve::explicit_beta(checked_.beta_mesh ? *checked_.beta_mesh : checked_.unrefined,
                              discretisation, schedule.dt);
}

void DiscreteProblem::describe(io::Report& report) {
  report.h = discretisation.scales().h;
  if (discretisation.has(coupling::cloud_side)) {
    report.horizon = discretisation.scales().delta;
    report.horizon_range = horizon_range;
  }
  if (const nonlocal::Equations& cloud = system->cloud(); discretisation.has_bonds()) {
    report.element_share = cloud.element_share;
    report.weights = {cloud.weight_iterations, cloud.patch_error, cloud.bonds,
                      cloud.bonds_given_up};
  }
  report.spectral_radius = spectral_radius;
  if (!discretisation.domain().coupled) return;
  report.beta = system->beta();
  const petsc::Phases::Scope scope(&checked_.phases, "beta");
  for (const double beta_h : checked_.problem.beta_scan)
    report.beta_scan.push_back(
        {beta_h, solve::spectral_radius(discretisation, beta_h / report.h, schedule.dt)});
}

std::string DiscreteProblem::stability_advice() const {
  if (!system->is_lagged() || !checked_.unrefined.domain.coupled)
    return "Use -stencil monotone, or keep -beta and the Robin coefficients below 2/h.";
  if (spectral_radius)
    return "The coarse problem misjudged beta. Give a finer -beta_mesh or a larger -beta, or use "
           "-coupling implicit.";
  const solve::Optimum best = optimum();
  if (best.radius > 1)
    return "No beta is stable with this step. Use -coupling implicit, or a smaller -dt.";
  return fmt::format(
      "-beta {:.2g}/h is stable on the coarse problem, with spectral radius {:.3g}; -beta auto "
      "chooses it.",
      best.beta_h, best.radius);
}

void DiscreteProblem::refuse_horizon(const std::string& place) {
  const problem::Scales given = discretisation.scales();
  std::string cure =
      "No horizon up to the size of the domain mends that: the points there are too few or lie in "
      "a line. Refine the nonlocal mesh.";
  if (discretisation.has_bonds())
    cure = fmt::format("-horizon {}*spacing (the default) works.",
                       nonlocal::default_ratio(checked_.unrefined.domain.dimension));
  while (!discretisation.has_bonds() &&
         discretisation.scales().delta <= checked_.unrefined.domain.diameter && !system) {
    const double horizon = larger_horizon(discretisation.scales());
    try {
      assemble(nonlocal::uniform_horizons(discretisation.nonlocal().side, horizon));
      cure = fmt::format("-horizon {:.4g}*h ({:.4g}) works.", horizon / given.h, horizon);
    } catch (const nonlocal::HorizonTooSmall&) {
      continue;
    } catch (const std::runtime_error& error) {
      if (dynamic_cast<const petsc::Error*>(&error) != nullptr) throw;
      cure = fmt::format("A larger one fails too: {}", error.what());
      break;
    }
  }
  throw InputError(
      fmt::format("The horizon {:.4g} = {:.3g} h is too small for the cloud: at {} it holds too "
                  "few points to tell how the temperature curves. {}",
                  given.delta, given.delta / given.h, place, cure));
}

}  // namespace ltn::run
