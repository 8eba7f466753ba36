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
  int arguments = 0;    ///< that formulas give it; 0 if none calls it
  std::string columns;  ///< the value of -table_NAME_columns, if any
};

/// The number of values in the first call of `name` in a formula; 0 if there is none.
int arguments_in_call(std::string_view formula, std::string_view name);

struct Columns {
  std::vector<std::size_t> indices;  ///< of the arguments, and then of the values
  /// Empty unless the values might as well be in another column. Then a sentence that says so.
  std::string doubt;
};

/// Throws an InputError that names what is ambiguous.
Columns choose_columns(const Csv& csv, const TableUse& use);

}  // namespace ltn::formula
