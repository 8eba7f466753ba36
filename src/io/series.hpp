#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "format.hpp"

// The part of a field file that grows: its states.
namespace ltn::io::series {

struct History {
  std::vector<double> times;
  std::vector<std::int64_t> steps;
  /// A run died while it changed the file's structure. Its states can be read, but HDF5 might put
  /// new ones on top of other data, so they must go to a new file.
  bool torn = false;
};

/// Within a side's group, the name of one row of `u`. ParaView's XDMF 2 and XDMF 3 readers have no
/// syntax for a part of an array in common, so each state needs a name of its own.
inline std::string view_name(std::int64_t state) { return "/state/" + std::to_string(state); }

/// Adds an empty series to a new file.
void define(const hdf5::File& file, const Ordering& ordering);

/// The states that are whole: a killed run may have left some arrays longer than others.
History read_history(const hdf5::File& file);

/// On one rank. Drops all states but the first `count`.
void shorten(const std::string& path, std::int64_t count);

/// Collective. Adds a state to the `count` that the file holds, and syncs it.
void append(const std::string& path, const Ordering& ordering, std::int64_t count,
            std::int64_t step, double time, const Blocks& blocks);

}  // namespace ltn::io::series
