#include "options/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "ltn/petsc/error.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

[[noreturn]] void refuse_value(const Value& value, const std::string& complaint) {
  throw InputError(fmt::format("{} \"{}\" {}", value.option, shown(value.text), complaint));
}

}  // namespace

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

}  // namespace ltn::options
