#pragma once

#include "paper/beta.hpp"
#include "paper/stability.hpp"
#include "setup/checked_problem.hpp"

namespace ltn::paper {

/// Whether a problem asks for any part of the paper's scheme: its rows, its explicit coupling, its
/// continuous gradient, or a scan of β. The parts that it does not ask for stay the default's.
bool is_asked_for(const problem::Problem& problem);

/// The scheme of You, Yu and Kamensky.
class Scheme final : public setup::Scheme {
 public:
  explicit Scheme(const problem::Problem& problem)
      : gmls_(problem.stencil == problem::Stencil::gmls),
        explicit_(problem.coupling == problem::Coupling::lagged),
        gradient_(problem.transmission == problem::Transmission::gradient) {}

  void check(const problem::Problem& problem, const domain::Domain& domain,
             const std::vector<physics::Material>& materials) const override;
  solve::Method method(MPI_Comm comm, const model::Traits& traits) const override;
  bool horizon_varies(const problem::Problem& problem) const override {
    return !problem.horizon && !gmls_;
  }
  bool suits_multigrid() const override { return !gmls_ && !explicit_; }

  /// The default horizon of the paper's rows grows until every point has a sound row.
  std::unique_ptr<heat::Equation> build(setup::CheckedProblem& checked,
                                        const space::Discretisation& discretisation,
                                        const Prepare& prepare) override;

  void describe(io::Report& report) const override;
  void watch(const model::State& state) override;
  void watch_end(const model::State& state) override;

  std::string cloud_words() const override { return gmls_ ? "gmls rows" : "bonds"; }
  std::string coupling_words() const override;
  std::string cause_of_imbalance() const override;

 private:
  bool is_lagged() const { return explicit_ && meshes_->domain().coupled; }
  void make_parts(const Prepare& prepare);
  [[noreturn]] void refuse_given_horizon(const Prepare& prepare, const std::string& place);
  void choose_beta();
  Optimum optimum() const;
  void warn_of_doubts() const;
  void refuse_if_unstable(std::optional<double> growth, double time) const;

  bool gmls_, explicit_, gradient_;
  const setup::CheckedProblem* checked_ = nullptr;
  const space::Discretisation* meshes_ = nullptr;
  Parts parts_;
  double dt_ = 0;
  double beta_ = 0;
  std::optional<double> spectral_radius_;  // of the coarse problem, if β was optimised
  std::optional<StabilityWatch> stability_;
};

}  // namespace ltn::paper
