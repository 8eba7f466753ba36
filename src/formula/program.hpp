#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formula/formula.hpp"

namespace ltn::formula {

inline constexpr std::array<std::string_view, 16> variable_names{
    "x",     "y",       "z", "nx", "ny", "nz",  "t",        "h",
    "delta", "spacing", "u", "u1", "u2", "gap", "pressure", "r"};
/// A table may have the name of any variable after so many.
inline constexpr std::size_t reserved_variables = 11;

/// `plain_formula` writes NAME(a, b) of a table as this function of a, b and the table's index.
inline constexpr const char* table_function = "lookup";

const std::vector<std::string>& function_names();

/// A formula in postfix order. muParser parses it, but its evaluator takes one point at a time;
/// this one takes each operation over a block of points, and does only once for the block what is
/// the same at all of them, such as sin(2*t).
class Program {
 public:
  enum class Code {
    number,
    variable,
    call,
    table,
    choose,
    add,
    subtract,
    multiply,
    divide,
    power,
    minimum,
    maximum,
    less,
    less_equal,
    greater,
    greater_equal,
    equal,
    unequal,
    both,
    either
  };
  struct Step {
    Code code = Code::number;
    double number = 0;
    int variable = 0;  ///< an index into `variable_names`
    double (*unary)(double) = nullptr;
    double (*binary)(double, double) = nullptr;
    std::optional<problem::Table> table{};
    std::string_view name{};  ///< of the function that is called; a minus sign has none

    std::size_t operand_count() const {
      if (code == Code::number || code == Code::variable) return 0;
      return table ? table->arguments() : code == Code::choose ? 3 : unary != nullptr ? 1 : 2;
    }
  };

  /// The kinds of variable, as bits.
  enum Use : unsigned { of_time = 1, of_place = 2, of_temperature = 4 };

  /// The part of the formula that ends with some step.
  struct Term {
    std::size_t first = 0;  ///< of its steps
    unsigned uses = 0;
    std::vector<std::size_t> operands{};  ///< the last step of each
  };

  /// From the result of `plain_formula`, and with errors of the same form.
  Program(const std::string& formula, const Tables& tables);

  bool uses(std::string_view variable) const;
  bool is_constant() const;
  problem::Field::Dependence dependence() const;
  void evaluate(const problem::Places& places, std::span<double> values) const;

  const std::vector<Step>& steps() const { return steps_; }
  /// One for each step.
  std::vector<Term> terms() const;
  /// Another formula, which is nested no deeper than this one.
  Program with_steps(std::vector<Step> steps) const { return {std::move(steps), depth_}; }

 private:
  Program(std::vector<Step> steps, std::size_t depth) : steps_(std::move(steps)), depth_(depth) {}

  std::vector<Step> steps_;
  std::size_t depth_ = 0;  ///< the most operands that are held at once
};

}  // namespace ltn::formula
