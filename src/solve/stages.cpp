#include "solve/stages.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

/// A cubic through the last states leaves about half the iterations of a quadratic.
constexpr int guess_degree = 3;

std::vector<petsc::Vector> heats_of(coupling::System& system, const History& history, int count) {
  std::vector<petsc::Vector> heats(std::min<std::size_t>(history.states.size(), count));
  for (std::size_t k = heats.size(); k-- > 0;) {  // the system is left with the newest
    heats[k] = petsc::zeros_like(history.state());
    system.heat(history.states[k], heats[k]);
  }
  return heats;
}

}  // namespace

Stages::Stages(coupling::System& system, const Method& method, const Schedule& schedule,
               Course& course)
    : system_(system),
      method_(method),
      schedule_(schedule),
      course_(course),
      history_(course.history),
      known_(system.states().make_state()),
      storing_(petsc::zeros_like(known_)),
      start_(petsc::zeros_like(known_)),
      completed_(petsc::zeros_like(known_)) {
  read_history();
}

void Stages::read_history() {
  heats_ = heats_of(system_, history_, method_.multistep ? method_.order : 1);
  half_time_.reset();
}

void Stages::guess_at(double time, Vec guess, const Newton* newton) const {
  if (history_.states.size() == 1)
    return check(VecCopy(half_time_ ? half_state_ : history_.state(), guess));
  history_.extrapolate(time, guess_degree, guess);
  if (newton == nullptr || !system_.storage().melts()) return;
  check(VecAXPY(guess, -1, history_.state()));
  // A trend in the temperature says nothing of how fast a node melts, so one that does is held.
  const petsc::Vector trend = petsc::copy_of(guess);
  newton->temper(history_.state(), guess, true);
  {
    const petsc::Reading limit(trend);
    const petsc::Writing change(guess);
    for (std::size_t i = 0; i < change.size(); ++i)
      if (std::abs(change[i]) > 1.001 * std::abs(limit[i])) change[i] = 0;
  }
  check(VecAXPY(guess, 1, history_.state()));
}

void Stages::begin(double time, double step, Vec guess, const Newton* newton) {
  const double start = history_.time();
  // A step that is tried again is shorter, and starts with its own half.
  if (half_time_ && time <= *half_time_) half_time_.reset();
  stage_ = {schedule_.before(time), {}};
  // Not every version of PETSc starts BDF of order 1 with one.
  stage_.is_half = method_.multistep && time - start < 0.75 * step;
  if (method_.endpoint) stage_.start_share = 1 / method_.theta - 1;
  if (!method_.endpoint) stage_.reach = 1 / method_.theta;
  if (stage_.start_share != 0) course_.account.begin_step(schedule_.after(start));

  // Where the end of the step is extrapolated from the stage, it is the end that has given values.
  const double end = stage_.reach == 1 ? time : start + stage_.reach * (time - start);
  guess_at(end, guess, newton);
  system_.constraints().impose(schedule_.before(end), guess);
  course_.guard.begin_stage(stage_.time, guess);
  if (stage_.reach != 1) check(VecAXPBY(guess, 1 - method_.theta, method_.theta, history_.state()));
  check(VecCopy(guess, start_));
  choose_weights(time);
}

void Stages::choose_weights(double time) {
  const double step = time - history_.time();
  const double shift = (1 + stage_.start_share) / step;
  stage_.weights = {shift, -shift};
  check(VecZeroEntries(known_));
  if (!method_.multistep || method_.order == 1 || stage_.is_half) return;

  std::vector<double> times{time};
  times.insert(times.end(), history_.times.begin(), history_.times.begin() + std::ssize(heats_));
  if (half_time_) times.push_back(*half_time_);
  const std::vector<double> weights = slope_weights(times);

  for (std::size_t k = 2; k < weights.size(); ++k) {
    if (half_time_) system_.heat(half_state_, storing_);
    const petsc::Reading earlier(half_time_ ? storing_ : heats_[k - 1]);
    const petsc::Reading newest(heats_[0]);
    const petsc::Writing out(known_);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += weights[k] * (earlier[i] - newest[i]);
  }
  // Such a step is one of backward Euler from an extrapolated heat. If that heat is out of range,
  // as after a shock, the step starts from the last state itself.
  if (course_.guard.is_active() && course_.guard.has_bounds()) {
    check(VecWAXPY(storing_, -1 / weights[0], known_, heats_[0]));
    if (!course_.guard.admits(storing_, history_.state())) return check(VecZeroEntries(known_));
  }
  stage_.weights = weights;
  stage_.follows_half = half_time_.has_value();
}

Vec Stages::storing_at(Vec state) {
  system_.heat(state, storing_);
  const petsc::Reading before(heats_[0]);
  const petsc::Reading known(known_);
  const petsc::Writing out(storing_);
  const double shift = stage_.weights[0];
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = shift * (out[i] - before[i]) + known[i];
  return storing_;
}

void Stages::residual(double time, Vec trial, Vec result) {
  if (method_.endpoint && time == history_.time())
    return system_.residual(schedule_.after(time), trial, nullptr, history_.state(), result);
  system_.constraints().complete(start_, trial, completed_);
  system_.residual(stage_.time, completed_, storing_at(completed_), history_.state(), result);
  system_.constraints().add_departures(start_, trial, result);
}

double Stages::heat_moved(Vec state) {
  const double gross = coupling::heat_rates(system_, stage_.time, state).gross;
  return (gross + petsc::norm(storing_at(state), NORM_1) / (1 + stage_.start_share)) / 2;
}

double Stages::leftover(Vec state) {
  return system_.leftover(stage_.time, state, storing_at(state));
}

void Stages::end(Vec state, double leftover) {
  course_.account.add_stage(stage_, state, leftover);
  if (method_.theta == 1) course_.guard.limit(state);
  if (!stage_.is_half) return;
  half_time_ = stage_.time;
  half_state_ = petsc::copy_of(state);
}

void Stages::accept(double time, Vec state) {
  system_.heat(state, storing_);
  system_.check_laws();
  check_absolute_zero(system_, time, state, 2e-3);
  history_.push(time, state, std::max(method_.order, guess_degree) + 1);
  course_.account.add_step(storing_, heats_[0]);
  course_.guard.end_step(time, state);
  heats_.insert(heats_.begin(), std::move(storing_));
  if (std::ssize(heats_) > (method_.multistep ? method_.order : 1)) {
    storing_ = std::move(heats_.back());
    heats_.pop_back();
  } else {
    storing_ = petsc::zeros_like(state);
  }
  half_time_.reset();
  half_state_.reset();
}

petsc::Vector storing_rate(coupling::System& system, const History& history, int degree) {
  const std::vector<petsc::Vector> heats = heats_of(system, history, degree + 1);
  petsc::Vector result = petsc::zeros_like(history.state());
  combine(slope_weights(std::span(history.times).first(heats.size())), heats, result);
  return result;
}

}  // namespace ltn::solve
