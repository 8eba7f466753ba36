#include "text/numbers.hpp"

#include <algorithm>
#include <charconv>

#include "text/text.hpp"

namespace ltn {
namespace {

std::size_t after_digits(std::string_view text, std::size_t i) {
  while (i < text.size() && is_digit(text[i])) ++i;
  return i;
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

}  // namespace ltn
