#include "formula/formula.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "formula/program.hpp"
#include "formula/spelling.hpp"
#include "ltn/petsc/error.hpp"
#include "text/text.hpp"

namespace ltn::formula {
namespace {

double value_of(const Program& program, const problem::Scales& scales) {
  double value = 0;
  program.evaluate({{}, {}, 0, scales}, {&value, 1});
  return value + 0.0;  // turns -0 into 0
}

Program compiled(const std::string& option, std::string_view text,
                 const std::vector<std::string>& variables) {
  try {
    Program program(plain_formula(text, variables));
    if (program.is_constant() && !std::isfinite(value_of(program, {}))) {
      throw InputError(fmt::format("it gives {}. Make it finite.",
                                   std::isnan(value_of(program, {})) ? "NaN" : "infinity"));
    }
    return program;
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("Bad formula in {} \"{}\": {}", option, shown(text), error.what()));
  }
}

/// A formula may span lines in YAML, but messages that quote it may not.
std::string on_one_line(std::string_view text) {
  std::string line(trimmed(text));
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' '; }, ' ');
  return line;
}

problem::Field field_of(const Program& program, const std::string& option, std::string_view text) {
  return {[program](const problem::Places& at, std::span<double> values) {
            program.evaluate(at, values);
          },
          program.uses("t"),
          program.is_constant() ? problem::Field(value_of(program, {})).text() : on_one_line(text),
          option};
}

problem::Scalar scalar_of(const Program& program, std::string_view text) {
  if (program.is_constant()) return value_of(program, {});
  return {[program](const problem::Scales& scales) { return value_of(program, scales); },
          on_one_line(text)};
}

}  // namespace

problem::Field field_formula(const std::string& option, std::string_view text, bool with_normal) {
  std::vector<std::string> variables{"x", "y", "z", "t", "h", "delta"};
  if (with_normal) variables.insert(variables.end(), {"nx", "ny", "nz"});
  return field_of(compiled(option, text, variables), option, text);
}

problem::Scalar scalar_formula(const std::string& option, std::string_view text) {
  return scalar_of(compiled(option, text, {"h", "delta"}), text);
}

std::variant<problem::Scalar, problem::Field> horizon_formula(const std::string& option,
                                                              std::string_view text) {
  const Program program = compiled(option, text, {"x", "y", "z", "h", "spacing"});
  for (const char* variable : {"x", "y", "z", "spacing"})
    if (program.uses(variable)) return field_of(program, option, text);
  return scalar_of(program, text);
}

}  // namespace ltn::formula
