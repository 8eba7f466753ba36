#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The cells of one line of a CSV file, and the numbers in them.
namespace ltn {

/// Splits at separators outside quotes. A space stands for any run of spaces.
std::vector<std::string> cells_of(std::string_view line, char separator);

/// The separator that splits a line into two numbers or more, if one does.
std::optional<char> separator_of(std::string_view line);

/// The value of a cell whose decimal mark is `decimal`. The other mark may part thousands.
std::optional<double> number_in(std::string_view cell, char decimal);

/// With either decimal mark.
bool is_number(std::string_view cell);

/// The length of the #N/A, #REF! or the like that `text` begins with, or 0. A spreadsheet saves
/// these for a formula that fails.
std::size_t error_value_length(std::string_view text);

/// Whether a cell seems meant as a number, as 50*, ~20, 20 (RT) and #N/A do.
bool looks_like_number(std::string_view cell);

}  // namespace ltn
