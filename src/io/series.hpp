#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/format.hpp"

// The part of a field file that grows: its states.
namespace ltn::io::series {

struct SavedSteps {
  std::vector<double> times;
  std::vector<std::int64_t> steps;
  /// Its states can be read, but must go to a new file. Either a run died while it changed the
  /// file's structure, so that HDF5 might put new ones on top of other data; or they have no flux.
  bool needs_copy = false;
};

/// This rank's block of each side of a state, and of its flux, which has a value for each axis.
struct SavedState {
  SideBlocks u, flux;
};

/// Within a side's group, the name of one row of `u`. ParaView's XDMF 2 and XDMF 3 readers have no
/// syntax for a part of an array in common, so each state needs a name of its own.
inline std::string view_name(std::int64_t state) { return "/state/" + std::to_string(state); }
inline std::string flux_view_name(std::int64_t state) {
  return "/state_flux/" + std::to_string(state);
}

/// Adds an empty series to a new file.
void define(const hdf5::File& file, const Ordering& ordering, int dimension);

/// The states that are whole: a killed run may have left some arrays longer than others.
SavedSteps read_saved_steps(const hdf5::File& file);

/// On one rank. Drops all states but the first `count`.
void shorten(const std::string& path, std::int64_t count);

/// Collective. Adds a state to the `count` that the file holds, and syncs it.
void append(const std::string& path, const Ordering& ordering, int dimension, std::int64_t count,
            std::int64_t step, double time, const SavedState& state);

}  // namespace ltn::io::series
