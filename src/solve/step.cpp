#include "solve/step.hpp"

#include "model/start.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

/// A cubic through the last solutions leaves about half the iterations of a quadratic.
constexpr int guess_degree = 3;

}  // namespace

Step::Step(const Tools& tools, const model::State& state, const std::vector<petsc::Vector>& stored,
           double end)
    : tools_(tools), state_(state), end_(end) {
  for (std::size_t k = 0; k < state.history.times.size(); ++k)
    past_.push_back({state.history.times[k], state.history.solutions[k],
                     k < stored.size() ? Vec{stored[k]} : nullptr, state.account.past[k]});
}

Newton::Outcome Step::solve(Vec u) {
  const Method& method = tools_.method;
  if (!method.multistep || past_.size() > 1 || (method.order == 1 && !method.adaptive))
    return solve_stage(end_, u);
  // BDF has no past yet. Half a step of backward Euler stands in for that.
  const double middle = (state_.time() + end_) / 2;
  Newton::Outcome half = solve_stage(middle, u);
  if (!half.converged) return half;
  half_u_ = petsc::copy_of(u);
  if (method.order > 1) {
    half_stored_ = petsc::zeros_like(u);
    tools_.model.storage(u, half_stored_);
  }
  past_.push_back({middle, half_u_, half_stored_, result_.totals});
  const double first_leftover = result_.leftover;
  Newton::Outcome whole = solve_stage(end_, u);
  whole.iterations += half.iterations;
  result_.leftover = std::max(result_.leftover, first_leftover);
  return whole;
}

void Step::guess_at(double time, Vec u) const {
  if (state_.history.times.size() == 1) return check(VecCopy(past_.back().u, u));
  state_.history.extrapolate(time, guess_degree, u);
  if (tools_.model.traits().smooth) return;
  check(VecAXPY(u, -1, state_.u()));
  tools_.model.correct_trend(state_.u(), u);
  check(VecAXPY(u, 1, state_.u()));
}

std::vector<double> Step::weigh_past(double time) {
  std::vector<double> times{time};
  for (const Past& past : past_)
    if (past.stored != nullptr) times.push_back(past.time);
  std::vector<double> weights = model::slope_weights(times);
  known_.reset();
  if (weights.size() == 2) return weights;

  known_ = tools_.model.space().make_vector();
  for (std::size_t k = 2; k < weights.size(); ++k) {
    const petsc::Reading earlier(past_[k - 1].stored);
    const petsc::Reading newest(past_[0].stored);
    const petsc::Writing out(known_);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += weights[k] * (earlier[i] - newest[i]);
  }
  // Such a step is one of backward Euler from an extrapolated H. If that is out of range, as after
  // a shock, the step starts from the last solution itself.
  const model::Limiter* limiter = tools_.model.limiter();
  if (limiter == nullptr || result_.bounds.is_open()) return weights;
  const petsc::Vector extrapolated = petsc::zeros_like(known_);
  check(VecWAXPY(extrapolated, -1 / weights[0], known_, past_[0].stored));
  if (limiter->admits(result_.bounds, extrapolated, state_.u())) return weights;
  known_.reset();
  return model::slope_weights(std::span(times).first(2));
}

Newton::Outcome Step::solve_stage(double time, Vec u) {
  const auto& [model, method, schedule, newton] = tools_;
  const model::Limiter* limiter = model.limiter();
  const double start = state_.time();
  // The midpoint rule, and its like, solves for a share θ of the step and goes on in a straight
  // line.
  const double share = method.endpoint ? 1 : method.theta;
  const double stage_time = share == 1 ? time : start + share * (time - start);
  const double data_time = schedule.before(stage_time);
  guess_at(time, u);
  model.space().impose(schedule.before(time), u);
  if (limiter != nullptr) result_.bounds = limiter->bounds(state_.at(data_time, u), state_.range);
  if (share != 1) check(VecAXPBY(u, 1 - share, share, state_.u()));

  std::vector<double> weights = weigh_past(stage_time);
  // The trapezoidal rule, and its like, counts F at the start too.
  const double start_share = method.endpoint ? 1 / method.theta - 1 : 0;
  model::Rates at_start;
  if (start_share != 0) {
    const model::Instant at = state_.at(schedule.after(start));
    weights[0] *= 1 + start_share;
    known_ = petsc::zeros_like(u);
    model.add_losses(at, known_);
    check(VecScale(known_, start_share));
    at_start = model.rates(at);
  }
  const Stage stage{model, state_, data_time, weights[0], past_[0].stored, known_};
  Newton::Outcome outcome = newton.solve(stage, u);
  if (!outcome.converged) return outcome;

  result_.leftover = finish_stage(stage, start_share, u);
  result_.rates = model.rates(stage.at(u));
  const auto integrate = [&](double model::Totals::*total, double model::Rates::*rate) {
    double slope = result_.rates.*rate + start_share * at_start.*rate;
    for (std::size_t k = 2; k < weights.size(); ++k)
      slope -= weights[k] * (past_[k - 1].totals.*total - past_[0].totals.*total);
    return past_[0].totals.*total + slope / (share * weights[0]);
  };
  result_.totals = {integrate(&model::Totals::supplied, &model::Rates::supplied),
                    integrate(&model::Totals::outflow, &model::Rates::outflow)};
  if (limiter != nullptr && method.theta == 1) limiter->limit(result_.bounds, u);
  if (share != 1) check(VecAXPBY(u, 1 - 1 / share, 1 / share, state_.u()));
  return outcome;
}

