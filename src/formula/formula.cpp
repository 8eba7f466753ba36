#include "formula/formula.hpp"

#include <fmt/format.h>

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
                 const std::vector<std::string>& variables, const Tables& tables) {
  try {
    Program program(plain_formula(text, variables, tables), tables);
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
          program.dependence(),
          program.is_constant() ? problem::Field(value_of(program, {})).text() : on_one_line(text),
          option};
}

problem::Scalar scalar_of(const Program& program, std::string_view text) {
  if (program.is_constant()) return value_of(program, {});
  return {[program](const problem::Scales& scales) { return value_of(program, scales); },
          on_one_line(text)};
}

ScalarOrField scalar_or_field(const Program& program, const std::string& option,
                              std::string_view text) {
  if (program.dependence().on_place || program.uses("u") || program.uses("t"))
    return field_of(program, option, text);
  return scalar_of(program, text);
}

}  // namespace

std::vector<std::string> variables_of(Uses uses) {
  std::vector<std::string> variables{"x", "y", "z", "t", "h", "delta"};
  if (uses.normal) variables.insert(variables.end(), {"nx", "ny", "nz"});
  if (uses.temperature) variables.emplace_back("u");
  if (uses.faces) variables.insert(variables.end(), {"u1", "u2", "gap", "pressure"});
  return variables;
}

problem::Field field_formula(const std::string& option, std::string_view text, Uses uses,
                             const Tables& tables) {
  return field_of(compiled(option, text, variables_of(uses), tables), option, text);
}

problem::Scalar scalar_formula(const std::string& option, std::string_view text,
                               const Tables& tables) {
  return scalar_of(compiled(option, text, {"h", "delta"}, tables), text);
}

ScalarOrField horizon_formula(const std::string& option, std::string_view text,
                              const Tables& tables) {
  return scalar_or_field(compiled(option, text, {"x", "y", "z", "h", "spacing"}, tables), option,
                         text);
}

ScalarOrField material_formula(const std::string& option, std::string_view text,
                               const Tables& tables, bool timed) {
  std::vector<std::string> variables{"x", "y", "z", "u", "h", "delta"};
  if (timed) variables.emplace_back("t");
  return scalar_or_field(compiled(option, text, variables, tables), option, text);
}

problem::Field kernel_formula(const std::string& option, std::string_view text,
                              const Tables& tables) {
  return field_of(compiled(option, text, {"r", "h", "delta"}, tables), option, text);
}

std::string read_table_text(const std::string& path, const std::string& place) {
  return read_text_file(path, place, {"table", 100});
}

}  // namespace ltn::formula
