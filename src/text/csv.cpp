#include "text/csv.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn {
namespace {

struct CsvLine {
  int number = 0;
  std::string_view text;
  std::vector<std::string> cells;
};

/// Splits at separators outside quotes. A space stands for any run of spaces.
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

/// The separator that splits a line of numbers.
char separator_of(std::string_view line) {
  for (const char separator : {';', '\t', '|'})
    if (cells_of(line, separator).size() > 1) return separator;
  // "1,5 2,5" has decimal commas, and "1, 2" has not.
  const auto words = cells_of(line, ' ');
  const bool spaced = words.size() > 1 && std::ranges::none_of(words, [](const std::string& word) {
                        return word.starts_with(',') || word.ends_with(',');
                      });
  const bool each_has_one = std::ranges::all_of(
      words, [](const std::string& word) { return std::ranges::count(word, ',') <= 1; });
  return spaced && each_has_one ? ' ' : ',';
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

std::optional<double> number_in(std::string_view cell, char decimal) {
  const char grouping = decimal == ',' ? '.' : ',';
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

bool is_number(const std::string& cell) { return number_in(cell, '.') || number_in(cell, ','); }

/// The decimal mark that some cell gives away.
char decimal_mark(const std::vector<CsvLine>& lines, char separator, const std::string& label) {
  const CsvLine* doubtful = nullptr;
  for (const CsvLine& line : lines) {
    for (const std::string& cell : line.cells) {
      const auto with_point = number_in(cell, '.');
      const auto with_comma = number_in(cell, ',');
      if (with_point.has_value() != with_comma.has_value()) return with_point ? '.' : ',';
      // A spreadsheet writes semicolons because its decimal mark is the comma.
      const char other = separator == ';' ? '.' : ',';
      if (with_point != with_comma && cell.find(other) != std::string::npos) doubtful = &line;
    }
  }
  if (doubtful != nullptr)
    fail_at(fmt::format("{}:{}", label, doubtful->number),
            fmt::format("\"{}\" may have decimals or thousands after its mark. Save the table "
                        "without separators of thousands, and with a decimal point.",
                        shown(doubtful->text)));
  return separator == ';' ? ',' : '.';
}

/// Spreadsheets pad a table with empty columns.
void drop_empty_columns(std::vector<CsvLine>& lines) {
  for (CsvLine& line : lines)
    while (!line.cells.empty() && line.cells.back().empty()) line.cells.pop_back();
  std::erase_if(lines, [](const CsvLine& line) { return line.cells.empty(); });
  const auto padded = [](const CsvLine& line) { return line.cells[0].empty(); };
  while (!lines.empty() && std::ranges::all_of(lines, padded))
    for (CsvLine& line : lines) line.cells.erase(line.cells.begin());
}

}  // namespace

std::vector<CsvRow> read_csv(std::string_view text, const std::string& label) {
  std::vector<CsvLine> lines;
  int number = 0;
  for (std::string_view line : split(text, '\n')) {
    ++number;
    line = line.substr(0, line.find('#'));
    if (std::ranges::any_of(line, [](char c) { return is_digit(c) || is_letter(c); }))
      lines.push_back({number, line, {}});
  }
  if (lines.empty()) fail_at(label, "the table is empty. Give it rows of numbers.");
  const char separator = separator_of(lines.back().text);
  for (CsvLine& line : lines) line.cells = cells_of(line.text, separator);
  const auto has_numbers = [](const CsvLine& line) {
    const auto first = std::ranges::find_if_not(line.cells, &std::string::empty);
    const bool is_prose = std::ranges::count_if(line.cells, is_number) < 2;
    return first != line.cells.end() &&
           (is_number(*first) || !is_prose || (line.cells.size() == 2 && is_number(line.cells[1])));
  };
  lines.erase(lines.begin(), std::ranges::find_if(lines, has_numbers));
  drop_empty_columns(lines);
  if (lines.empty())
    fail_at(label,
            "the table has no rows of numbers. Put units in its heading, and save it as CSV.");

  const char decimal = decimal_mark(lines, separator, label);
  std::vector<CsvRow> rows;
  for (const CsvLine& line : lines) {
    const auto refuse = [&](const std::string& complaint) {
      fail_at(fmt::format("{}:{}", label, line.number), complaint);
    };
    if (line.cells.size() != lines[0].cells.size())
      refuse(
          fmt::format("this row has {} values and the first has {}. Fill every column, and write "
                      "decimals with a point.",
                      line.cells.size(), lines[0].cells.size()));
    rows.push_back({line.number, {}});
    for (const std::string& cell : line.cells) {
      const auto value = number_in(cell, decimal);
      if (!value)
        refuse(fmt::format("\"{}\" is no number. Give numbers alone, all with one decimal mark.",
                           shown(cell)));
      rows.back().numbers.push_back(value.value_or(0));
    }
  }
  return rows;
}

}  // namespace ltn
