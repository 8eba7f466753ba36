#include <fmt/format.h>

#include "paper/parts.hpp"
#include "paper/scheme.hpp"
#include "problem/validate.hpp"

// What the paper's scheme refuses, warns of and says of itself.
namespace ltn::paper {
namespace {

/// The first thing in a problem that only the default scheme can do, or null.
const char* advanced_feature(const problem::Problem& problem,
                             const std::vector<physics::Material>& materials) {
  if (problem::has_stress(problem)) return "stress";
  if (problem.axisymmetric) return "-axisymmetric";
  if (!problem.contacts.empty()) return "a contact resistance";
  if (!problem.cracks.empty()) return "a -crack_ option";
  if (!problem.heaters.empty()) return "a heater";
  for (const physics::Material& material : materials) {
    if (material.melting) return "latent heat";
    if (material.tensor) return "a conductivity tensor";
    if (!material.is_plain()) return "a material that varies with place or temperature, or in time";
  }
  return problem::depends_on_temperature(problem)
             ? "radiation, or data that depend on the temperature"
             : nullptr;
}

}  // namespace

void Scheme::check(const problem::Problem& problem, const domain::Domain& domain,
                   const std::vector<physics::Material>& materials) const {
  const bool has_rows = gmls_ && domain.nonlocal.vertices > 0;
  if (has_rows && domain.dimension == 3)
    throw InputError(
        "-stencil gmls, the published scheme, exists only in 2D, and this mesh is 3D. Use the "
        "default, -stencil monotone.");
  if (has_rows && domain.bodies_touch)
    throw InputError(
        "-stencil gmls, the published scheme, cannot join nonlocal regions of different materials. "
        "Use the default, -stencil monotone, or give them one material.");
  const char* feature = advanced_feature(problem, materials);
  const auto refuse_if = [&](bool chosen, const char* option, const char* cure) {
    if (chosen && feature != nullptr)
      throw InputError(fmt::format("{} cannot handle {}. {}.", option, feature, cure));
  };
  refuse_if(has_rows, "-stencil gmls", "Use the default, -stencil monotone");
  if (!domain.coupled) return;
  refuse_if(explicit_, "-coupling explicit", "Use the default, -coupling implicit");
  refuse_if(gradient_, "-transmission gradient", "Use the default, -transmission flux");
  refuse_if(!problem.beta_scan.empty(), "-beta_scan, which studies explicit coupling,",
            "Remove it");
}

solve::Method Scheme::method(MPI_Comm comm, const model::Traits& traits) const {
  if (!explicit_) return setup::Scheme::method(comm, traits);
  solve::Method method(comm, TSBEULER, traits);
  if (method.adaptive || method.multistep || method.theta != 1)
    throw InputError(fmt::format(
        "-coupling explicit takes fixed backward Euler steps, so {} cannot apply. Remove it, or "
        "use -coupling implicit.",
        method.adaptive ? "-ts_adapt_type" : "-ts_type"));
  return method;
}

void Scheme::warn_of_doubts() const {
  if (!has_gmls_rows(*meshes_) && !is_lagged()) return;
  if (gmls_ && is_lagged() && beta_ * meshes_->scales().h > 2.001)
    checked_->console.warning("With -stencil gmls, a beta above 2/h can give growing modes.");
  const double contrast = meshes_->conductivity_ratios()[1];
  if (contrast > 20 && !gradient_)
    checked_->console.warning(fmt::format(
        "A local region conducts {:.3g} times better than the nonlocal one beside it. {} is unfit "
        "for such a contrast: its error on the interface grows with it. Use the default scheme.",
        contrast, is_lagged() ? "-coupling explicit" : "-stencil gmls"));
}

void Scheme::refuse_if_unstable(std::optional<double> growth, double time) const {
  if (!growth) return;
  std::string advice = "Use -stencil monotone, or keep -beta and the Robin coefficients below 2/h.";
  if (spectral_radius_) {
    advice =
        "The coarse problem misjudged beta. Give a finer -beta_mesh or a larger -beta, or use "
        "-coupling implicit.";
  } else if (is_lagged()) {
    const Optimum best = optimum();
    advice =
        best.radius > 1
            ? "No beta is stable with this step. Use -coupling implicit, or a smaller -dt."
            : fmt::format(
                  "-beta {:.2g}/h is stable on the coarse problem, with spectral radius {:.3g}; "
                  "-beta auto chooses it.",
                  best.beta_h, best.radius);
  }
  throw NumericalError(
      fmt::format("The run is unstable: a mode grows by {:.4g} in each step (now at t = {:g}). {}",
                  *growth, time, advice));
}

std::string Scheme::coupling_words() const {
  std::string words = fmt::format("{}, continuous {}", explicit_ ? "explicit" : "implicit",
                                  gradient_ ? "gradient" : "flux");
  if (is_lagged())
    words += fmt::format(", beta {:.4g} = {:.3g} / h", beta_, beta_ * meshes_->scales().h);
  return words;
}

std::string Scheme::cause_of_imbalance() const {
  if (gradient_ && meshes_->conductivity_ratios() != std::array{1.0, 1.0})
    return "-transmission gradient makes or loses heat between unequal conductivities; use flux.";
  if (is_lagged())
    return "-coupling explicit lags the heat flow on the interface; use implicit, or a smaller "
           "-dt.";
  if (has_gmls_rows(*meshes_))
    return "-stencil gmls does not conserve heat; use monotone, or a finer mesh.";
  return setup::Scheme::cause_of_imbalance();
}

}  // namespace ltn::paper
