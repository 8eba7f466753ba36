#pragma once

#include <map>
#include <string>

namespace ltn::io {

/// What tells one problem from another, as text by name: the mesh's digest, the order, formulas.
/// A restart goes on only from files with an equal one; its error quotes the entry that differs.
using Identity = std::map<std::string, std::string>;

}  // namespace ltn::io
