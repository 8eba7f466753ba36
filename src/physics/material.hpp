#pragma once

namespace ltn::physics {

/// The conductivity and heat capacity of a region.
struct Material {
  double conductivity = 1;
  double capacity = 1;
};

}  // namespace ltn::physics
