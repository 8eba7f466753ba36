#include "solid/feedback.hpp"

#include "space/locate.hpp"

namespace ltn::solid {
namespace {

/// What breaks after a drift below this acts on the heat from the next step on.
constexpr double small_drift = 3e-3;

}  // namespace

bool Feedback::pass(const solve::Companion::Trial& trial, model::Arrays& arrays) {
  const bool breaks = equilibrium_.has_softened();
  if (!breaks && !arrays.contains(heat::gap_array)) return true;
  const auto [least, most] = petsc::extremes(trial.end.u);
  const bool is_even = most - least <= 1e-12 * std::abs(most);
  double drift = is_even || trial.round < 0 ? 0 : 1;
  if (trial.round > 0 && !is_even) {
    petsc::check(VecAXPY(last_u_, -1, trial.end.u));
    drift = petsc::norm(last_u_, NORM_INFINITY) / (most - least);
  }
  last_u_ = petsc::copy_of(trial.end.u);
  const bool agree = !arrays.contains(heat::gap_array) || pass_gaps(trial.round, drift, arrays);
  if (!breaks || (agree && trial.round > 0 && drift <= small_drift)) return agree;
  return (!pass_damage(trial.round, arrays) || drift == 0) && agree;
}

/// A face's gap and its pressure are one unknown, which is negative where it presses.
bool Feedback::pass_gaps(int round, double drift, model::Arrays& arrays) {
  const space::Discretisation& d = equation_.discretisation;
  const std::vector<heat::CrackFaces::Face>& faces = equation_.cracks.all();
  const std::vector<std::array<double, 2>> gaps =
      equilibrium_.joints().gaps(equilibrium_.displacements());
  model::Array array = *arrays.at(heat::gap_array);
  Eigen::VectorXd stiffness(std::ssize(faces));
  Eigen::VectorXd used = stiffness;
  Eigen::VectorXd found = stiffness;
  for (Eigen::Index k = 0; k < used.size(); ++k) {
    const int cell = space::index_of_cell(d, faces[k].side, faces[k].origin.cell);
    stiffness[k] = 10 * equilibrium_.cells().typical(cell).young / d.domain().diameter;
    used[k] = array.values[2 * k] - array.values[2 * k + 1] / stiffness[k];
    found[k] = gaps[k][0] - gaps[k][1] / stiffness[k];
  }
  const double miss =
      petsc::max(d.comm(), used.size() > 0 ? (found - used).cwiseAbs().maxCoeff() : 0);
  const double size = petsc::norm(equilibrium_.solution(), NORM_INFINITY);
  const double slack = equilibrium_.has_softened() ? 100 : 1;  // breaking is solved for roughly
  const bool agree = miss <= slack * 1e-6 * size || drift == 0 ||
                     (miss <= slack * 1e-3 * size && drift <= slack * 1e-5);
  if (round <= 0) mixer_.emplace(d.comm());
  if (agree && drift > 0) return true;  // the account needs those that the heat was solved with
  const Eigen::VectorXd next = agree ? found : mixer_->next(used, found);
  for (Eigen::Index k = 0; k < used.size(); ++k) {
    array.values[2 * k] = std::max(next[k], 0.0);
    array.values[2 * k + 1] = std::max(-next[k], 0.0) * stiffness[k];
  }
  arrays[heat::gap_array] = std::make_shared<model::Array>(std::move(array));
  return agree;
}

bool Feedback::pass_damage(int round, model::Arrays& arrays) const {
  bool changed = false;
  const auto replace = [&](const std::string& name, std::vector<double> values) {
    const model::Array& old = *arrays.at(name);
    if (!petsc::any(equation_.discretisation.comm(), values != old.values)) return;
    arrays[name] =
        std::make_shared<model::Array>(model::Array{old.ids, std::move(values), old.naming});
    changed = true;
  };
  for (const Springs& springs : equilibrium_.fracture().springs()) {
    replace(springs.bonds().spent_name(), springs.spent());
    const std::string name = springs.bonds().gaps_name();
    if (!arrays.contains(name)) continue;
    std::vector<double> gaps = springs.gaps(equilibrium_.displacements());
    if (round > 1)  // a wider gap may cool what narrows it
      std::ranges::transform(gaps, arrays.at(name)->values, gaps.begin(),
                             [](double a, double b) { return (a + b) / 2; });
    replace(name, std::move(gaps));
  }
  if (arrays.contains(heat::joint_array))
    replace(heat::joint_array, equilibrium_.joints().spent_by_face());
  return changed;
}

}  // namespace ltn::solid
