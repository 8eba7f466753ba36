#include "run/case.hpp"

#include "heat/initial.hpp"
#include "io/paths.hpp"
#include "run/analyses.hpp"
#include "run/errors.hpp"
#include "run/results.hpp"
#include "run/start.hpp"
#include "run/stress_results.hpp"
#include "run/summary.hpp"
#include "setup/solver_options.hpp"

namespace ltn::run {

Case::Case(std::unique_ptr<setup::CheckedProblem> checked, io::Report figures, const Case* before)
    : checked_(std::move(checked)),
      discrete_(*checked_),
      figures_(std::move(figures)),
      recorder_(*checked_, discrete_, figures_) {
  if (before == nullptr) print_scheme(checked_->console, discrete_);
  discrete_.describe(figures_);
  const petsc::Phases::Scope scope(&checked_->phases, "solve");
  if (before != nullptr && before->has_begun()) {
    discrete_.schedule = before->discrete_.schedule;
    state_ = carried_state(before->discrete_, before->state_, discrete_);
    discrete_.schedule.add_event(state_.time());
    earlier_iterations_ = before->iterations();
  } else {
    check_exact(discrete_.discretisation, discrete_.schedule.final_time);
    state_ = starting_state(*checked_, discrete_, recorder_.ordering());
  }
  if (before != nullptr)
    discrete_.equation->cracks.open_as(before->discrete_.equation->cracks, before->state_.arrays,
                                       state_.arrays);
  if (discrete_.solid && checked_->restart)
    discrete_.solid->findings(state_.at(state_.time()));
  else if (discrete_.solid && !checked_->problem.steady)
    discrete_.solid->settle(state_);
  if (discrete_.solid && !checked_->problem.steady)
    if (const std::string remark = remark_on_spacing(*discrete_.solid, state_.at(state_.time()));
        !remark.empty())
      checked_->console.notice(remark);
  if (checked_->problem.steady)
    callables_.emplace(*discrete_.equation).remember(state_.at(0));
  else
    transient_ = std::make_unique<Transient>(*checked_, discrete_, recorder_, state_);
}

void Case::open(Case* before) {
  {
    const petsc::Phases::Scope scope(&checked_->phases, "solve");
    analyse(*discrete_.equation, state_.at(state_.time()), recorder_, figures_);
  }
  if (!transient_) return;
  if (before != nullptr && before->has_begun())
    recorder_.take_over(before->recorder_, before->state_, state_);
  else
    recorder_.open(state_);
}

bool Case::advance(double time, const std::function<bool()>& should_stop) {
  const petsc::Phases::Scope scope(&checked_->phases, "solve");
  if (transient_) return transient_->advance(time, should_stop);
  heat::Equation& equation = *discrete_.equation;
  if (callables_->have_changed()) {
    steady_outcome_.reset();
    equation.read_laws(state_.u());
    equation.model.space().impose(0, state_.u());
    if (!has_given_temperatures()) check_steady(equation, state_);
  }
  if (!steady_outcome_) solve_steady();
  return true;
}

void Case::finish(const std::function<bool()>& should_stop) {
  advance(discrete_.schedule.final_time, should_stop);
  if (transient_) transient_->close();
  if (const std::string& prefix = checked_->problem.save_matrices; !prefix.empty()) {
    const petsc::Phases::Scope scope(&checked_->phases, "output");
    save_matrices(*discrete_.equation, state_.at(state_.time()), prefix);
  }
}

void Case::open_crack(const std::string& name, const std::function<bool(const Point&)>& reached) {
  if (!transient_) throw InputError("Cracks grow only in time. Unset `steady`.");
  if (discrete_.equation->cracks.open(name, reached, state_)) transient_->mark_jump();
}

void Case::solve_steady() {
  const heat::Equation& equation = *discrete_.equation;
  io::remove_report(checked_->comm, checked_->problem.output);
  // At the user's guess nothing may hold the level, as a film that vanishes there does not.
  std::function<petsc::Vector()> second_guess;
  if (has_initial_values(checked_->problem))
    second_guess = [&] { return heat::level_guess(equation); };
  solve::SteadyOutcome outcome;
  const model::Arrays before = state_.arrays;
  const petsc::Vector first = petsc::copy_of(state_.u());
  setup::blaming_solver_options(checked_->comm, [&] {
    for (int round = 0;; ++round) {
      if (!has_given_temperatures())
        outcome = solve::solve_steady(
            equation.model, heat::default_tolerance(equation.discretisation), second_guess, state_);
      const model::Arrays used = state_.arrays;
      if (!discrete_.solid ||
          discrete_.solid->follow({{0, first, first, before}, {0, state_.u(), first, used}, round},
                                  state_.arrays) == solve::Companion::Verdict::settled)
        return;
    }
  });
  heat::check_absolute_zero(equation.discretisation, 0, state_.u(), 2e-3);
  steady_outcome_ = outcome;
  callables_->remember(state_.at(0));
  ResolutionWatch(equation, checked_->console).check(state_.at(0), false);
  recorder_.open(state_);
}

solve::Iterations Case::iterations() const {
  if (!transient_) return steady_outcome_.value_or(solve::SteadyOutcome{}).iterations;
  solve::Iterations count = transient_->iterations();
  count.steps += earlier_iterations_.steps;
  count.total += earlier_iterations_.total;
  count.most = std::max(count.most, earlier_iterations_.most);
  count.newton += earlier_iterations_.newton;
  count.cuts += earlier_iterations_.cuts;
  return count;
}

io::Report Case::report() const {
  const heat::Equation& equation = *discrete_.equation;
  io::Report report = figures_;
  {
    const petsc::Phases::Scope scope(&checked_->phases, "output");
    const model::Instant now = state_.at(state_.time());
    const model::Balance heat =
        transient_ ? state_.account.balance()
                   : model::steady_balance(equation.model.rates(now),
                                           steady_outcome_ ? steady_outcome_->leftover : 0);
    report.heat = {heat.supplied,  heat.leaving, heat.stored,
                   heat.imbalance, heat.since,   heat.residual};
    if (transient_) {
      report.steps = state_.history.steps;
      report.time = now.time;
    }
    if (transient_ ? !transient_->has_ended() : !steady_outcome_)
      report.status = io::Report::Status::stopped;
    const solve::Iterations count = iterations();
    const auto mean = [&](std::int64_t total) {
      return static_cast<double>(total) / static_cast<double>(count.steps);
    };
    if (count.steps > 0) report.iterations = {mean(count.total), count.most};
    if (count.steps > 0 && !equation.model.traits().linear)
      report.newton = {mean(count.newton), count.cuts};
    report.probes = recorder_.probe_values(now.u);
    add_results(equation, now, transient_ ? transient_->storing_rate() : petsc::Vector{}, report);
    if (has_stress())
      add_stress(*discrete_.solid, equation.discretisation, now, checked_->probes, report);
  }
  add_costs(equation, checked_->phases, report);
  return report;
}

}  // namespace ltn::run
