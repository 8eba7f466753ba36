#pragma once

#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "ltn/problem/field.hpp"

namespace ltn::formula {

/// The functions that the user has defined, by name.
using Tables = std::map<std::string, problem::Table>;

/// What a field may use besides x, y, z, t, h and delta.
struct Uses {
  bool normal = false;       ///< nx, ny and nz
  bool temperature = false;  ///< u, or T
  bool faces = false;        ///< u1, u2, gap and pressure
};

/// All that such a field may use.
std::vector<std::string> variables_of(Uses uses);

/// Messages call the formula `option`, as in "-source". Throws an InputError if the text is no such
/// formula. The result holds no mutable state, so copies and threads may share it.
problem::Field field_formula(const std::string& option, std::string_view text, Uses uses = {},
                             const Tables& tables = {});

/// The same for a formula in h and delta.
problem::Scalar scalar_formula(const std::string& option, std::string_view text,
                               const Tables& tables = {});

/// A Scalar if the formula is the same everywhere, and else a Field.
using ScalarOrField = std::variant<problem::Scalar, problem::Field>;

/// In h, and x, y, z and spacing.
ScalarOrField horizon_formula(const std::string& option, std::string_view text,
                              const Tables& tables = {});

/// In h and delta, and x, y, z and u; and in t too if it is `timed`.
ScalarOrField material_formula(const std::string& option, std::string_view text,
                               const Tables& tables = {}, bool timed = false);

/// In r, h and delta.
problem::Field kernel_formula(const std::string& option, std::string_view text,
                              const Tables& tables = {});

/// The text of a table's file. `place` is where the file was named.
std::string read_table_text(const std::string& path, const std::string& place);

}  // namespace ltn::formula
