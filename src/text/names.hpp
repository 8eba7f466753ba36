#pragma once

#include <span>
#include <string>
#include <string_view>

namespace ltn {

/// A name as options write it. ASCII letters become lower case, and other scripts stay as they are.
/// Each space, dash or other ASCII sign becomes `_`.
std::string option_name(std::string_view name);

/// The same with `_` for each character outside ASCII too, which options also accept.
std::string ascii_name(std::string_view name);

/// UTF-8 text in lower case, in any script that has cases.
std::string folded(std::string_view text);

/// The fewest bytes to insert, remove or replace to turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The candidate with the least edit distance from `word`; empty if there is none.
std::string nearest(std::string_view word, std::span<const std::string> candidates);

}  // namespace ltn
