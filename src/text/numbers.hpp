#pragma once

#include <optional>
#include <string_view>

namespace ltn {

/// The length of the unsigned number that `text` begins with, such as 2, .5 or 1d-3; else 0.
std::size_t number_length(std::string_view text);

/// The value of `text` if all of it is one finite number, with or without a sign.
std::optional<double> to_number(std::string_view text);

}  // namespace ltn
