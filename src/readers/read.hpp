#pragma once

#include "mesh/file.hpp"

namespace ltn::readers {

/// A file of any known format, normalised and with its faces. Throws an InputError that names the
/// file and the place of a fault.
mesh::MeshFile read_mesh(const std::string& path);

}  // namespace ltn::readers
