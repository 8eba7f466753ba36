#pragma once

#include <span>
#include <string>
#include <string_view>

namespace ltn {

/// A physical name as options write it: lower case, with `_` for each character (not byte) that is
/// no ASCII letter or digit.
std::string option_name(std::string_view name);

/// The fewest bytes to insert, remove or replace to turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The candidate with the least edit distance from `word`; empty if there is none.
std::string nearest(std::string_view word, std::span<const std::string> candidates);

}  // namespace ltn
