#include "values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "ltn/petsc/error.hpp"
#include "text.hpp"

namespace ltn::problem {
namespace {

std::size_t after_digits(std::string_view text, std::size_t i) {
  while (i < text.size() && is_digit(text[i])) ++i;
  return i;
}

[[noreturn]] void refuse_value(const Value& value, const std::string& complaint) {
  throw InputError(fmt::format("{} \"{}\" {}", value.option, shown(value.text), complaint));
}

}  // namespace

std::size_t number_length(std::string_view text) {
  std::size_t end = after_digits(text, 0);
  if (text.substr(end, 1) == ".") end = after_digits(text, end + 1);
  if (end == 0 || text.substr(0, end) == ".") return 0;
  if (!is_one_of(text.substr(end, 1), {"e", "E", "d", "D"})) return end;
  const std::size_t digits = end + (is_one_of(text.substr(end + 1, 1), {"+", "-"}) ? 2 : 1);
  return after_digits(text, digits) > digits ? after_digits(text, digits) : end;
}

std::optional<double> to_number(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const std::size_t dash = dash_length(text);
    plain += dash > 0 ? '-' : text[0] == 'd' || text[0] == 'D' ? 'e' : text[0];
    text.remove_prefix(std::max<std::size_t>(dash, 1));
  }
  const std::size_t start = plain.starts_with('-') || plain.starts_with('+') ? 1 : 0;
  const std::string_view digits = std::string_view(plain).substr(start);
  double value = 0;
  if (number_length(digits) != digits.size() ||
      std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
    return std::nullopt;
  }
  return plain.starts_with('-') ? -value : value;
}

bool Value::flag() const {
  const std::string word = lower_case(text);
  if (is_one_of(word, {"", "true", "yes", "on", "1"})) return true;
  if (is_one_of(word, {"false", "no", "off", "0"})) return false;
  refuse_value(*this, "is neither true nor false. Give one of these, or no value.");
}

int Value::whole() const {
  const auto value = to_number(text);
  // In much of the world 1.000 is a thousand.
  const bool grouped = text.ends_with(".000");
  if (!value || *value != std::floor(*value) || grouped) {
    refuse_value(*this, "is not a plain whole number. Give one, such as 2.");
  }
  if (std::abs(*value) > std::numeric_limits<int>::max()) {
    refuse_value(*this, "is too large. Give a smaller number.");
  }
  return static_cast<int>(*value);
}

double Value::number() const {
  if (const auto value = to_number(text)) return *value;
  refuse_value(*this, "is not a number. Give one, with a point for decimals, such as 1.5.");
}

std::vector<double> Value::numbers() const {
  std::vector<double> result;
  std::string_view list = text;
  if (list.ends_with(',')) list.remove_suffix(1);
  for (const std::string_view part : split(list, ',')) {
    const std::string_view item = trimmed(part);
    const auto value = to_number(item);
    // A leading zero, as in 0,05, gives a decimal comma away.
    if (!value || (item.size() > 1 && item[0] == '0' && is_digit(item[1]))) {
      refuse_value(*this, fmt::format("has \"{}\" where a number belongs. Put commas between all "
                                      "numbers, and write decimals with a point.",
                                      shown(item)));
    }
    result.push_back(*value);
  }
  return result;
}

int Value::choice(std::string_view choices) const {
  const std::vector<std::string_view> names = split(choices, '|');
  const auto found = std::ranges::find(names, lower_case(text));
  if (found != names.end()) return static_cast<int>(found - names.begin());
  refuse_value(
      *this, fmt::format("is not a choice. Give {}.", listed({names.begin(), names.end()}, "or")));
}

}  // namespace ltn::problem
