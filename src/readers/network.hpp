#pragma once

#include <string>
#include <vector>

#include "geometry/piece.hpp"

namespace ltn::readers {

/// By the ending of its name.
bool is_network(const std::string& path);

/// The segments or triangles of a CSV file of fractures, for a part of this dimension. See
/// "Networks of fractures" in docs/formats.md.
std::vector<Piece> read_network(const std::string& path, int dimension);

}  // namespace ltn::readers
