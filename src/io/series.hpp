#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "heat/content.hpp"
#include "io/format.hpp"

// The part of a field file that grows: its states.
namespace ltn::io::series {

/// An array of each side with a row for each state.
struct Quantity {
  std::string name;
  int components = 0;  ///< 0 for a scalar

  /// Within a side's group, the name of one row. ParaView's XDMF 2 and XDMF 3 readers have no
  /// syntax for a part of an array in common, so each state needs a name of its own.
  std::string view(std::int64_t state) const {
    return (name == "u" ? "/state/" : "/state_" + name + "/") + std::to_string(state);
  }
  /// A symmetric one, of xx, yy, zz, xy, xz and yz. The readers differ in what they take six
  /// numbers for, so its views have all nine.
  bool is_tensor() const { return components == 6; }
  std::size_t axes() const { return components == 0 ? 2 : 3; }
};

/// The temperature comes first.
using Quantities = std::vector<Quantity>;

struct SavedSteps {
  std::vector<double> times;
  std::vector<std::int64_t> steps;
  /// Its states can be read, but must go to a new file. Either a run died while it changed the
  /// file's structure, so that HDF5 might put new ones on top of other data; or they lack a
  /// quantity.
  bool needs_copy = false;
};

/// Adds an empty series to a new file.
void define(const hdf5::File& file, const Ordering& ordering, const Quantities& quantities);

/// The states that are whole: a killed run may have left some arrays longer than others.
SavedSteps read_saved_steps(const hdf5::File& file, const Quantities& quantities);

/// On one rank. Drops all states but the first `count`.
void shorten(const std::string& path, const Quantities& quantities, std::int64_t count);

/// Collective. Adds a state to the `count` that the file holds, and syncs it. `values` has this
/// rank's blocks of each quantity.
void append(const std::string& path, const Ordering& ordering, const Quantities& quantities,
            std::int64_t count, std::int64_t step, double time,
            const std::vector<SideBlocks>& values, const std::optional<heat::Content>& content);

/// This rank's blocks of a quantity in one state; nothing if the file lacks them.
std::optional<SideBlocks> read_quantity(const hdf5::File& file, const Ordering& ordering,
                                        const Quantity& quantity, hsize_t row);

/// That of the state that was added last, if it had one and was at this time.
std::optional<heat::Content> read_content(const hdf5::File& file, double time);

}  // namespace ltn::io::series
