#pragma once

#include "bonds/network.hpp"

namespace ltn::bonds {

/// `add_bond_product` in single precision, which holds all of a point's conditions in one register
/// and so is faster. The next round of the solve mends what it gets wrong.
class RoughProduct {
 public:
  /// Collective. Whether the points of so large a cloud stay apart in single precision.
  static bool resolves(const Cloud& cloud);

  /// Collective. For a `width` of 3, 4 or 8. The arguments must outlive this object.
  RoughProduct(const Cloud& cloud, const Network& network, int width);

  void add(const double* lambda, double* out);

 private:
  const Network& network_;
  int width_;
  std::size_t count_;
  double unit_;  // of length
  struct alignas(32) Register {
    std::array<float, 8> lanes;
  };
  std::vector<Register> records_;
};

}  // namespace ltn::bonds
