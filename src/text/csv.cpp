#include "text/csv.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "text/cells.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn {
namespace {

/// Where the comment of a line begins, or its length.
std::size_t comment_start(std::string_view line) {
  bool quoted = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] == '"') quoted = !quoted;
    if (line[at] != '#' || quoted) continue;
    const std::size_t length = error_value_length(line.substr(at));
    if (length == 0) return at;
    at += length - 1;
  }
  return line.size();
}

bool has_content(std::string_view text) {
  return std::ranges::any_of(text, [](char c) { return is_digit(c) || is_letter(c); });
}

/// The separator of most of the last lines that hold numbers.
char usual_separator(const std::vector<std::string_view>& lines) {
  std::map<char, int> votes;
  int count = 0;
  for (std::size_t k = lines.size(); k-- > 0 && count < 25;) {
    if (const auto separator = separator_of(lines[k].substr(0, comment_start(lines[k])))) {
      ++votes[*separator];
      ++count;
    }
  }
  if (votes.empty()) return ',';
  return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

CsvLine csv_line(int number, std::string_view text, char separator) {
  CsvLine line{number, cells_of(text, separator)};
  while (!line.cells.empty() && line.cells.back().empty()) line.cells.pop_back();
  return line;
}

/// The cells from the first that is not empty.
std::span<const std::string> filled_cells(const CsvLine& line) {
  return {std::ranges::find_if_not(line.cells, &std::string::empty), line.cells.end()};
}

/// As 50*, 50 (est.) and #N/A are, but not a date, nor the names 316L and 304 steel.
bool is_marked_number(std::string_view cell) {
  const std::string_view head = cell.substr(0, cell.find_first_of("([", 1));
  const std::size_t first = head.find_first_of("0123456789");
  if (first == std::string_view::npos) return error_value_length(cell) > 0;
  const std::size_t end = head.find_last_of("0123456789") + 1;
  return error_value_length(cell) > 0 ||
         (looks_like_number(cell) && is_number(head.substr(first, end - first)) &&
          std::ranges::none_of(head.substr(end), is_letter));
}

/// Whether a line is a row of data, sound or not. If it is not sound, the user must hear of that.
bool is_meant_as_row(const CsvLine& line) {
  const std::span<const std::string> cells = filled_cells(line);
  if (is_number(cells[0]) || error_value_length(cells[0]) > 0) return true;
  if (cells.size() == 1) return looks_like_number(cells[0]) && separator_of(cells[0]);
  return is_marked_number(cells[0]) || std::ranges::count_if(cells, is_number) > 1 ||
         (cells.size() == 2 && is_marked_number(cells[1])) ||
         (looks_like_number(cells[0]) && looks_like_number(cells[1]));
}

/// Whether the cells are 0, 1, 2 and so on, as pandas heads columns that have no names.
bool counts_from_zero(std::span<const std::string> cells) {
  for (std::size_t k = 0; k < cells.size(); ++k)
    if (cells[k] != std::to_string(k)) return false;
  return cells.size() > 1;
}

/// Lines above the data may hold numbers, as "Sample rate,10" does, if a heading follows them.
std::size_t first_row_among(const std::vector<CsvLine>& lines) {
  std::size_t first = lines.size();
  for (std::size_t k = 0; k < lines.size(); ++k) {
    if (!is_meant_as_row(lines[k])) {
      if (filled_cells(lines[k]).size() > 1) first = lines.size();
      continue;
    }
    const bool heads_an_index = lines[k].cells[0].empty() && k + 1 < lines.size() &&
                                lines[k + 1].cells[0] == "0" &&
                                counts_from_zero(filled_cells(lines[k]));
    if (heads_an_index) continue;
    first = std::min(first, k);
    const std::span<const std::string> cells = filled_cells(lines[k]);
    if (is_marked_number(cells[0]) || std::ranges::count_if(cells, is_number) > 1) break;
  }
  return first;
}

}  // namespace

Csv::Csv(std::string_view text, std::string label) : label_(std::move(label)) {
  const std::vector<std::string_view> texts = split(text, '\n');
  separator_ = usual_separator(texts);
  std::vector<CsvLine> lines;
  CsvLine comment;  // the last one above all else; NumPy writes its heading so
  for (int k = 0; k < std::ssize(texts); ++k) {
    const std::size_t end = comment_start(texts[k]);
    if (has_content(texts[k].substr(0, end)))
      lines.push_back(csv_line(k + 1, texts[k].substr(0, end), separator_));
    else if (lines.empty() && has_content(texts[k]))
      comment = csv_line(k + 1, trimmed(texts[k].substr(end + 1)), separator_);
  }
  if (lines.empty()) fail_at(label_, "the table is empty. Give it rows of numbers.");
  sort_lines(std::move(lines), comment);
  find_columns();
  check_first_row();
}

void Csv::refuse(const CsvLine& line, const std::string& complaint) const {
  fail_at(fmt::format("{}:{}", label_, line.number), complaint);
}

void Csv::sort_lines(std::vector<CsvLine> lines, const CsvLine& comment) {
  const std::size_t first = first_row_among(lines);
  if (first == lines.size())
    fail_at(label_,
            "the table has no rows of numbers. Put units in its heading, and save it as CSV.");
  const auto is_note = [](const CsvLine& line) {
    return !is_meant_as_row(line) && !looks_like_number(filled_cells(line)[0]);
  };
  while (is_note(lines.back())) lines.pop_back();
  const std::span<const CsvLine> above = std::span(lines).first(first);
  for (CsvLine& line : std::span(lines).subspan(first)) {
    // A long table may repeat its heading, or have a word such as "liquid" between its parts.
    const bool is_word = filled_cells(line).size() == 1 && is_note(line) &&
                         std::ranges::none_of(line.cells.back(), is_digit);
    const bool is_repeated = std::ranges::count(above, line.cells, &CsvLine::cells) > 0;
    if (!is_word && !is_repeated) lines_.push_back(std::move(line));
  }
  headings_.assign(above.begin(), above.end());
  if (above.empty() && !is_meant_as_row(comment.cells.empty() ? lines_[0] : comment))
    headings_.push_back(comment);
}

