#include "solid/solid.hpp"

#include <fmt/format.h>

#include "problem/validate.hpp"
#include "space/transfer.hpp"

namespace ltn::solid {
namespace {

using petsc::check;

constexpr int most_gap_rounds = 60;
/// Of the usual step. A crack that runs by itself breaks as much in any step, so there is a limit.
constexpr double shortest_for_breaking = 1.0 / 16;

/// What a run has come to, as an array that is the same on all ranks.
struct Ledger {
  bool has_begun = false;
  double time = 0;  // at which the loads were read
  double work = 0;
  double first_break = -1, overload = 0;
  std::array<io::Report::Peak, 2> peaks{};
  std::vector<double> peak_forces;  // in the order of the names

  static constexpr const char* name = "solid_account";

  /// Calls `visit` for each number.
  template <class Visit>
  void for_each(Visit visit) {
    double begun = has_begun ? 1 : 0;
    for (double* number : {&begun, &time, &work, &first_break, &overload}) visit(*number);
    has_begun = begun != 0;
    for (io::Report::Peak& peak : peaks)
      for (double* number : {&peak.value, &peak.time, &peak.at.x, &peak.at.y, &peak.at.z})
        visit(*number);
    std::ranges::for_each(peak_forces, visit);
  }

  explicit Ledger(std::size_t supports) : peak_forces(supports, 0) {
    for (io::Report::Peak& peak : peaks) peak.value = -BoundingBox::huge;
  }

  explicit Ledger(const model::Arrays& arrays) : Ledger(arrays.at(name)->values.size() - 15) {
    auto next = arrays.at(name)->values.begin();
    for_each([&](double& number) { number = *next++; });
  }

  void show(Solid::Findings& findings) const {
    io::Report::Solid& figures = findings.figures;
    figures.work = work;
    std::tie(figures.max_principal, figures.max_von_mises) = std::tuple_cat(peaks);
    for (auto peak = peak_forces.begin(); const auto& [support, force] : figures.forces)
      figures.peak_forces[support] = *peak++;
    if (first_break >= 0) findings.fracture->first_time = first_break;
    findings.overload = overload;
  }

