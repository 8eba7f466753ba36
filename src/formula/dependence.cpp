#include <algorithm>

#include "formula/program.hpp"

namespace ltn::formula {
namespace {

/// Finding a factor in time takes the square of the steps.
constexpr std::size_t longest_factored = 500;

/// An operand, as the steps that give it.
struct Term {
  std::size_t first = 0;
  bool on_time = false;
  bool on_rest = false;  // the place or the temperature
  /// If it is a product of a part in time and one in the rest, the steps of the first; else empty.
  std::vector<Program::Step> factor{};
};

/// Whether an operation keeps sums of products of parts in time and parts in place such.
bool keeps_apart(const Program::Step& step, std::span<const Term> operands) {
  using Code = Program::Code;
  const auto mixed = [](const Term& term) { return term.on_time && term.on_rest; };
  if (step.code == Code::divide) return !mixed(operands[1]);
  if (step.code == Code::choose) return !mixed(operands[0]);
  if (step.code == Code::both || step.code == Code::either)
    return std::ranges::none_of(operands, mixed);
  return step.code == Code::add || step.code == Code::subtract || step.code == Code::multiply;
}

std::vector<Program::Step> factor_in_time(const Term& term, std::span<const Program::Step> steps,
                                          std::span<const Term> operands) {
  using Code = Program::Code;
  if (!term.on_rest) return {steps.begin(), steps.end()};
  if (!term.on_time) return {{Code::number, 1}};
  const Code code = steps.back().code;
  if ((code != Code::multiply && code != Code::divide) || operands[0].factor.empty() ||
      operands[1].factor.empty())
    return {};
  std::vector<Program::Step> result = operands[0].factor;
  result.insert(result.end(), operands[1].factor.begin(), operands[1].factor.end());
  result.push_back(steps.back());
  return result;
}

}  // namespace

problem::Field::Dependence Program::dependence() const {
  problem::Field::Dependence result{uses("t"), false, uses("u"), {}, true};
  result.is_callable = false;
  result.is_known_by_text = true;
  const auto function_of = [&](std::span<const Step> steps) -> problem::Field::Function {
    Program part = *this;
    part.steps_.assign(steps.begin(), steps.end());
    return
        [part](const problem::Places& at, std::span<double> values) { part.evaluate(at, values); };
  };
  const auto add_part = [&](std::size_t first, std::size_t end) {
    if (end - first == 1) return;  // t itself
    result.time_parts.push_back(function_of(std::span(steps_).subspan(first, end - first)));
  };
  std::vector<Term> stack;
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const Step& step = steps_[k];
    const auto operands = std::span(stack).last(step.operand_count());
    Term term{operands.empty() ? k : operands[0].first,
              std::ranges::any_of(operands, &Term::on_time),
              std::ranges::any_of(operands, &Term::on_rest)};
    if (step.code == Code::variable) {
      const std::string_view name = variable_names[step.variable];
      term.on_time = name == "t";
      term.on_rest = name != "t" && name != "h" && name != "delta";
      result.on_place = result.on_place || (term.on_rest && name != "u");
    }
    // A comparison is a part of its own, as its jump shows even where a pulse is too short to.
    const bool compares = step.code >= Code::less && step.code <= Code::greater_equal;
    if (term.on_time && !term.on_rest && compares) add_part(term.first, k + 1);
    if (term.on_time && term.on_rest) {
      result.separable = result.separable && keeps_apart(step, operands);
      for (std::size_t i = 0; i < operands.size(); ++i)
        if (operands[i].on_time && !operands[i].on_rest)
          add_part(operands[i].first, i + 1 < operands.size() ? operands[i + 1].first : k);
    }
    if (steps_.size() <= longest_factored)
      term.factor =
          factor_in_time(term, std::span(steps_).subspan(term.first, k + 1 - term.first), operands);
    stack.resize(stack.size() - operands.size());
    stack.push_back(term);
  }
  if (stack[0].on_time && !stack[0].on_rest) add_part(0, steps_.size());
  if (!stack[0].factor.empty()) result.time_factor = function_of(stack[0].factor);
  return result;
}

}  // namespace ltn::formula
