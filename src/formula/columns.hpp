#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "text/csv.hpp"

// Which columns of a file make a table.
namespace ltn::formula {

/// What the options say of a table, apart from its file.
struct TableUse {
  std::string name;
  std::vector<std::string> arguments;  ///< of a formula's call; none if no formula calls it
  std::string columns;                 ///< the value of -table_NAME_columns, if any
};

/// The arguments of the first call of `name` in a formula, as they are written.
std::vector<std::string> arguments_in_call(std::string_view formula, std::string_view name);

struct Columns {
  std::vector<std::size_t> indices;  ///< of the arguments, and then of the values
  /// Empty unless the values might as well be in another column. Then a sentence that says so.
  std::string doubt;
  /// Empty unless the headings suggest another order of the columns. Then likewise.
  std::string mismatch{};
};

/// Throws an InputError that names what is ambiguous.
Columns choose_columns(const Csv& csv, const TableUse& use);

}  // namespace ltn::formula
