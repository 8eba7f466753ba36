#include "text/cells.hpp"

#include <algorithm>

#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn {
namespace {

/// "1,5 2,5" has decimal commas between spaces, and "1, 2" has not.
bool is_parted_by_spaces(std::string_view line) {
  return std::ranges::none_of(cells_of(line, ' '), [](const std::string& word) {
    return word.starts_with(',') || word.ends_with(',') || std::ranges::count(word, ',') > 1;
  });
}

/// Whether `mark` could part thousands in this cell, as in 1,250 or 12.500,5.
bool groups_thousands(std::string_view cell, char mark) {
  cell.remove_prefix(dash_length(cell) + (cell.starts_with('+') ? 1 : 0));
  const auto groups = split(cell.substr(0, cell.find(mark == ',' ? '.' : ',')), mark);
  const auto is_group = [](std::string_view group) {
    return group.size() == 3 && std::ranges::all_of(group, is_digit);
  };
  return groups.size() > 1 && !groups[0].empty() && groups[0].size() <= 3 && groups[0][0] != '0' &&
         std::all_of(groups.begin() + 1, groups.end(), is_group);
}

}  // namespace

std::vector<std::string> cells_of(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  while (!line.empty()) {
    const std::size_t quote = double_quote_length(line);
    const std::size_t space = separator == ' ' ? space_length(line) : 0;
    if (quote > 0) {
      quoted = !quoted;
    } else if (quoted || (space == 0 && line[0] != separator)) {
      cells.back() += line[0];
    } else if (space == 0 || !cells.back().empty()) {
      cells.emplace_back();
    }
    line.remove_prefix(quote > 0 ? quote : quoted ? 1 : std::max<std::size_t>(space, 1));
  }
  for (std::string& cell : cells) cell = std::string(unquoted(trimmed(cell)));
  return cells;
}

std::optional<char> separator_of(std::string_view line) {
  for (const char separator : {';', '\t', '|', ' ', ','}) {
    if (separator == ' ' && !is_parted_by_spaces(line)) continue;
    if (std::ranges::count_if(cells_of(line, separator), is_number) > 1) return separator;
  }
  return std::nullopt;
}

std::optional<double> number_in(std::string_view cell, char decimal) {
  const char grouping = decimal == ',' ? '.' : ',';
  if (cell.find(grouping) == std::string_view::npos)
    if (const auto value = to_number(cell)) return value;
  std::string plain;
  for (std::string_view rest = cell; !rest.empty();) {
    const std::size_t gap = rest[0] == '\'' ? 1 : space_length(rest);
    plain += gap > 0 ? grouping : rest[0];
    rest.remove_prefix(std::max<std::size_t>(gap, 1));
  }
  if (groups_thousands(plain, grouping)) std::erase(plain, grouping);
  if (plain.find(grouping) != std::string::npos) return std::nullopt;
  std::ranges::replace(plain, ',', '.');
  return to_number(plain);
}

bool is_number(std::string_view cell) { return number_in(cell, '.') || number_in(cell, ','); }

std::size_t error_value_length(std::string_view text) {
  if (!text.starts_with('#')) return 0;
  const std::string_view word = text.substr(0, text.find_first_of(",;|\" \t"));
  const std::string_view rest = trimmed(text.substr(word.size()));
  const bool has_more_cells = !rest.empty() && !is_letter(rest[0]) && rest[0] != '#';
  // A column that is too narrow shows hashes alone, but so does a ruler.
  if (word.find_first_not_of('#') == std::string_view::npos)
    return word.size() > 2 && has_more_cells && std::ranges::any_of(rest, is_digit) &&
                   std::ranges::none_of(rest, is_letter)
               ? word.size()
               : 0;
  // The names differ by language, but all are in capitals.
  const bool is_name = std::ranges::none_of(word, [](char c) { return c >= 'a' && c <= 'z'; });
  const bool is_error = (word.size() > 3 && (word.ends_with('!') || word.ends_with('?'))) ||
                        is_one_of(word, {"#N/A", "#NA", "#NV", "#N/D", "#N/B", "#I/T", "#Н/Д"});
  return is_name && is_error && (rest.empty() || has_more_cells) ? word.size() : 0;
}

bool looks_like_number(std::string_view cell) {
  if (error_value_length(cell) > 0) return true;
  for (const std::string_view lead : {"(", "~", "≈", "<", ">", "≤", "≥", "=", " ", "+"})
    if (cell.starts_with(lead)) cell.remove_prefix(lead.size());
  return number_length(cell.substr(dash_length(cell))) > 0 || is_number(cell);
}

}  // namespace ltn
