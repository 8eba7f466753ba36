#include <fmt/format.h>

#include <algorithm>

#include "options/values.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

using Rows = std::vector<std::vector<double>>;

/// What stands between two numbers of a list.
enum class Gap { space, comma, line, bracket };

bool is_gap(std::string_view text) {
  return space_length(text) > 0 || std::string_view(",;()[]").find(text[0]) != std::string::npos;
}

Gap kind_of_gap(std::string_view gap) {
  const auto has = [&](const char* signs) { return gap.find_first_of(signs) != std::string::npos; };
  if (has("()[]")) return Gap::bracket;
  if (has(";")) return Gap::line;
  return has(",") ? Gap::comma : has("\n") ? Gap::line : Gap::space;
}

[[noreturn]] void refuse_item(const Value& value, std::string_view item) {
  value.refuse(
      fmt::format("has \"{}\" where a number belongs. Put commas between all numbers, and "
                  "write decimals with a point.",
                  shown(item)));
}

/// A list in rows. The first gap parts the numbers of a row, and any other kind begins a new row.
Rows rows_of(const Value& value) {
  std::vector<double> numbers;
  std::vector<Gap> gaps;  // before each number
  for (std::string_view rest = value.text; !rest.empty();) {
    std::size_t start = 0;
    while (start < rest.size() && is_gap(rest.substr(start)))
      start += std::max<std::size_t>(space_length(rest.substr(start)), 1);
    std::size_t end = start;
    while (end < rest.size() && !is_gap(rest.substr(end))) ++end;
    const std::string_view gap = rest.substr(0, start);
    const std::string_view item = rest.substr(start, end - start);
    if (kind_of_gap(gap) == Gap::comma && (numbers.empty() || std::ranges::count(gap, ',') > 1))
      refuse_item(value, "");
    if (item.empty()) break;
    const auto number = to_number(item);
    // A leading zero, as in 0,05, gives a decimal comma away.
    if (!number || (item.size() > 1 && item[0] == '0' && is_digit(item[1])))
      refuse_item(value, item);
    numbers.push_back(*number);
    gaps.push_back(kind_of_gap(gap));
    rest.remove_prefix(end);
  }
  if (numbers.empty()) refuse_item(value, value.text);

  Rows rows{{numbers[0]}};
  bool has_commas = false;
  for (std::size_t k = 1; k < numbers.size(); ++k) {
    if (gaps[k] != gaps[1] || gaps[k] == Gap::bracket) rows.emplace_back();
    rows.back().push_back(numbers[k]);
    has_commas = has_commas || gaps[k] == Gap::comma;
  }
  const bool has_other_gaps = std::any_of(
      gaps.begin() + 1, gaps.end(), [](Gap gap) { return gap == Gap::space || gap == Gap::line; });
  const auto is_like_first = [&](const auto& row) { return row.size() == rows[0].size(); };
  if (has_commas && has_other_gaps &&
      (value.text.find('.') == std::string::npos || !std::ranges::all_of(rows, is_like_first)))
    value.refuse(
        "may have decimal commas, or lack a comma. Put commas between all numbers, and write "
        "decimals with a point.");
  return rows;
}

std::vector<double> flattened(const Rows& rows) {
  std::vector<double> numbers;
  for (const std::vector<double>& row : rows) numbers.insert(numbers.end(), row.begin(), row.end());
  return numbers;
}

}  // namespace

std::vector<double> Value::numbers() const { return flattened(rows_of(*this)); }

PointList Value::points() const {
  const Rows rows = rows_of(*this);
  const std::size_t width = rows[0].size();
  const bool is_grouped = rows.size() > 1 || (width <= 3 && text.find_first_of("([") == 0);
  for (std::size_t k = 0; k < rows.size() && is_grouped; ++k)
    if (rows[k].size() != width || width > 3)
      refuse(fmt::format("has {} coordinates for point {}. Give all points two, or all three.",
                         rows[k].size(), k + 1));
  return {flattened(rows), is_grouped && width > 1 ? static_cast<int>(width) : 0};
}

std::vector<double> Value::points_in_plane() const {
  const PointList list = points();
  if (list.coordinates != 3) return list.numbers;
  std::vector<double> pairs;
  for (std::size_t k = 0; k < list.numbers.size(); ++k) {
    if (k % 3 < 2) {
      pairs.push_back(list.numbers[k]);
    } else if (list.numbers[k] != 0) {
      refuse(
          fmt::format("has z = {:g} at point {}, but it draws a line in the plane of a 2D mesh. "
                      "Give x and y for each point; in 3D, give the crack as a mesh.",
                      list.numbers[k], k / 3 + 1));
    }
  }
  return pairs;
}

}  // namespace ltn::options
