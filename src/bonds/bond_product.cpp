#include "bonds/bond_product.hpp"

#include <numbers>

#include "linalg/vectorised.hpp"

namespace ltn::bonds {
namespace {

using Two [[gnu::vector_size(16), gnu::aligned(8), gnu::may_alias]] = double;
using Four [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;

using std::numbers::sqrt2;

struct Bonds {
  std::size_t points;
  const std::size_t* starts;
  const int* ends;
  const double* weights;
};

LTN_VECTORISED void hard_in_plane(Bonds bonds, const Two* places, const Two* lambda, Two* out) {
  for (std::size_t i = 0; i < bonds.points; ++i) {
    const Two place = places[i];
    const Two own = lambda[i];
    Two sum{};
    for (std::size_t b = bonds.starts[i], end = bonds.starts[i + 1]; b < end; ++b) {
      const std::size_t j = bonds.ends[b];
      const Two z = places[j] - place;
      const Two strain = z * (own - lambda[j]);
      const Two force = (strain + Two{strain[1], strain[0]}) * (bonds.weights[b] * z);
      sum += force;
      out[j] -= force;
    }
    out[i] += sum;
  }
}

LTN_VECTORISED void all_in_plane(Bonds bonds, const Two* places, const Four* lambda, Four* out) {
  const Four mirror{-1, -1, 1, 1};
  for (std::size_t i = 0; i < bonds.points; ++i) {
    const Two place = places[i];
    const Four own = lambda[i];
    Four sum{};
    for (std::size_t b = bonds.starts[i], end = bonds.starts[i + 1]; b < end; ++b) {
      const std::size_t j = bonds.ends[b];
      const Two offset = places[j] - place;
      const Four z{offset[0], offset[1], offset[0], offset[1]};
      const Four turned{z[1], z[0], z[3], z[2]};
      const Four p =
          (z + Four{0, 0, 0, 1} * turned) *
          (Four{1, 1, 0, 0} + Four{0, 0, sqrt2, sqrt2 / 2} * turned - Four{0, 0, 0, sqrt2 / 2} * z);
      Four strain = p * (own + mirror * lambda[j]);
      strain += Four{strain[2], strain[3], strain[0], strain[1]};
      const Four force =
          (strain + Four{strain[1], strain[0], strain[3], strain[2]}) * (bonds.weights[b] * p);
      sum += force;
      out[j] += mirror * force;
    }
    out[i] += sum;
  }
}

LTN_VECTORISED void hard_in_space(Bonds bonds, const Four* places, const double* lambda,
                                  double* out) {
  for (std::size_t i = 0; i < bonds.points; ++i) {
    const Four place = places[i];
    const Two own{lambda[3 * i], lambda[3 * i + 1]};
    const double own_z = lambda[3 * i + 2];
    Four sum{};
    for (std::size_t b = bonds.starts[i], end = bonds.starts[i + 1]; b < end; ++b) {
      const std::size_t j = bonds.ends[b];
      const Four z = places[j] - place;
      const Two strain = Two{z[0], z[1]} * (own - *reinterpret_cast<const Two*>(lambda + 3 * j));
      const Four force =
          bonds.weights[b] * (strain[0] + strain[1] + z[2] * (own_z - lambda[3 * j + 2])) * z;
      sum += force;
      *reinterpret_cast<Two*>(out + 3 * j) -= Two{force[0], force[1]};
      out[3 * j + 2] -= force[2];
    }
    for (int k = 0; k < 3; ++k) out[3 * i + k] += sum[k];
  }
}

LTN_VECTORISED void all_in_space(Bonds bonds, const Four* places, const Four* lambda, Four* out) {
  constexpr double root_sixth = sqrt2 / 2 * std::numbers::inv_sqrt3;
  const Four mirror{-1, -1, -1, 1};
  for (std::size_t i = 0; i < bonds.points; ++i) {
    const Four place = places[i];
    const Four own_low = lambda[2 * i];
    const Four own_high = lambda[2 * i + 1];
    Four sum_low{};
    Four sum_high{};
    for (std::size_t b = bonds.starts[i], end = bonds.starts[i + 1]; b < end; ++b) {
      const std::size_t j = bonds.ends[b];
      const Four z = places[j] - place;
      const Four x{z[0], z[0], z[0], z[0]};
      const Four y{z[1], z[1], z[1], z[1]};
      const Four w{z[2], z[2], z[2], z[2]};
      const Four low = z + Four{0, 0, 0, sqrt2} * x * y;
      const Four high = x * (Four{sqrt2, 0, 0, 0} * w + Four{0, 0, sqrt2 / 2, root_sixth} * x) +
                        y * (Four{0, sqrt2, 0, 0} * w + Four{0, 0, -sqrt2 / 2, root_sixth} * y) +
                        Four{0, 0, 0, -2 * root_sixth} * w * w;
      Four strain =
          low * (own_low + mirror * lambda[2 * j]) + high * (own_high + lambda[2 * j + 1]);
      strain += Four{strain[2], strain[3], strain[0], strain[1]};
      const Four force =
          bonds.weights[b] * (strain + Four{strain[1], strain[0], strain[3], strain[2]});
      sum_low += force * low;
      sum_high += force * high;
      out[2 * j] += mirror * force * low;
      out[2 * j + 1] += force * high;
    }
    out[2 * i] += sum_low;
    out[2 * i + 1] += sum_high;
  }
}

}  // namespace

void add_bond_product(int width, const Network& network, const double* places, const double* lambda,
                      double* out) {
  const Bonds bonds{network.starts.size() - 1, network.starts.data(), network.ends.data(),
                    network.weights.data()};
  if (width == 2)
    hard_in_plane(bonds, reinterpret_cast<const Two*>(places), reinterpret_cast<const Two*>(lambda),
                  reinterpret_cast<Two*>(out));
  else if (width == 3)
    hard_in_space(bonds, reinterpret_cast<const Four*>(places), lambda, out);
  else if (width == 4)
    all_in_plane(bonds, reinterpret_cast<const Two*>(places), reinterpret_cast<const Four*>(lambda),
                 reinterpret_cast<Four*>(out));
  else
    all_in_space(bonds, reinterpret_cast<const Four*>(places),
                 reinterpret_cast<const Four*>(lambda), reinterpret_cast<Four*>(out));
}

}  // namespace ltn::bonds
