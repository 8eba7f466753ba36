#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formula/formula.hpp"

namespace ltn::formula {

/// True for the variables, constants and functions of formulas, in any letter case.
bool is_formula_name(std::string_view name);

/// A formula as muParser takes it. What muParser would misread, and any variable but `variables`,
/// is an InputError whose message gives the cause and the cure but not the option.
std::string plain_formula(std::string_view text, const std::vector<std::string>& variables,
                          const Tables& tables);

}  // namespace ltn::formula
