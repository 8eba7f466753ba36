#include <algorithm>
#include <cmath>
#include <functional>

#include "formula/program.hpp"

namespace ltn::formula {
namespace {

constexpr std::size_t block_size = 128;

/// An operand over a block of points: one value if it is the same at all, else one for each.
struct Operand {
  std::size_t count;
  std::array<double, block_size> values;

  void set(double value) {
    count = 1;
    values[0] = value;
  }
  void widen(std::size_t wanted) {
    if (count >= wanted) return;
    std::fill_n(values.begin() + 1, wanted - 1, values[0]);
    count = wanted;
  }
};

template <class Function>
void map_operand(Operand& a, Function function) {
  const std::size_t count = a.count;
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) a.values[i] = function(a.values[i]);
}

template <class Function>
void combine(Operand& a, const Operand& b, Function function) {
  if (b.count == 1) {
    map_operand(a, [function, right = b.values[0]](double left) { return function(left, right); });
    return;
  }
  const std::size_t count = b.count;
  a.widen(count);
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) a.values[i] = function(a.values[i], b.values[i]);
}

/// The choice is made point by point, so that a value does not depend on the block it is in.
double raised(double base, double exponent) {
  if (exponent == 2) return base * base;
  if (exponent == 3) return base * base * base;
  if (exponent == 4) return (base * base) * (base * base);
  return std::pow(base, exponent);
}

void apply_binary(const Program::Step& step, Operand& a, const Operand& b) {
  using Code = Program::Code;
  switch (step.code) {
    case Code::add:
      return combine(a, b, std::plus());
    case Code::subtract:
      return combine(a, b, std::minus());
    case Code::multiply:
      return combine(a, b, std::multiplies());
    case Code::divide:
      return combine(a, b, std::divides());
    case Code::power:
      return combine(a, b, [](double p, double q) { return raised(p, q); });
    case Code::minimum:  // a NaN on either side is kept, so that it is reported
      return combine(a, b, [](double p, double q) { return p < q || std::isnan(p) ? p : q; });
    case Code::maximum:
      return combine(a, b, [](double p, double q) { return p > q || std::isnan(p) ? p : q; });
    case Code::less:
      return combine(a, b, std::less());
    case Code::less_equal:
      return combine(a, b, std::less_equal());
    case Code::greater:
      return combine(a, b, std::greater());
    case Code::greater_equal:
      return combine(a, b, std::greater_equal());
    case Code::equal:
      return combine(a, b, std::equal_to());
    case Code::unequal:
      return combine(a, b, std::not_equal_to());
    case Code::both:
      return combine(a, b, std::logical_and());
    case Code::either:
      return combine(a, b, std::logical_or());
    default:
      return combine(a, b, step.binary);
  }
}

void choose_branch(Operand& condition, Operand& yes, Operand& no) {
  const std::size_t count = std::max({condition.count, yes.count, no.count});
  for (Operand* operand : {&condition, &yes, &no}) operand->widen(count);
  for (std::size_t i = 0; i < count; ++i) {
    condition.values[i] = condition.values[i] != 0 ? yes.values[i] : no.values[i];
  }
}

void look_up(const problem::Table& table, std::span<Operand> arguments) {
  const std::size_t count = std::ranges::max_element(arguments, {}, &Operand::count)->count;
  for (Operand& argument : arguments) argument.widen(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto at = [&](std::size_t k) {
      return k < arguments.size() ? arguments[k].values[i] : 0;
    };
    arguments[0].values[i] = table(at(0), at(1), at(2));
  }
}

void load_variable(int variable, const problem::Places& at, std::size_t first, std::size_t count,
                   Operand& operand) {
  if (variable >= 13) {
    const std::span<const double> values =
        std::array{at.gaps, at.pressures, at.distances}[variable - 13];
    if (values.empty()) return operand.set(0);
    operand.count = count;
    std::copy_n(values.begin() + first, count, operand.values.begin());
    return;
  }
  if (variable >= 11) {
    operand.count = count;
    for (std::size_t i = 0; i < count; ++i)
      operand.values[i] = variable == 11 ? at.hotter(first + i) : at.colder(first + i);
    return;
  }
  if (variable >= 9) {
    operand.count = count;
    std::copy_n((variable == 9 ? at.spacings : at.temperatures).begin() + first, count,
                operand.values.begin());
    return;
  }
  if (variable >= 6)
    return operand.set(std::array{at.time, at.scales.h, at.scales.delta}[variable - 6]);
  const std::span<const Point> points = variable < 3 ? at.points : at.normals;
  if (points.empty()) return operand.set(0);
  const auto axis = std::array{&Point::x, &Point::y, &Point::z}[variable % 3];
  operand.count = count;
  for (std::size_t i = 0; i < count; ++i) operand.values[i] = points[first + i].*axis;
}

}  // namespace

void Program::evaluate(const problem::Places& places, std::span<double> values) const {
  // Callers that pass a few points at a time should not pay for an allocation.
  thread_local std::vector<Operand> stack;
  if (stack.size() < depth_) stack.resize(depth_);
  for (std::size_t first = 0; first < values.size(); first += block_size) {
    const std::size_t count = std::min(block_size, values.size() - first);
    Operand* next = stack.data();
    for (const Step& step : steps_) {
      if (step.code == Code::number) {
        (next++)->set(step.number);
      } else if (step.code == Code::variable) {
        load_variable(step.variable, places, first, count, *next++);
      } else if (step.unary != nullptr) {
        map_operand(next[-1], step.unary);
      } else if (step.table) {
        next -= step.operand_count() - 1;
        look_up(*step.table, {next - 1, step.operand_count()});
      } else if (step.code == Code::choose) {
        next -= 2;
        choose_branch(next[-1], next[0], next[1]);
      } else {
        --next;
        apply_binary(step, next[-1], next[0]);
      }
    }
    stack[0].widen(count);
    std::copy_n(stack[0].values.begin(), count, values.begin() + first);
  }
}

}  // namespace ltn::formula
