#pragma once

#include <set>

#include "readers/gmsh_scanner.hpp"
#include "readers/listing.hpp"

namespace ltn::readers {

/// What the sections of a Gmsh file hold.
struct Sections : Listing {
  int version = 0;                       ///< 2 or 4
  std::map<Id, int> entity_labels;       ///< -1 for what only partitioning has made
  std::vector<std::uint64_t> node_tags;  ///< ascending

  /// Of a partitioned file: the partitions that have elements of each dimension.
  std::array<std::set<int>, 4> partitions;
  bool expects_one_partition = false;
};

/// Each reads a section from after its opening word up to its closing one.
void read_names(Scanner& in, Sections& file);
void read_entities(Scanner& in, Sections& file);
void read_partitioned_entities(Scanner& in, Sections& file);
void read_nodes(Scanner& in, Sections& file, bool parametric);
void read_elements(Scanner& in, Sections& file);

}  // namespace ltn::readers
