#include "formula/landmarks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ltn::formula {
namespace {

/// Beyond so many, a formula is left to be sampled.
constexpr std::size_t most_landmarks = 200000;

constexpr std::array zero_level{0.0};
constexpr std::array flank_levels{-32.0, -16.0, -8.0, -4.0, -2.0, -1.0, -0.5, 0.0,
                                  0.5,   1.0,   2.0,  4.0,  8.0,  16.0, 32.0};

bool calls(const Program::Step& step, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, step.name) != names.end();
}

bool compares(const Program::Step& step) {
  return step.code >= Program::Code::minimum && step.code <= Program::Code::unequal;
}

/// Sums, products and waves of broad shapes are broad. Other operations can make a narrow one.
bool sharpens(const Program::Step& step, std::size_t operand) {
  using Code = Program::Code;
  if (step.code == Code::call) return !calls(step, {"", "sin", "cos"});  // a minus has no name
  if (step.code == Code::divide) return operand == 1;
  if (step.code == Code::choose) return operand == 0;
  return step.code != Code::add && step.code != Code::subtract && step.code != Code::multiply;
}

/// For each term, whether it lies within an operand that is sharpened.
std::vector<bool> sharpened_terms(const Program& program, const std::vector<Program::Term>& terms) {
  std::vector<bool> result(terms.size());
  for (std::size_t k = terms.size(); k-- > 0;)
    for (std::size_t i = 0; i < terms[k].operands.size(); ++i)
      result[terms[k].operands[i]] = result[k] || sharpens(program.steps()[k], i);
  return result;
}

/// Of a function that passes a level between two places, at which it has these values.
template <class Function>
double crossing(Function function, double level, std::array<double, 2> ends,
                std::array<double, 2> values, double blur) {
  const auto is_past = [&](double x) { return (function(x) > level) == (values[1] > values[0]); };
  const double on_chord =
      std::lerp(ends[0], ends[1], (level - values[0]) / (values[1] - values[0]));
  if (on_chord == ends[0] || on_chord == ends[1] ||
      is_past(on_chord - blur) != is_past(on_chord + blur))
    return on_chord;
  while (ends[1] - ends[0] > blur / 2) {
    const double middle = (ends[0] + ends[1]) / 2;
    ends[is_past(middle) ? 1 : 0] = middle;
  }
  return ends[0];
}

}  // namespace

Landmarks::Levels Landmarks::levels_of(const Program::Step& step, bool is_sharpened) {
  using Code = Program::Code;
  if (calls(step, {"floor", "ceil", "mod"})) return {.period = 1};
  if (calls(step, {"rint"})) return {.period = 0.5};
  if (calls(step, {"exp", "erf", "erfc", "tanh", "cosh", "atan"})) return {flank_levels};
  if (!is_sharpened || step.code == Code::add || step.code == Code::subtract) return {};
  if (calls(step, {"sin", "cos", "tan"})) return {.period = std::numbers::pi / 2};
  return {zero_level};
}

Landmarks::Landmarks(const Program& program, Program::Use variable) {
  using Code = Program::Code;
  const std::vector<Program::Term> terms = program.terms();
  const std::vector<bool> sharpened = sharpened_terms(program, terms);
  std::vector<Program::Step> steps = program.steps();
  const auto temperature = std::ranges::find(variable_names, "u") - variable_names.begin();
  for (std::size_t k = 0; k < steps.size(); ++k)
    if (steps[k].code == Code::variable && terms[k].uses == variable)
      steps[k].variable = static_cast<int>(temperature);

  // The argument is the term that ends with `last`, perhaps with another operation at its end.
  const auto add = [&](std::size_t last, Code operation, Levels levels) {
    const unsigned uses = terms[last].uses;
    if ((uses & variable) == 0 || (variable == Program::of_time && uses != variable) ||
        (levels.list.empty() && levels.period == 0))
      return;
    const auto own = std::span(steps).first(last + 1).subspan(terms[last].first);
    std::vector<Program::Step> argument(own.begin(), own.end());
    if (operation != steps[last].code) argument.back() = {operation};
    arguments_.push_back({program.with_steps(std::move(argument)), std::move(levels)});
    move_ = move_ || (uses & Program::of_place) != 0;
  };
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const Program::Step& step = steps[k];
    if (compares(step)) {
      add(k, Code::subtract, {zero_level});
    } else if (calls(step, {"mod"})) {
      add(k, Code::divide, levels_of(step, true));
    } else {
      for (int i = 0; const std::size_t operand : terms[k].operands)
        add(operand, steps[operand].code,
            step.table ? Levels{step.table->knots(i++), step.table}
                       : levels_of(step, sharpened[operand]));
    }
  }
}

std::optional<std::vector<double>> Landmarks::Levels::between(double low, double high,
                                                              std::size_t most) const {
  std::vector<double> result(std::ranges::lower_bound(list, low),
                             std::ranges::upper_bound(list, high));
  if (period > 0) {
    const double first = std::ceil(low / period);
    const double count = std::floor(high / period) - first + 1;
    if (count > static_cast<double>(most)) return std::nullopt;
    for (int k = 0; k < count; ++k) result.push_back(std::clamp((first + k) * period, low, high));
  }
  return result.size() > most ? std::nullopt : std::optional(std::move(result));
}

std::vector<double> Landmarks::crossings(const Argument& argument, const problem::Places& at,
                                         const std::vector<double>& grid, double blur) {
  const std::vector<Point> points(at.points.empty() ? 0 : grid.size(),
                                  at.points.empty() ? Point{} : at.points[0]);
  std::vector<double> values(grid.size());
  argument.formula.evaluate({points, {}, at.time, at.scales, {}, grid}, values);
  const auto function = [&](double x) {
    double value = 0;
    argument.formula.evaluate({at.points, {}, at.time, at.scales, {}, {&x, 1}}, {&value, 1});
    return value;
  };
  std::vector<double> found;
  for (std::size_t k = 0; k + 1 < grid.size(); ++k) {
    const auto [low, high] = std::minmax(values[k], values[k + 1]);
    if (!(low < high) || std::isinf(high - low)) continue;
    const auto levels = argument.levels.between(low, high, most_landmarks - found.size());
    if (!levels) return {};
    for (const double level : *levels)
      found.push_back(
          crossing(function, level, {grid[k], grid[k + 1]}, {values[k], values[k + 1]}, blur));
  }
  return found;
}

std::vector<double> Landmarks::operator()(const problem::Places& at, double low,
                                          double high) const {
  if (arguments_.empty() || !(low < high) || std::isinf(high - low)) return {};
  const double blur = 2e-15 * std::max({std::abs(low), std::abs(high), 1e-280});
  const int intervals = at.points.empty() ? 2048 : 16;  // each place takes a search of its own
  std::vector<double> grid(intervals + 1);
  for (int k = 0; k <= intervals; ++k) grid[k] = std::lerp(low, high, 1.0 * k / intervals);
  std::vector<double> result;
  for (const Argument& argument : arguments_) {
    const std::vector<double> found = crossings(argument, at, grid, blur);
    if (found.empty() || result.size() + found.size() > most_landmarks) continue;
    result.insert(result.end(), found.begin(), found.end());
    for (const double x : found)  // on both sides of what may be a jump
      grid.insert(grid.end(), {std::max(x - blur, low), std::min(x + blur, high)});
    std::ranges::sort(grid);
    std::ranges::sort(result);
    const auto alike = [&](double a, double b) { return b - a <= 4 * blur; };
    result.erase(std::unique(result.begin(), result.end(), alike), result.end());
  }
  return result;
}

}  // namespace ltn::formula
