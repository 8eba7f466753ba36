#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ltn {

struct CsvLine {
  int number = 0;
  std::vector<std::string> cells;  ///< without the empty ones at its end

  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : "";
  }
};

struct CsvRow {
  int line = 0;
  std::vector<double> numbers;
};

/// A table as a spreadsheet of any country saves it. Titles, comments and notes are left out.
/// Faults are InputErrors that name `label` and the line.
class Csv {
 public:
  Csv(std::string_view text, std::string label);

  const std::string& label() const { return label_; }
  char separator() const { return separator_; }
  /// The lines above the data that have a name or a unit for each column.
  const std::vector<CsvLine>& headings() const { return headings_; }
  /// At least one.
  const std::vector<CsvLine>& lines() const { return lines_; }
  /// The columns that hold numbers, as against text or nothing. The first column is 0.
  const std::vector<std::size_t>& numeric_columns() const { return numeric_columns_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Refuses a cell that is no number, or that could be read in two ways.
  std::vector<CsvRow> numbers(std::span<const std::size_t> columns) const;

 private:
  [[noreturn]] void refuse(const CsvLine& line, const std::string& complaint) const;
  void sort_lines(std::vector<CsvLine> lines, const CsvLine& comment);
  void find_columns();
  void check_first_row();
  char decimal_mark(std::span<const std::size_t> columns) const;

  std::string label_;
  char separator_ = ',';
  std::vector<CsvLine> headings_, lines_;
  std::vector<std::size_t> numeric_columns_;
  std::vector<std::string> warnings_;
};

}  // namespace ltn
