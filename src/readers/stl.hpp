#pragma once

#include <string>
#include <vector>

#include "geometry/piece.hpp"

namespace ltn::readers {

/// By its name, its first word, or the length of a binary one.
bool is_stl(const std::string& path);

/// The triangles of an STL file, as text or binary.
std::vector<Piece> read_stl(const std::string& path);

}  // namespace ltn::readers
