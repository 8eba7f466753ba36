#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "ltn/problem/field.hpp"

namespace ltn::formula {

/// A formula in x, y, z, t, h and delta, and if `with_normal` also in nx, ny and nz. Messages call
/// it `option`, as in "-source". Throws an InputError if the text is no such formula. The result
/// holds no mutable state, so copies and threads may share it.
problem::Field field_formula(const std::string& option, std::string_view text,
                             bool with_normal = false);

/// The same for a formula in h and delta.
problem::Scalar scalar_formula(const std::string& option, std::string_view text);

/// The same for a horizon: a Scalar if it uses only h, and a Field with x, y, z or spacing.
std::variant<problem::Scalar, problem::Field> horizon_formula(const std::string& option,
                                                              std::string_view text);

}  // namespace ltn::formula
