#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "files/hdf5.hpp"
#include "io/identity.hpp"
#include "io/ordering.hpp"

// What field files and checkpoints share: a stamp of their kind, format version and problem,
// and for each side an array `u` with one row for each state.
namespace ltn::io {

/// A kind of file, with the version of its format that is written. All earlier ones are read.
struct Kind {
  const char* name;
  int version;
};

inline constexpr Kind field_kind{"field file", 1};

/// The groups of the two sides, in the order of `Ordering::sides`.
inline const std::array<std::string, 2> side_groups{"/nonlocal", "/local"};

/// A bound on the size of a stamp in the file.
std::int64_t stamp_bytes(const Identity& identity);

void write_stamp(const hdf5::File& file, const Kind& kind, const Identity& identity);

/// Refuses a file of another kind, or of a later format. `cure` ends the message.
Identity read_stamp(const hdf5::File& file, const std::string& path, const Kind& kind,
                    const std::string& cure);

/// Names the first entry that differs, with both values.
void require_same_problem(const std::string& path, const Identity& written, const Identity& current,
                          const std::string& cure);

/// Refuses states of another length than the ordering's.
void require_same_nodes(const hdf5::File& file, const std::string& path, const Ordering& ordering,
                        const std::string& cure);

/// This rank's block of each side of a state.
using SideBlocks = std::array<std::vector<double>, 2>;

void write_blocks(const hdf5::File& file, const Ordering& ordering, hsize_t row,
                  const SideBlocks& blocks);
SideBlocks read_blocks(const hdf5::File& file, const Ordering& ordering, hsize_t row);

std::int64_t state_bytes(const Ordering& ordering);

/// Collective. `write` makes a file under the name that it is given, and then that replaces `path`
/// in one move.
void replace_file(MPI_Comm comm, const std::string& path,
                  const std::function<void(const std::string&)>& write);

}  // namespace ltn::io
