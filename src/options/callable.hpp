#pragma once

#include <map>
#include <string>
#include <vector>

#include "ltn/problem/field.hpp"

namespace ltn::options {

struct Value;

/// A function that another language gives in place of a formula.
struct Callable {
  problem::Field::Function function;
  std::vector<std::string> variables;  ///< those of a formula that it reads
  /// It takes t whether it needs that or not. An option that has no time passes NaN.
  bool may_ignore_time = false;
};

/// By the text that stands for each as an option's value.
using Callables = std::map<std::string, Callable>;

/// The field of a value that is a callable. Throws an InputError if it reads a variable that is
/// not `offered`.
problem::Field field_of_callable(const Value& value, const std::vector<std::string>& offered);

}  // namespace ltn::options
