#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "options/callable.hpp"
#include "text/numbers.hpp"

namespace ltn::options {

struct PointList {
  std::vector<double> numbers;
  int coordinates = 0;  ///< of each point; 0 if the list does not show where a point ends
};

/// The text given for an option. Each way to read it throws an InputError if it does not fit.
struct Value {
  std::string option;  ///< with its dash
  std::string text;
  std::string owner;                   ///< the region or boundary that the option names, if any
  const Callable* callable = nullptr;  ///< what the text stands for, if anything

  bool flag() const;
  int whole() const;
  double number() const;
  std::vector<double> numbers() const;
  PointList points() const;
  /// x and y of each point. A z, if the list shows one, must be 0.
  std::vector<double> points_in_plane() const;
  /// From A:B,C:D, or from [A,B],[C,D] as nested lists give it.
  std::vector<std::array<std::string, 2>> pairs() const;
  /// The index of the text among `choices`, which has the form "a|b|c".
  int choice(std::string_view choices) const;

  [[noreturn]] void refuse(const std::string& complaint) const;
};

}  // namespace ltn::options
