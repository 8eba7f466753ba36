#include <algorithm>

#include "formula/landmarks.hpp"
#include "formula/program.hpp"

namespace ltn::formula {
namespace {

using Steps = std::vector<Program::Step>;
using Terms = std::vector<Program::Term>;

/// Finding a factor takes the square of the steps.
constexpr std::size_t longest_factored = 500;

unsigned use_of(const Program::Step& step) {
  if (step.code != Program::Code::variable) return 0;
  const std::string_view name = variable_names[step.variable];
  if (name == "h" || name == "delta") return 0;
  if (name == "t") return Program::of_time;
  return name.starts_with('u') ? Program::of_temperature : Program::of_place;
}

bool mixes_time(const Program::Term& term) {
  return (term.uses & Program::of_time) != 0 && term.uses != Program::of_time;
}

/// Whether an operation keeps sums of products of parts in time and parts in place such.
bool keeps_apart(Program::Code code, const Terms& terms, const Program::Term& term) {
  using Code = Program::Code;
  const auto mixed = [&](std::size_t k) { return mixes_time(terms[term.operands[k]]); };
  if (code == Code::divide) return !mixed(1);
  if (code == Code::choose) return !mixed(0);
  if (code == Code::both || code == Code::either) return !mixed(0) && !mixed(1);
  return code == Code::add || code == Code::subtract || code == Code::multiply;
}

Steps steps_of_term(const Program& program, const Terms& terms, std::size_t last) {
  const auto steps = std::span(program.steps()).first(last + 1).subspan(terms[last].first);
  return {steps.begin(), steps.end()};
}

/// If a term is a product of a part in one kind of variable and a part in the others, the steps of
/// the first; else none. Constants belong to it, unless that kind is the place.
Steps factor_in(Program::Use use, const Program& program, const Terms& terms, std::size_t last) {
  using Code = Program::Code;
  const Program::Term& term = terms[last];
  if (term.uses == use || (term.uses == 0 && use != Program::of_place))
    return steps_of_term(program, terms, last);
  if ((term.uses & use) == 0) return {{Code::number, 1}};
  const Program::Step& step = program.steps()[last];
  if (step.code != Code::multiply && step.code != Code::divide) return {};
  Steps result;
  for (const std::size_t operand : term.operands) {
    const Steps factor = factor_in(use, program, terms, operand);
    if (factor.empty()) return {};
    result.insert(result.end(), factor.begin(), factor.end());
  }
  result.push_back(step);
  return result;
}

problem::Field::Function function_of(const Program& program, Steps steps) {
  if (steps.empty()) return {};
  return [part = program.with_steps(std::move(steps))](
             const problem::Places& at, std::span<double> values) { part.evaluate(at, values); };
}

void add_time_parts(const Program& program, const Terms& terms,
                    problem::Field::Dependence& result) {
  using Code = Program::Code;
  const auto add = [&](std::size_t last) {
    if (terms[last].uses == Program::of_time && terms[last].first != last)  // not t itself
      result.time_parts.push_back(function_of(program, steps_of_term(program, terms, last)));
  };
  result.separable = true;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const Code code = program.steps()[k].code;
    // A comparison is a part of its own, as its jump shows even where a pulse is too short to.
    if (code >= Code::less && code <= Code::greater_equal) add(k);
    if (!mixes_time(terms[k])) continue;
    result.separable = result.separable && keeps_apart(code, terms, terms[k]);
    std::ranges::for_each(terms[k].operands, add);
  }
  add(terms.size() - 1);
}

}  // namespace

std::vector<Program::Term> Program::terms() const {
  Terms result;
  std::vector<std::size_t> stack;
  for (const Step& step : steps_) {
    const auto operands = std::span(stack).last(step.operand_count());
    Term term{operands.empty() ? result.size() : result[operands[0]].first,
              use_of(step),
              {operands.begin(), operands.end()}};
    for (const std::size_t operand : operands) term.uses |= result[operand].uses;
    stack.resize(stack.size() - operands.size());
    stack.push_back(result.size());
    result.push_back(std::move(term));
  }
  return result;
}

problem::Field::Dependence Program::dependence() const {
  const Terms all = terms();
  const unsigned used = all.back().uses;
  problem::Field::Dependence result{(used & of_time) != 0, (used & of_place) != 0,
                                    (used & of_temperature) != 0};
  result.on_jump = uses("u1") || uses("u2");
  result.on_gap = uses("gap") || uses("pressure");
  result.is_callable = false;
  result.is_known_by_text = true;
  add_time_parts(*this, all, result);
  if (result.on_time) result.time_landmarks = Landmarks(*this, of_time);
  if (result.on_temperature) {
    const Landmarks landmarks(*this, of_temperature);
    result.landmarks_move = landmarks.move();
    result.temperature_landmarks = landmarks;
  }
  if (steps_.size() > longest_factored) return result;
  const auto factor = [&](Use use) {
    return function_of(*this, factor_in(use, *this, all, all.size() - 1));
  };
  result.time_factor = factor(of_time);
  if (used == (of_place | of_temperature)) {
    result.place_factor = factor(of_place);
    result.temperature_factor = factor(of_temperature);
  }
  return result;
}

}  // namespace ltn::formula
