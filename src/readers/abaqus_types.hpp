#pragma once

#include "readers/collection.hpp"

namespace ltn::readers {

/// What the name of an element's type in Abaqus or CalculiX tells.
struct AbaqusType {
  Collection::Kind kind;
  int nodes = 0;
  bool is_shell = false, is_axisymmetric = false;
};

/// For a name in lower case. Nothing, for a type that is no solid, shell or bar.
std::optional<AbaqusType> abaqus_type(const std::string& name);

/// The corners of a side such as "s3". Nothing, if the type has no such side.
std::optional<std::vector<int>> abaqus_side(const AbaqusType& type, std::string_view label);

}  // namespace ltn::readers
