#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "hdf5.hpp"
#include "ltn/io/identity.hpp"
#include "ltn/io/ordering.hpp"

// What field files and checkpoints share: a stamp of their kind, format version and problem,
// and for each side an array `u` with one row for each state.
namespace ltn::io {

constexpr int format_version = 1;

/// The groups of the two sides, in the order of `Ordering::sides`.
inline const std::array<std::string, 2> side_groups{"/nonlocal", "/local"};

/// A bound on the size of a stamp in the file.
std::int64_t stamp_bytes(const Identity& identity);

void write_stamp(const hdf5::File& file, const std::string& kind, const Identity& identity);

/// Refuses a file of another kind or format version. `cure` ends the message.
Identity read_stamp(const hdf5::File& file, const std::string& path, const std::string& kind,
                    const std::string& cure);

/// Names the first entry that differs, with both values.
void require_same_problem(const std::string& path, const Identity& saved, const Identity& current,
                          const std::string& cure);

/// Refuses states of another length than the ordering's.
void require_same_nodes(const hdf5::File& file, const std::string& path, const Ordering& ordering,
                        const std::string& cure);

/// This rank's block of one row of a side's `u`.
hdf5::Slab slab_of(const SideOrdering& side, hsize_t row);

std::int64_t state_bytes(const Ordering& ordering);

/// Collective. Writes a file anew, and puts it in place in one move. Rank 0 runs `define`, which
/// makes room for `bytes` of data, and then every rank runs `fill`.
void replace_file(MPI_Comm comm, const std::string& path, std::int64_t bytes,
                  const hdf5::Work& define, const hdf5::Work& fill);

}  // namespace ltn::io
