#pragma once

#include "files/hdf5.hpp"
#include "model/state.hpp"

// How a checkpoint holds a state's arrays: sorted by id, with each thing once. No rank ever holds
// more than its share of one.
namespace ltn::io {

/// One rank's run of the rows of an array in the file.
struct ArrayBlock {
  std::string name;
  std::int64_t first = 0, total = 0;
  model::Array rows;

  std::int64_t bytes() const { return 3 * std::int64_t{sizeof(double)} * total; }
  /// This rank's part of a sum that does not depend on the ranks.
  std::uint64_t checksum() const;
};

/// Collective.
ArrayBlock sorted_block(MPI_Comm comm, const std::string& name, const model::Array& array);

/// On rank 0, and then on all ranks.
void define_array(const hdf5::File& file, const ArrayBlock& block);
void write_array(const hdf5::File& file, const ArrayBlock& block);

/// On all ranks. An even share of the rows.
ArrayBlock read_array(MPI_Comm comm, const hdf5::File& file, const std::string& name);

/// Collective. Gives each thing of `array` its value in the blocks, if they have one.
void fill_from(MPI_Comm comm, const ArrayBlock& block, model::Array& array);

}  // namespace ltn::io
