#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "formula/columns.hpp"
#include "formula/formula.hpp"
#include "formula/interpolant.hpp"
#include "formula/spelling.hpp"
#include "options/given.hpp"
#include "options/table.hpp"
#include "petsc/comm.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

formula::TableUse use_of_table(const std::string& name, const Latest& latest) {
  formula::TableUse use{name, {}, ""};
  for (const auto& [option, entry] : latest) {
    std::vector<std::string> arguments = formula::arguments_in_call(entry.value, name);
    if (arguments.size() <= use.arguments.size()) continue;
    const Option* known = find_option(option).option;
    if (known != nullptr && known->is_formula()) use.arguments = std::move(arguments);
  }
  if (const auto given = latest.find("table_" + name + "_columns"); given != latest.end())
    use.columns = given->second.value;
  return use;
}

/// The rows as plain text, each on the line that it has in its file, which messages name.
std::string plain_text(const std::vector<CsvRow>& rows) {
  std::string text;
  int line = 1;
  for (const CsvRow& row : rows) {
    text.append(row.line - std::exchange(line, row.line), '\n');
    fmt::format_to(std::back_inserter(text), "{:#}", fmt::join(row.numbers, ","));
  }
  return text;
}

void warn_of_missing_rows(const std::vector<CsvRow>& rows, const std::string& label,
                          std::vector<std::string>& warnings) {
  const int count = static_cast<int>(rows[0].numbers.size()) - 1;
  if (count < 2 || count > 3) return;
  std::vector<formula::Sample> samples(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k)
    for (int a = 0; a < count; ++a) samples[k].place[a] = rows[k].numbers[a];
  if (const std::optional<Point> gap = formula::first_gap_in_grid(samples))
    warnings.push_back(fmt::format(
        "{}: the table is nearly a full grid, but has no row for {}. The rows beside a missing "
        "one stand in for it.",
        label, to_string(*gap)));
}

/// Picks from each file the columns that make its table.
class TableFiles {
 public:
  std::vector<std::string> warnings;

  std::string read(const GivenOption& entry, const formula::TableUse& use) {
    const Csv csv(formula::read_table_text(entry.value, entry.origin.place), shown(entry.value));
    const formula::Columns columns = formula::choose_columns(csv, use);
    const bool is_guess = !columns.doubt.empty();
    const auto [other, is_new] =
        takers_.try_emplace({entry.value, columns.indices.back()}, use.name, is_guess);
    if (!is_new && (is_guess || other->second.second))
      fail_at(csv.label(),
              fmt::format("the tables {0} and {1} would both take their values from column {2}. "
                          "Choose by -table_{0}_columns and -table_{1}_columns.",
                          other->second.first, use.name, columns.indices.back() + 1));
    const std::vector<CsvRow> rows = csv.numbers(columns.indices);
    if (columns.indices.size() < 2)
      fail_at(csv.label(), "the table has one column of numbers. Give it one of arguments too.");
    warnings.insert(warnings.end(), csv.warnings().begin(), csv.warnings().end());
    if (is_guess) warnings.push_back(columns.doubt);
    if (!columns.mismatch.empty()) warnings.push_back(columns.mismatch);
    warn_of_missing_rows(rows, csv.label(), warnings);
    return plain_text(rows);
  }

 private:
  /// By file and column: the table that has its values there, and whether that was a guess.
  std::map<std::pair<std::string, std::size_t>, std::pair<std::string, bool>> takers_;
};

}  // namespace

void read_tables(MPI_Comm comm, const Latest& latest, problem::Problem& problem) {
  TableFiles files;
  for (const auto& item : latest) {
    const GivenOption& entry = item.second;
    if (!entry.name.starts_with("table_")) continue;
    const Match match = find_option(entry.name);
    const std::string& name = match.owner;
    if (!match.option->is_input()) {
      if (latest.contains("table_" + name)) continue;
      fail_at(entry.origin.place,
              fmt::format("-{} has no effect without -table_{}. Remove it.", entry.name, name));
    }
    if (leading_identifier(name) != name || is_digit(name[0]) || formula::is_formula_name(name))
      fail_at(
          entry.origin.place,
          fmt::format("-{}: formulas cannot call a table {}. Choose a name of ASCII letters and "
                      "digits that begins with a letter, and is no variable or function.",
                      entry.name, name));
    std::string text;
    petsc::on_root(comm, [&] { text = files.read(entry, use_of_table(name, latest)); });
    petsc::broadcast(comm, text);
    problem.tables.try_emplace(name, text, shown(entry.value));
  }
  petsc::broadcast(comm, files.warnings);
  problem.warnings.insert(problem.warnings.end(), files.warnings.begin(), files.warnings.end());
}

}  // namespace ltn::options