void Csv::find_columns() {
  const auto width_of = [](const CsvLine& line) {
    std::size_t width = line.cells.size();
    while (width > 0 && !looks_like_number(line.cells[width - 1])) --width;
    return width;
  };
  std::size_t widest = 0;
  for (const CsvLine& line : lines_) widest = std::max(widest, width_of(line));
  for (std::size_t column = 0; column < widest; ++column)
    if (std::ranges::any_of(
            lines_, [&](const CsvLine& line) { return looks_like_number(line.cell(column)); }))
      numeric_columns_.push_back(column);
  // Spaces within names, or their absence, would put a heading's cells over the wrong columns.
  std::erase_if(headings_, [&](const CsvLine& heading) {
    return heading.cells.size() < widest || (separator_ == ' ' && heading.cells.size() > widest);
  });
  if (!headings_.empty()) return;
  // With no heading to tell the columns, a longer row may be one that has decimal commas.
  for (const CsvLine& line : lines_)
    if (line.cells.size() < widest && lines_[0].cells.size() >= widest)
      refuse(line, fmt::format("\"{}\" has {} values, and the first row has {}. Fill every column, "
                               "and write decimals with a point.",
                               shown(fmt::format("{}", fmt::join(line.cells, " "))),
                               line.cells.size(), widest));
    else if (line.cells.size() >= widest && lines_[0].cells.size() < widest &&
             width_of(line) == widest)
      refuse(line, fmt::format("this row has {} values, and the first, in line {}, has {}. Fill "
                               "every column, and write decimals with a point.",
                               widest, lines_[0].number, lines_[0].cells.size()));
}

/// A first row of 0,1 may be data, or the heading that pandas gives to columns without names.
void Csv::check_first_row() {
  if (!headings_.empty() || lines_.size() < 3 || !counts_from_zero(lines_[0].cells)) return;
  const std::span<const CsvLine> rest = std::span(lines_).subspan(1);
  const auto has_point = [](const std::string& cell) {
    return cell.find_first_of(".,e") != std::string::npos;
  };
  const bool is_written_otherwise = std::ranges::all_of(
      rest, [&](const CsvLine& line) { return std::ranges::all_of(line.cells, has_point); });
  const auto next = [&](std::size_t column) {
    const std::string_view cell = rest[0].cell(column);
    return number_in(cell, '.').value_or(number_in(cell, ',').value_or(1));
  };
  const auto recurs = [&](std::size_t column) {
    return std::ranges::any_of(
        rest, [&](const CsvLine& line) { return line.cell(column) == lines_[0].cells[column]; });
  };
  const bool value_leaps = next(1) != 0 && (next(1) < 0.2 || next(1) > 5);
  const bool is_out_of_keeping =
      lines_[0].cells.size() == 2
          ? next(0) <= 0 || (value_leaps && (next(0) >= 5 || is_written_otherwise))
          : is_written_otherwise || (next(0) >= 5 && !recurs(0) && !recurs(1));
  const std::string doubt = fmt::format(
      "\"{}\" may be the heading that pandas gives to columns without names. If so, delete the "
      "line. If it is data, write 0.0 for its 0, or put a heading above it.",
      fmt::join(lines_[0].cells, ","));
  if (is_out_of_keeping) refuse(lines_[0], doubt);
  if (is_written_otherwise)
    warnings_.push_back(fmt::format("{}:{}: {}", label_, lines_[0].number, doubt));
}

/// The decimal mark that some cell gives away.
char Csv::decimal_mark(std::span<const std::size_t> columns) const {
  // A spreadsheet writes semicolons because its decimal mark is the comma.
  const char usual = separator_ == ';' ? ',' : '.';
  const char other = separator_ == ';' ? '.' : ',';
  const CsvLine* doubtful_line = nullptr;
  std::string_view doubtful_cell;
  for (const CsvLine& line : lines_) {
    for (const std::size_t column : columns) {
      const std::string_view cell = line.cell(column);
      const auto with_point = number_in(cell, '.');
      const auto with_comma = number_in(cell, ',');
      if (with_point.has_value() != with_comma.has_value()) return with_point ? '.' : ',';
      if (with_point == with_comma || cell.find(other) == std::string_view::npos) continue;
      doubtful_line = &line;
      doubtful_cell = cell;
    }
  }
  if (doubtful_line != nullptr)
    refuse(*doubtful_line,
           fmt::format("\"{}\" may have decimals or thousands after its mark. Save the table "
                       "without separators of thousands, and with a decimal point.",
                       shown(doubtful_cell)));
  return usual;
}

std::vector<CsvRow> Csv::numbers(std::span<const std::size_t> columns) const {
  const char decimal = decimal_mark(columns);
  std::vector<CsvRow> rows;
  for (const CsvLine& line : lines_) {
    rows.push_back({line.number, {}});
    for (const std::size_t column : columns) {
      const std::string_view cell = line.cell(column);
      if (cell.empty())
        refuse(line, fmt::format("column {} is empty. Fill it, or delete the row.", column + 1));
      const auto value = number_in(cell, decimal);
      if (!value)
        refuse(line,
               fmt::format("\"{}\" is no number. Give numbers alone, all with one decimal mark, "
                           "and put \"# \" before a line that is no data.",
                           shown(cell)));
      rows.back().numbers.push_back(value.value_or(0));
    }
  }
  return rows;
}

}  // namespace ltn
