#include "bonds/kernel.hpp"

namespace ltn::bonds {
namespace {

using std::numbers::inv_pi;

struct ConstantShape final : KernelShape {
  using KernelShape::KernelShape;
  double value(double) const override { return (dimension() == 2 ? 4 : 3.75) * inv_pi; }
  double tail(double r) const override { return value(r) * (1 - r * r) / 2; }
};

struct InverseShape final : KernelShape {
  using KernelShape::KernelShape;
  double value(double r) const override { return 3 * inv_pi / r; }
  double tail(double r) const override { return 3 * inv_pi * (1 - r); }
};

template <class Shape>
const KernelShape& shape_in(int dimension) {
  static const Shape flat(2);
  static const Shape solid(3);
  return dimension == 2 ? flat : solid;
}

}  // namespace

const KernelShape& kernel_shape(problem::Kernel type, int dimension) {
  return type == problem::Kernel::inverse ? shape_in<InverseShape>(dimension)
                                          : shape_in<ConstantShape>(dimension);
}

}  // namespace ltn::bonds
