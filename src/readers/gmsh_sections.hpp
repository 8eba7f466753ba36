#pragma once

#include <set>
#include <utility>

#include "mesh/file.hpp"
#include "readers/gmsh_scanner.hpp"

namespace ltn::readers {

/// What the sections of a file hold. Which elements are cells is known only at its end.
struct Sections {
  using Id = std::pair<int, int>;  ///< a dimension and a tag

  int version = 0;  ///< 2 or 4
  std::map<Id, std::string> names;
  std::map<Id, int> entity_labels;  ///< -1 for what only partitioning has made
  mesh::Labels labels;
  std::vector<std::uint64_t> node_tags;  ///< ascending
  std::vector<Point> nodes;
  std::array<std::vector<mesh::Cell>, 4> elements;  ///< by dimension
  std::vector<mesh::Bend> bends;
  bool second_order = false, higher_order = false;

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
