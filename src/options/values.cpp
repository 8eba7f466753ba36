#include "options/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "ltn/petsc/error.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::options {

void Value::refuse(const std::string& complaint) const {
  throw InputError(fmt::format("{} \"{}\" {}", option, shown(text), complaint));
}

bool Value::flag() const {
  const std::string word = lower_case(text);
  if (is_one_of(word, {"", "true", "yes", "on", "1"})) return true;
  if (is_one_of(word, {"false", "no", "off", "0"})) return false;
  refuse("is neither true nor false. Give one of these, or no value.");
}

int Value::whole() const {
  const auto value = to_number(text);
  // In much of the world 1.000 is a thousand.
  const bool grouped = text.ends_with(".000");
  if (!value || *value != std::floor(*value) || grouped) {
    refuse("is not a plain whole number. Give one, such as 2.");
  }
  if (std::abs(*value) > std::numeric_limits<int>::max()) {
    refuse("is too large. Give a smaller number.");
  }
  return static_cast<int>(*value);
}

double Value::number() const {
  if (const auto value = to_number(text)) return *value;
  refuse("is not a number. Give one, with a point for decimals, such as 1.5.");
}

std::vector<std::array<std::string, 2>> Value::pairs() const {
  std::string plain;
  for (bool in_brackets = false; const char c : text) {
    const bool is_bracket = std::string_view("[]()").find(c) != std::string_view::npos;
    if (is_bracket) in_brackets = c == '[' || c == '(';
    if (!is_bracket) plain += in_brackets && c == ',' ? ':' : c == ';' ? ',' : c;
  }
  std::vector<std::array<std::string, 2>> result;
  for (const std::string_view item : split(plain, ',')) {
    const std::vector<std::string_view> names = split(item, ':');
    if (names.size() != 2 || trimmed(names[0]).empty() || trimmed(names[1]).empty())
      refuse("is no list of pairs. Write it as left:right,bottom:top.");
    result.push_back({option_name(trimmed(names[0])), option_name(trimmed(names[1]))});
  }
  return result;
}

int Value::choice(std::string_view choices) const {
  const std::vector<std::string_view> names = split(choices, '|');
  const auto found = std::ranges::find(names, lower_case(text));
  if (found != names.end()) return static_cast<int>(found - names.begin());
  refuse(fmt::format("is not a choice. Give {}.", listed({names.begin(), names.end()}, "or")));
}

}  // namespace ltn::options
