#pragma once

#include <string>
#include <vector>

#include "geometry/piece.hpp"

namespace ltn::readers {

/// By its name or its first word.
bool is_stl(const std::string& path);

/// The triangles of an STL file, as text or binary.
std::vector<Piece> read_stl(const std::string& path);

}  // namespace ltn::readers
