#pragma once

#include <utility>

#include "mesh/file.hpp"
#include "readers/gmsh_scanner.hpp"

namespace ltn::readers {

/// What the sections of a file hold. Which elements are cells is known only at its end.
struct Sections {
  using Id = std::pair<int, int>;  ///< a dimension and a tag

  int version = 0;  ///< 2 or 4
  std::map<Id, std::string> names;
  std::map<Id, int> entity_labels;
  mesh::Labels labels;
  std::vector<std::uint64_t> node_tags;  ///< ascending
  std::vector<Point> nodes;
  std::array<std::vector<mesh::Cell>, 4> elements;  ///< by dimension
  bool high_order = false;
};

/// Each reads a section from after its opening word up to its closing one.
void read_names(Scanner& in, Sections& file);
void read_entities(Scanner& in, Sections& file);
void read_nodes(Scanner& in, Sections& file, bool parametric);
void read_elements(Scanner& in, Sections& file);

[[noreturn]] void refuse_partitions(const Scanner& in);

}  // namespace ltn::readers
