#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ltn {

struct CsvRow {
  int line = 0;
  std::vector<double> numbers;
};

/// The rows of numbers in a text, as a spreadsheet of any country saves them. They are equally
/// long. Comments, and headings before the first row, are left out. Anything else, and a number
/// that could be read in two ways, is an InputError that names `label` and the line.
std::vector<CsvRow> read_csv(std::string_view text, const std::string& label);

}  // namespace ltn