  void save(model::Arrays& arrays) {
    model::Array array;
    for_each([&](double& number) {
      array.ids.push_back({std::ssize(array.ids), 0});
      array.values.push_back(number);
    });
    arrays[name] = std::make_shared<model::Array>(std::move(array));
  }
};

std::shared_ptr<const model::Array> nodal_array(const space::Discretisation& d, Vec values) {
  const petsc::Reading own(values);
  model::Array array{{}, {own.begin(), own.end()}};
  for (const std::int64_t id : node_ids(d)) array.ids.push_back({id, 0});
  return std::make_shared<model::Array>(std::move(array));
}

}  // namespace

Solid::Solid(const heat::Equation& equation)
    : equation_(equation),
      discretisation_(equation.discretisation),
      equilibrium_(equation, pulse),
      feedback_(equation, equilibrium_) {}

void Solid::add_arrays(model::Arrays& arrays, Vec initial) const {
  equilibrium_.save(arrays);
  Ledger(equilibrium_.support_names().size()).save(arrays);
  if (!discretisation_.problem().initial_from.empty())
    arrays["stress_free"] = nodal_array(discretisation_, initial);
}

void Solid::carry_over(const Solid& before, const model::Arrays& theirs,
                       model::Arrays& arrays) const {
  Ledger ledger(theirs);
  ledger.has_begun = false;
  ledger.save(arrays);
  if (!theirs.contains("stress_free")) return;
  const space::Snapshot snapshot =
      space::snapshot_of(before.discretisation_, before.stress_free(theirs));
  arrays["stress_free"] =
      nodal_array(discretisation_, space::transferred(snapshot, discretisation_, [](auto&) {}));
}

petsc::Vector Solid::stress_free(const model::Arrays& arrays) const {
  if (!arrays.contains("stress_free")) return {};
  petsc::Vector values = discretisation_.layout().make_vector();
  std::ranges::copy(arrays.at("stress_free")->values, petsc::Writing(values).begin());
  return values;
}

const Solid::Findings& Solid::findings(const model::Instant& at) {
  if (seen_ == at.arrays.at("displacement")) return findings_;
  const petsc::Phases::Scope scope(discretisation_.phases(), "stress");
  Ledger ledger(at.arrays);
  const model::Instant then{ledger.time, at.u, at.u, at.arrays};
  equilibrium_.restore(at.arrays);
  equilibrium_.prepare(then, stress_free(at.arrays));
  observe(then);
  if (!ledger.has_begun) conjugates_ = {};
  ledger.show(findings_);
  seen_ = at.arrays.at("displacement");
  return findings_;
}

void Solid::observe(const model::Instant& at) {
  const Equilibrium& e = equilibrium_;
  Equilibrium::Forces forces = e.outer_forces();
  conjugates_ = {petsc::copy_of(e.solution()), std::move(forces.on_nodes), {}};
  findings_.figures.forces = std::move(forces.named);
  findings_.figures.energy = e.energy(&conjugates_.thermal);
  findings_.figures.solves = e.solver().solves();
  findings_.figures.iterations = e.solver().iterations();
  if (problem::has_fracture(discretisation_.problem())) {
    equilibrium_.show_stresses();
    findings_.damage = damage_of(discretisation_, e.nodes(), e.fracture());
    findings_.fracture = {
        e.spent_energy(), {}, {}, findings_.damage.bond_share, e.solver().solves()};
  }
  findings_.stresses.emplace(discretisation_, e.nodes(), e.cells(), e.displacements());
  if (discretisation_.problem().cracks.empty()) return;

  const heat::CrackFaces::Clock clock(at.time, at.arrays);
  std::vector<bool> open;
  for (const heat::CrackFaces::Face& face : equation_.cracks.all())
    open.push_back(clock.is_open(face));
  if (petsc::any(discretisation_.comm(), std::exchange(open_faces_, open) != open) || !fronts_)
    fronts_.emplace(discretisation_, equation_.cracks, e.cells(), clock);
  findings_.tips.clear();
  auto point = fronts_->points.begin();
  for (const io::Report::Tip& tip :
       intensities(*fronts_, {discretisation_, equation_.cracks, e.cells(), e.displacements(),
                              e.joints().gaps(e.displacements()), at}))
    findings_.tips[(point++)->crack].push_back(tip);
}

/// By the trapezoidal rule: of the loads and the supports, and of the thermal strain.
double Solid::work_since(const Conjugates& before) const {
  const Conjugates& now = conjugates_;
  double thermal = 0;
  for (std::size_t k = 0; k < now.thermal.size(); ++k) {
    const std::array<double, 2> then =
        before.forces != nullptr ? before.thermal[k] : std::array{0.0, 0.0};
    thermal += (now.thermal[k][0] - then[0]) * (now.thermal[k][1] + then[1]);
  }
  const petsc::Vector moved = petsc::copy_of(now.displacements);
  const petsc::Vector forces = petsc::copy_of(now.forces);
  if (before.forces != nullptr) {
    check(VecAXPY(moved, -1, before.displacements));
    check(VecAXPY(forces, 1, before.forces));
  }
  return (petsc::dot(moved, forces) + petsc::sum(discretisation_.comm(), thermal)) / 2;
}

void Solid::finish(const Trial& trial, model::Arrays& arrays) {
  const Conjugates before = std::move(conjugates_);
  observe(trial.end);
  Ledger ledger(trial.start.arrays);
  // On a new mesh, the work that has been done stands.
  if (ledger.has_begun || ledger.work == 0) ledger.work += work_since(before);
  ledger.has_begun = true;
  ledger.time = trial.end.time;
  ledger.overload = std::max(ledger.overload, overload_);
  const bool has_parted = std::ranges::any_of(
      equilibrium_.joints().sites(), [](const Joints::Site& site) { return site.spent == 1; });
  if (ledger.first_break < 0 &&
      petsc::any(discretisation_.comm(), has_parted || findings_.damage.has_broken))
    ledger.first_break = trial.end.time;
  for (auto peak = ledger.peaks.begin(); const auto& [value, place] : findings_.stresses->peaks()) {
    if (value > peak->value) *peak = {value, place, trial.end.time};
    ++peak;
  }
  for (auto peak = ledger.peak_forces.begin();
       const auto& [name, force] : findings_.figures.forces) {
    *peak = std::max(*peak, norm(force));
    ++peak;
  }
  ledger.show(findings_);
  ledger.save(arrays);
  equilibrium_.save(arrays);
  seen_ = arrays.at("displacement");
}

Solid::Verdict Solid::follow(const Trial& trial, model::Arrays& arrays) {
  const petsc::Phases::Scope scope(discretisation_.phases(), "stress");
  if (trial.round <= 0 && Ledger(trial.start.arrays).has_begun) findings(trial.start);
  seen_.reset();
  equilibrium_.prepare(trial.end, stress_free(arrays));
  if (trial.round <= 0) equilibrium_.forget_past();
  const auto [failure, is_sudden, overload] = equilibrium_.solve(
      trial.end.time, trial.round == 0 && trial.share > 1.5 * shortest_for_breaking);
  if (is_sudden) return Verdict::shorter;
  if (trial.round <= 0) overload_ = overload;
  if (failure.empty() && feedback_.pass(trial, arrays)) {
    finish(trial, arrays);
    return Verdict::settled;
  }
  if (failure.empty() && trial.round < most_gap_rounds) return Verdict::again;
  if (trial.share > (equilibrium_.has_softened() ? 1.5 * shortest_for_breaking : 1e-3))
    return Verdict::shorter;
  throw NumericalError(fmt::format(
      "The stress does not settle at t = {:g}: {}.", trial.end.time,
      !failure.empty() ? failure
                       : "the gaps and the temperatures keep changing each other. Give the "
                         "conductance no jump, or step in time"));
}

void Solid::settle(model::State& state) {
  const model::Arrays before = state.arrays;
  const model::Instant now{state.time(), state.u(), state.u(), before};
  follow({now, now, -1}, state.arrays);
}

}  // namespace ltn::solid
