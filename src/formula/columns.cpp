#include "formula/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "text/cells.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::formula {
namespace {

using Indices = std::vector<std::size_t>;

/// A heading without its unit, in the form of an option's name: "c_p" for "C p (J/kg K)".
std::string heading_name(std::string_view heading) {
  return option_name(trimmed(heading.substr(0, heading.find_first_of("([/,", 1))));
}

/// The columns, from `first` on, whose heading is this name, or else has it as one of its words.
Indices columns_called(const Csv& csv, std::string_view name, std::size_t first) {
  const auto fits = [&](std::string_view heading, int way) {
    if (way == 0) return heading == name;
    if (way == 1) return heading_name(heading) == option_name(name);
    return ("_" + heading_name(heading) + "_").find("_" + option_name(name) + "_") !=
           std::string::npos;
  };
  Indices found;
  for (int way = 0; way < 3; ++way) {
    for (const CsvLine& heading : csv.headings()) {
      for (std::size_t column = first; column < heading.cells.size(); ++column)
        if (fits(heading.cells[column], way)) found.push_back(column);
      if (!found.empty()) return found;
    }
  }
  return found;
}

std::string column_title(const Csv& csv, std::size_t column) {
  const std::string_view heading = csv.headings().empty() ? "" : csv.headings()[0].cell(column);
  return heading.empty() ? fmt::format("column {}", column + 1)
                         : fmt::format("column {} ({})", column + 1, shown(heading));
}

Indices listed_columns(const Csv& csv, const TableUse& use) {
  const std::size_t width = std::max(csv.lines()[0].cells.size(), csv.numeric_columns().back() + 1);
  Indices columns;
  for (const std::string& word : cells_of(use.columns, ',')) {
    Indices found = columns_called(csv, word, 0);
    if (const auto number = to_number(word); number && *number == std::floor(*number))
      found = *number >= 1 && *number <= static_cast<double>(width)
                  ? Indices{static_cast<std::size_t>(*number) - 1}
                  : Indices{};
    if (found.size() != 1 || std::ranges::count(columns, found[0]) > 0)
      fail_at(csv.label(),
              fmt::format("\"{}\" in -table_{}_columns must mean one column, and another than the "
                          "rest do. Give its heading, or its number from 1 to {}.",
                          shown(word), use.name, width));
    columns.push_back(found[0]);
  }
  return columns;
}

/// Whether a column holds 0, 1, 2 and so on, or 1, 2, 3.
bool counts_rows(const Csv& csv, std::size_t column) {
  std::size_t expected = csv.lines()[0].cell(column) == "0" ? 0 : 1;
  return std::ranges::all_of(csv.lines(), [&](const CsvLine& line) {
    return line.cell(column) == std::to_string(expected++);
  });
}

/// Whether each value in a column is there more than once, as those of a grid's axis are.
bool is_an_axis(const Csv& csv, std::size_t column) {
  std::map<std::string_view, int> counts;
  for (const CsvLine& line : csv.lines()) ++counts[line.cell(column)];
  return std::ranges::all_of(counts, [](const auto& count) { return count.second > 1; });
}

/// As in 20,51,9 for 20 and 51.9.
bool may_have_decimal_commas(const Csv& csv) {
  const auto has_only_whole_numbers = [&](const CsvLine& line) {
    return std::ranges::all_of(csv.numeric_columns(), [&](std::size_t column) {
      return line.cell(column).find_first_of(".,") == std::string_view::npos;
    });
  };
  return csv.separator() == ',' && csv.headings().empty() &&
         std::ranges::all_of(csv.lines(), has_only_whole_numbers);
}

[[noreturn]] void refuse_columns(const Csv& csv, const TableUse& use, const std::string& doubt) {
  fail_at(csv.label(),
          fmt::format("the table has {0} columns of numbers, and {1}() is given {2} value{3}. {4} "
                      "Correct the call or the file, or choose by -table_{1}_columns.",
                      csv.numeric_columns().size(), use.name, use.arguments.size(),
                      use.arguments.size() > 1 ? "s" : "", doubt));
}

/// The numeric columns, without a first one that numbers the rows.
Indices without_index(const Csv& csv, const TableUse& use) {
  Indices columns = csv.numeric_columns();
  if (!counts_rows(csv, columns[0])) return columns;
  if (!csv.headings().empty()) {
    const std::string heading = heading_name(csv.headings()[0].cell(columns[0]));
    const std::string_view word = split(heading, '_')[0];
    if (is_one_of(word, {"t", "time", "temp", "temperature", "u", "x", "y", "z", "r"}))
      return columns;
    if (is_one_of(word, {"", "i", "id", "index", "n", "no", "nr", "point", "row", "unnamed"}))
      return {columns.begin() + 1, columns.end()};
  }
  refuse_columns(csv, use, "The first may be an argument, or only count the rows.");
}

/// From the number of arguments and the table's name.
Columns likely_columns(const Csv& csv, const TableUse& use) {
  const std::size_t count = use.arguments.size();
  if (csv.numeric_columns().size() <= count + 1) return {csv.numeric_columns(), ""};
  if (count == 0) {  // nothing reads this table, so any columns that make one will do
    Indices columns = csv.numeric_columns();
    if (columns.size() > 4) columns.resize(2);
    return {columns, ""};
  }
  if (may_have_decimal_commas(csv))
    refuse_columns(csv, use, "Some of its commas may be decimal ones; write those as points.");
  Indices columns = without_index(csv, use);
  const bool has_more = columns.size() > count + 1;
  if (has_more && count == 1 && is_an_axis(csv, columns[0]) && is_an_axis(csv, columns[1]))
    refuse_columns(csv, use, "Its first two look like the arguments of a grid.");
  columns.resize(count + 1);
  if (!has_more) return {columns, ""};
  const Indices named = columns_called(csv, use.name, columns[count - 1] + 1);
  if (named.size() > 1)
    refuse_columns(csv, use,
                   fmt::format("Both {} and {} have its name.", column_title(csv, named[0]),
                               column_title(csv, named[1])));
  if (named.empty())
    return {columns,
            fmt::format("{0}: the table {1} takes its values from {2}, and there are further "
                        "columns. To choose, head one \"{1}\", or give -table_{1}_columns.",
                        csv.label(), use.name, column_title(csv, columns.back()))};
  columns.back() = named[0];
  return {columns, ""};
}

/// The variable of formulas that a heading or an argument names: "t", "T", or else itself.
std::string variable_in(std::string_view text) {
  const std::string name = heading_name(text);
  if (name == "t") return std::string(text.substr(0, 1));
  return name == "u" || name.starts_with("temp") ? "T" : name.starts_with("time") ? "t" : name;
}

/// Columns are taken by their position, so their headings can only tell of a mistake.
std::string check_headings(const Csv& csv, const TableUse& use, const Indices& columns) {
  if (csv.headings().empty() || columns.size() != use.arguments.size() + 1) return "";
  const CsvLine& heading = csv.headings()[0];
  const auto has_the_name = [&](std::size_t column) {
    return leading_identifier(heading.cell(column)) == use.name;
  };
  for (std::size_t k = 0; k < use.arguments.size(); ++k) {
    if (has_the_name(columns[k]) && !has_the_name(columns.back()))
      refuse_columns(csv, use,
                     fmt::format("Its values come after its arguments, but {} has its name.",
                                 column_title(csv, columns[k])));
    const std::string wanted = variable_in(use.arguments[k]);
    const std::string found = variable_in(heading.cell(columns[k]));
    if (!is_one_of(wanted, {"t", "T"}) || lower_case(found) == "t") continue;
    for (const std::size_t other : csv.numeric_columns())
      if (variable_in(heading.cell(other)) == wanted)
        return fmt::format(
            "{0}: the table {1} takes {2} from {3}, not from {4}. If that is wrong, choose by "
            "-table_{1}_columns.",
            csv.label(), use.name, use.arguments[k], column_title(csv, columns[k]),
            column_title(csv, other));
  }
  return "";
}

}  // namespace

std::vector<std::string> arguments_in_call(std::string_view formula, std::string_view name) {
  while (!formula.empty()) {
    const std::string_view word = leading_identifier(formula);
    formula.remove_prefix(std::max<std::size_t>(word.size(), 1));
    if (lower_case(word) != name || !trimmed(formula).starts_with('(')) continue;
    std::vector<std::string> arguments(1);
    int depth = 0;
    for (const char c : trimmed(formula).substr(1)) {
      if (c == '(') ++depth;
      if (c == ')' && --depth < 0) break;
      if (c == ',' && depth == 0)
        arguments.emplace_back();
      else if (c != ' ')
        arguments.back() += c;
    }
    return arguments;
  }
  return {};
}

Columns choose_columns(const Csv& csv, const TableUse& use) {
  if (!use.columns.empty()) return {listed_columns(csv, use), ""};
  Columns columns = likely_columns(csv, use);
  columns.mismatch = check_headings(csv, use, columns.indices);
  return columns;
}

}  // namespace ltn::formula
