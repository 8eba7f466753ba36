#include "bonds/rough_product.hpp"

#include <numbers>

#include "linalg/vectorised.hpp"
#include "mesh/coarse.hpp"
#include "petsc/memory.hpp"

namespace ltn::bonds {
namespace {

using Floats4 [[gnu::vector_size(16), gnu::may_alias]] = float;
using Floats8 [[gnu::vector_size(32), gnu::may_alias]] = float;

// Each polynomial of an offset is a product of two linear functions. A point's record has, a
// register each, its λ, its result, and the values of those functions.
enum Part { given, result, first_factor, second_factor };

constexpr int lanes_for(int width) { return width == 8 ? 8 : 4; }
constexpr int parts_for(int width) { return width == 3 ? 3 : 4; }

/// Within each four lanes: those at these places, where 4 to 7 are in b.
template <int I, int J, int K, int L, class Lanes>
[[gnu::always_inline]] inline void add_picked(const Lanes& a, const Lanes& b, Lanes& sum) {
  const auto at = [&](int k, int first) { return k < 4 ? a[first + k] : b[first + k - 4]; };
  if constexpr (sizeof(Lanes) == 16)
    sum += Lanes{at(I, 0), at(J, 0), at(K, 0), at(L, 0)};
  else
    sum += Lanes{at(I, 0), at(J, 0), at(K, 0), at(L, 0), at(I, 4), at(J, 4), at(K, 4), at(L, 4)};
}

/// Takes four bonds at once, as the sum over one register's lanes would keep the processor waiting.
template <int Width, class Lanes>
[[gnu::always_inline]] inline void add_bonds_to(const Network& network, Lanes* records) {
  constexpr int linear = Width == 4 ? 2 : 3;
  constexpr std::ptrdiff_t parts = parts_for(Width);
  Lanes ones{};
  for (int k = 0; k < linear; ++k) ones[k] = 1;
  const Lanes mirror = 1 - 2 * ones;
  const Lanes nothing = -Lanes{};  // x + −0 is x, so the compiler leaves the sum out
  const std::size_t* starts = network.starts.data();
  const int* ends = network.ends.data();
  const double* weights = network.weights.data();
  for (std::size_t i = 0, count = network.starts.size() - 1; i < count; ++i) {
    Lanes* own = records + parts * i;
    Lanes sum{};
    for (std::size_t b = starts[i], end = starts[i + 1]; b < end; b += 4) {
      std::array<Lanes*, 4> others;
      std::array<Lanes, 4> p;
      std::array<Lanes, 4> s;
      std::array<float, 4> w;
      for (std::size_t k = 0; k < 4; ++k) {  // the last bond fills up, with no weight
        const std::size_t bond = std::min(b + k, end - 1);
        w[k] = static_cast<float>(weights[bond]);
        others[k] = records + parts * ends[bond];
        p[k] = others[k][first_factor] - own[first_factor];
        if constexpr (Width > 3) p[k] *= others[k][second_factor] - (own[second_factor] - ones);
        s[k] = p[k] * (own[given] + mirror * others[k][given]);
      }
      std::array<Lanes, 3> halves{nothing, nothing, nothing};
      for (std::size_t k = 0; k < 2; ++k) {
        add_picked<0, 4, 1, 5>(s[2 * k], s[2 * k + 1], halves[k]);
        add_picked<2, 6, 3, 7>(s[2 * k], s[2 * k + 1], halves[k]);
      }
      Lanes& all = halves[2];
      add_picked<0, 1, 4, 5>(halves[0], halves[1], all);
      add_picked<2, 3, 6, 7>(halves[0], halves[1], all);
      Floats4 forces{all[0], all[1], all[2], all[3]};
      if constexpr (Width == 8) forces += Floats4{all[4], all[5], all[6], all[7]};
      forces = Floats4{0, 1, 2, 3} < static_cast<float>(static_cast<int>(end - b))
                   ? forces * Floats4{w[0], w[1], w[2], w[3]}
                   : Floats4{};
      for (int k = 0; k < 4; ++k) {
        const Lanes force = forces[k] * p[k];
        sum += force;
        others[k][result] += mirror * force;
      }
    }
    own[result] += sum;
  }
}

/// The polynomials of `Conditions` are T times those here. This applies T, or its transpose.
template <int Width, bool Transposed>
[[gnu::always_inline]] inline std::array<double, Width> changed(std::array<double, Width> x,
                                                                double unit) {
  using std::numbers::sqrt2;
  constexpr int linear = Width == 4 ? 2 : 3;
  for (int k = 0; k < Width; ++k) x[k] *= k < linear ? unit : unit * unit;
  if constexpr (Width == 4) return {x[0], x[1], sqrt2 * x[2], sqrt2 / 2 * x[3]};
  if constexpr (Width == 8) {
    constexpr double half = sqrt2 / 2;
    constexpr double sixth = half * std::numbers::inv_sqrt3;
    return {x[0],
            x[1],
            x[2],
            sqrt2 * x[3],
            sqrt2 * x[4],
            sqrt2 * x[5],
            Transposed ? half * x[6] + sixth * x[7] : half * (x[6] - x[7]),
            Transposed ? sixth * x[7] - half * x[6] : sixth * (x[6] + x[7])};
  }
  return x;
}

struct Arguments {
  const Network& network;
  std::size_t count;
  double unit;
  void* records;
  const double* lambda;
  double* out;
};

template <int Width, class Lanes>
[[gnu::always_inline]] inline void add_product_of(const Arguments& a) {
  auto* records = static_cast<Lanes*>(a.records);
  std::array<double, Width> values{};
  for (std::size_t i = 0; i < a.count; ++i) {
    std::copy_n(a.lambda + Width * i, Width, values.begin());
    values = changed<Width, true>(values, a.unit);
    Lanes lambda{};
    for (int k = 0; k < Width; ++k) lambda[k] = static_cast<float>(values[k]);
    records[parts_for(Width) * i + given] = lambda;
    records[parts_for(Width) * i + result] = Lanes{};
  }
  add_bonds_to<Width>(a.network, records);
  for (std::size_t i = 0; i < a.count; ++i) {
    for (int k = 0; k < Width; ++k) values[k] = records[parts_for(Width) * i + result][k];
    values = changed<Width, false>(values, a.unit);
    for (int k = 0; k < Width; ++k) a.out[Width * i + k] += values[k];
  }
}

LTN_VECTORISED void add_for_width(int width, const Arguments& arguments) {
  if (width == 3) add_product_of<3, Floats4>(arguments);
  if (width == 4) add_product_of<4, Floats4>(arguments);
  if (width == 8) add_product_of<8, Floats8>(arguments);
}

/// Collective. The box round all images, and the least horizon.
std::pair<BoundingBox, double> extent_of(const Cloud& cloud) {
  BoundingBox box;
  double least = BoundingBox::huge;
  for (const CloudPoint& point : cloud.owned()) {
    box.include(point.image);
    least = std::min(least, point.horizon);
  }
  return {mesh::box_around_all(cloud.comm(), box), petsc::min(cloud.comm(), least)};
}

}  // namespace

bool RoughProduct::resolves(const Cloud& cloud) {
  const auto [box, horizon] = extent_of(cloud);
  return norm(box.high - box.low) < 1e4 * horizon;
}

RoughProduct::RoughProduct(const Cloud& cloud, const Network& network, int width)
    : network_(network), width_(width), count_(cloud.points().size()) {
  const auto [box, horizon] = extent_of(cloud);
  unit_ = horizon;
  const int lanes = lanes_for(width);
  const std::size_t registers = count_ * lanes * parts_for(width) / 8 + 1;
  petsc::reserve_large(records_, registers);
  records_.resize(registers);
  auto* next = reinterpret_cast<float*>(records_.data());
  for (const CloudPoint& point : cloud.points()) {
    const auto [x, y, z] = (point.image - 0.5 * (box.low + box.high)) / unit_;
    const auto append = [&](std::initializer_list<double> values) {
      for (const double value : values) *next++ = static_cast<float>(value);
    };
    next += std::ptrdiff_t{first_factor} * lanes;
    if (width == 3) append({x, y, z, 0});
    if (width == 4) append({x, y, x, x + y, 0, 0, y, x - y});
    if (width == 8) append({x, y, z, x, x, y, x - z, y - z, 0, 0, 0, y, z, z, x + z, y + z});
  }
}

void RoughProduct::add(const double* lambda, double* out) {
  add_for_width(width_, {network_, count_, unit_, records_.data(), lambda, out});
}

}  // namespace ltn::bonds