double Step::finish_stage(const Stage& stage, double start_share, Vec u) const {
  constexpr double share = Newton::Allowance::share;
  const double scale = 1 + start_share;  // of the stage's equation
  const double leeway =
      scale * std::max(state_.account.leeway(share), 0.0) / (end_ - state_.time());
  const auto allowed = [&](Vec at) {
    const petsc::Vector storing = petsc::zeros_like(at);
    Stage without_start = stage;
    if (start_share != 0) without_start.known = nullptr;
    without_start.rate(at, storing);
    const double gross = tools_.model.rates(stage.at(at)).gross;
    return leeway + share * (scale * gross + petsc::norm(storing, NORM_1)) / 2;
  };
  return tools_.newton.finish(stage, {leeway, allowed}, u) / scale;
}

/// It is the change that one more solution in the rule for the slope would make.
int Step::add_error(Vec u, Vec result) const {
  const int order = std::min(tools_.method.depth(), static_cast<int>(past_.size()) - 1);
  if (order == 0) return 0;
  std::vector<double> times{end_};
  std::vector<Vec> solutions{u};
  for (const Past& past : std::span(past_).first(order + 1)) {
    times.push_back(past.time);
    solutions.push_back(past.u);
  }
  const std::vector<double> used = model::slope_weights(std::span(times).first(order + 1));
  std::vector<double> weights = model::slope_weights(times);
  for (std::size_t k = 0; k < weights.size(); ++k)
    weights[k] = ((k < used.size() ? used[k] : 0) - weights[k]) / used[0];
  petsc::add_combination(result, weights, solutions);
  return order + 1;
}

void Step::accept(Vec u, model::State& state, std::vector<petsc::Vector>& stored) const {
  const model::Model& model = tools_.model;
  model.check_laws(state.at(tools_.schedule.before(end_), u));
  // The oldest H is no longer needed, once the method has all that it uses.
  const bool reuses = std::ssize(stored) == tools_.method.depth() && stored.size() > 1;
  petsc::Vector now = reuses ? std::move(stored.back()) : petsc::zeros_like(u);
  model.storage(u, now);
  const model::Gain gain = model::gain_between(model.space(), now, stored[0]);
  stored.insert(stored.begin(), std::move(now));
  if (std::ssize(stored) > tools_.method.depth()) stored.pop_back();

  const double dt = end_ - state.time();
  state.history.push(end_, u, std::max(tools_.method.order, guess_degree) + 1);
  model::Account& account = state.account;
  account.leftover += dt * result_.leftover;
  account.moved += dt * result_.rates.gross + gain.gross;
  account.rounding +=
      dt * result_.rates.rounding + std::numeric_limits<double>::epsilon() * gain.size;
  account.past.insert(account.past.begin(),
                      {result_.totals.supplied, result_.totals.outflow,
                       account.past[0].held + gain.held, account.past[0].stored + gain.stored});
  account.past.resize(state.history.times.size());
  if (model.limiter() != nullptr)
    state.range = model.limiter()->widened(state.range, result_.bounds, end_, u);
}

std::vector<petsc::Vector> stored_in(const model::Model& model, const model::History& history,
                                     int count) {
  std::vector<petsc::Vector> stored(std::min<std::size_t>(history.solutions.size(), count));
  for (std::size_t k = 0; k < stored.size(); ++k) {
    stored[k] = model.space().make_vector();
    model.storage(history.solutions[k], stored[k]);
  }
  return stored;
}

petsc::Vector storing_rate(const model::Model& model, const model::History& history, int degree) {
  const std::vector<petsc::Vector> stored = stored_in(model, history, degree + 1);
  petsc::Vector result = model.space().make_vector();
  petsc::add_combination(result,
                         model::slope_weights(std::span(history.times).first(stored.size())),
                         {stored.begin(), stored.end()});
  return result;
}

}  // namespace ltn::solve
