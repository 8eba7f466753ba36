#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ltn::problem {

/// The length of the unsigned number that `text` begins with, such as 2, .5 or 1d-3; else 0.
std::size_t number_length(std::string_view text);

/// The value of `text` if all of it is one finite number, with or without a sign.
std::optional<double> to_number(std::string_view text);

/// The text given for an option. Each way to read it throws an InputError if it does not fit.
struct Value {
  std::string option;  ///< with its dash
  std::string text;
  std::string owner;  ///< the region or boundary that the option names, if any

  bool flag() const;
  int whole() const;
  double number() const;
  std::vector<double> numbers() const;
  /// The index of the text among `choices`, which has the form "a|b|c".
  int choice(std::string_view choices) const;
};

}  // namespace ltn::problem
