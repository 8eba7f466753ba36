#pragma once

#include "heat/equation.hpp"
#include "solid/damage.hpp"
#include "solid/feedback.hpp"
#include "solid/intensity.hpp"
#include "solid/stresses.hpp"
#include "solve/companion.hpp"

namespace ltn::solid {

/// The stress in a part, as it follows the heat. Its state is in the arrays; it keeps the last one
/// that it has seen worked out. All but the accessors are collective.
class Solid final : public solve::Companion {
 public:
  /// What a state comes to.
  struct Findings {
    io::Report::Solid figures;                         ///< but for the probes
    std::map<int, std::vector<io::Report::Tip>> tips;  ///< by the crack's place in the problem
    std::optional<Stresses> stresses;
    std::optional<io::Report::Fracture> fracture;  ///< but for the crossings
    Damage damage;
    double overload = 0;  ///< the greatest stress over the strength at which a crack has started
  };

  /// The equation must outlive this object.
  explicit Solid(const heat::Equation& equation);

  /// Those of a part that has not moved. It is free of stress at `initial` if the problem starts
  /// from a result.
  void add_arrays(model::Arrays& arrays, Vec initial) const;
  /// Takes over the account, the peaks and the temperatures free of stress from another mesh.
  void carry_over(const Solid& before, const model::Arrays& theirs, model::Arrays& arrays) const;

  Verdict follow(const Trial& trial, model::Arrays& arrays) override;

  /// Solves for a state whose temperatures are given.
  void settle(model::State& state);

  /// They last until the next call of any function. Those of the newest state need no other rank.
  const Findings& findings(const model::Instant& at);
  const Equilibrium& equilibrium() const { return equilibrium_; }

 private:
  /// What the work in a step is found from.
  struct Conjugates {
    petsc::Vector displacements, forces;
    Heated thermal;
  };

  petsc::Vector stress_free(const model::Arrays& arrays) const;
  /// Of the solution that the equilibrium now has.
  void observe(const model::Instant& at);
  double work_since(const Conjugates& before) const;
  void finish(const Trial& trial, model::Arrays& arrays);

  const heat::Equation& equation_;
  const space::Discretisation& discretisation_;
  Equilibrium equilibrium_;
  Feedback feedback_;
  double overload_ = 0;                       // in this step
  std::shared_ptr<const model::Array> seen_;  // the displacements that the next two are of
  Findings findings_;
  Conjugates conjugates_;
  std::optional<Fronts> fronts_;
  std::vector<bool> open_faces_;  // for which those were found
};

}  // namespace ltn::solid
