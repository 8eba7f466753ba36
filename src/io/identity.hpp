#pragma once

#include <map>
#include <string>

namespace ltn::io {

/// What tells one problem from another, as values by name: digests of the mesh, numbers, formulas.
/// A restart goes on only from files with an equal one; its error quotes the entry that differs.
///
/// Files hold these names and values, so they must keep their form. A new entry must be left out
/// where it has its default.
using Identity = std::map<std::string, std::string>;

/// The entry that release 0.1 did not have, by which its files are known.
inline const std::string boundary_entry = "boundary groups";

/// Release 0.1 kept one line of text for each region and boundary. This takes those apart, and
/// gives the result the `boundary_entry` of `current`, as there is no telling whether that has
/// changed.
Identity upgraded(const Identity& saved, const Identity& current);

/// Only a mesh whose refinement has followed curves has this entry.
inline const std::string curve_entry = "mesh curves";

/// Only a mesh that cracks were cut into has this entry, and none that release 0.2 cut.
inline const std::string cut_entry = "crack cut";

}  // namespace ltn::io
