#include <algorithm>

#include "bonds/handover.hpp"
#include "bonds/split.hpp"
#include "bonds/weights.hpp"
#include "petsc/memory.hpp"

namespace ltn::bonds {
namespace {

/// A point, without the cells that are left to finite elements.
struct End {
  const CloudPoint& point;
  double volume;
  Point wall;
  bool on_wall;
  double core = 0;  // of a split kernel: what multiplies `nearness`
};

SplitKernel split_between(const KernelShape& shape, const CloudPoint& a, const CloudPoint& b) {
  const double spacing = (a.spacing + b.spacing) / 2;
  return {{shape, (a.horizon + b.horizon - spacing) / 2}, spacing};
}

/// The first ring of neighbours carries the core.
double nearness(const SplitKernel& kernel, double r) {
  return std::max(1 - std::pow(r / (1.6 * kernel.spacing()), 4), 0.0) * kernel.ramp(r);
}

/// Collective. For each point, halo too, `End::core`.
std::vector<double> core_factors(const Cloud& cloud, const KernelShape& shape,
                                 const Network& network) {
  const auto points = cloud.points();
  std::vector<double> factors(points.size(), 0);
  if (!petsc::any(cloud.comm(), !points.empty() && points[0].spacing > 0)) return factors;
  network.for_each_bond([&](int i, int j, std::size_t) {
    const double r = norm(points[j].place - points[i].place);
    const double moment = nearness(split_between(shape, points[i], points[j]), r) * r * r;
    factors[i] += points[j].volume * moment;
    factors[j] += points[i].volume * moment;
  });
  for (int i = 0; i < cloud.owned_count(); ++i) {
    // Two points in a collar have no bond, so their sums say nothing.
    const bool counts = factors[i] > 0 && !points[i].in_collar;
    factors[i] = counts ? 2 * cloud.dimension() *
                              split_between(shape, points[i], points[i]).core() / factors[i]
                        : 0;
  }
  cloud.update_halo(factors);
  return factors;
}

double split_weight(const SplitKernel& split, const End& a, const End& b, double r) {
  const double core = a.core > 0 && b.core > 0 ? (a.core + b.core) / 2 : a.core + b.core;
  return 2 * split.far(r) + core * nearness(split, r);
}

/// Swapping the ends gives the same bits, so two ranks agree on the weight of a bond.
double first_weight(const KernelShape& shape, const End& a, const End& b) {
  const Point z = b.point.place - a.point.place;
  const double squared = dot(z, z);
  const double r = std::sqrt(squared);
  const double reach = (a.point.horizon + b.point.horizon) / 2;
  // The edge of a cell may be longer than the reach.
  const double spacing = r < reach ? (a.point.spacing + b.point.spacing) / 2 : 0;
  const Kernel kernel(shape, spacing > 0 ? (a.point.horizon + b.point.horizon - spacing) / 2
                                         : std::max(reach, 1.01 * r));
  double weight = (spacing > 0 ? split_weight({kernel, spacing}, a, b, r) : 2 * kernel(r)) *
                  (a.volume * b.volume);
  if ((a.on_wall || b.on_wall) && r < kernel.horizon()) {
    const double towards_walls =
        a.volume * std::max(dot(z, b.wall), 0.0) + b.volume * std::max(-dot(z, a.wall), 0.0);
    weight += 3 * kernel.tail(r) * towards_walls / squared;
  }
  // With this factor the bonds of a ball have the second moments of the conductivity tensor.
  const Point image = b.point.image - a.point.image;
  return image == z ? weight
                    : weight * std::pow(squared / dot(image, image), shape.dimension() / 2.0 + 1);
}

/// `weight_at` is what a unit of volume counts for at a place. An end's mass lies a quarter along.
template <class Weight>
std::vector<double> bond_masses(const Cloud& cloud, const Network& network, Weight weight_at) {
  const auto points = cloud.points();
  std::vector<Point> images(points.size());  // a point's whole record would crowd the cache
  std::ranges::transform(points, images.begin(), &CloudPoint::image);
  const double scale = 0.5 / cloud.dimension();
  std::vector<double> masses(points.size(), 0);
  for (int i = 0; i < cloud.owned_count(); ++i) {
    double own = masses[i];
    for (std::size_t b = network.starts[i]; b < network.starts[i + 1]; ++b) {
      const int j = network.ends[b];
      const Point z = images[j] - images[i];
      const double mass = scale * network.weights[b] * dot(z, z);
      own += mass * weight_at(0.75 * points[i].place + 0.25 * points[j].place);
      masses[j] += mass * weight_at(0.75 * points[j].place + 0.25 * points[i].place);
    }
    masses[i] = own;
  }
  return masses;
}

/// Makes the masses right on average over each point and its neighbours. Points in a collar lack
/// some of their bonds, and do not count.
void level(const Cloud& cloud, const HandedOver& lost, Network& network) {
  const auto points = cloud.points();
  const std::vector<double> masses = bond_masses(cloud, network, [](const Point&) { return 1.0; });
  std::vector<double> own(2 * points.size(), 0);  // volume and mass
  for (std::size_t i = 0; i < static_cast<std::size_t>(cloud.owned_count()); ++i) {
    if (points[i].in_collar || network.unbonded[i]) continue;
    own[2 * i] = points[i].volume - lost.volumes[i];
    own[2 * i + 1] = masses[i];
  }
  cloud.update_halo(own, 2);
  std::vector<double> sums = own;
  for (std::size_t i = 0; i + 1 < network.starts.size(); ++i) {
    std::array sum{sums[2 * i], sums[2 * i + 1]};
    const std::array given{own[2 * i], own[2 * i + 1]};
    for (std::size_t b = network.starts[i]; b < network.starts[i + 1]; ++b) {
      const std::size_t j = network.ends[b];
      for (int k = 0; k < 2; ++k) {
        sum[k] += own[2 * j + k];
        sums[2 * j + k] += given[k];
      }
    }
    std::ranges::copy(sum, &sums[2 * i]);
  }
  std::vector<double> roots(points.size());
  for (std::size_t i = 0; i < roots.size(); ++i)
    roots[i] = sums[2 * i + 1] > 0 ? std::sqrt(sums[2 * i] / sums[2 * i + 1]) : 1;
  cloud.update_halo(roots);
  network.for_each_bond(
      [&](int i, int j, std::size_t b) { network.weights[b] *= roots[i] * roots[j]; });
}

}  // namespace

void set_first_weights(const Cloud& cloud, const KernelShape& kernel, Network& network) {
  const auto points = cloud.points();
  const HandedOver lost = handed_over(cloud, network);
  const std::vector<double> cores = core_factors(cloud, kernel, network);
  const auto end = [&](int i) {
    return End{points[i], points[i].volume - lost.volumes[i], points[i].wall - lost.walls[i],
               network.has_terms[i], cores[i]};
  };
  // Most points are far from walls, and have neither a tensor nor a core. Theirs is the first term.
  struct Plain {
    Point place;
    double horizon, volume;
    bool is_plain;
  };
  std::vector<Plain> plain;
  petsc::reserve_large(plain, points.size());
  for (int i = 0; const CloudPoint& point : points) {
    plain.push_back({point.place, point.horizon, point.volume - lost.volumes[i],
                     !network.has_terms[i] && !network.unbonded[i] && point.spacing == 0 &&
                         point.image == point.place});
    ++i;
  }
  network.for_each_bond([&](int i, int j, std::size_t b) {
    if (const Plain& one = plain[i], &other = plain[j]; one.is_plain && other.is_plain) {
      const Point z = other.place - one.place;
      const double r = std::sqrt(dot(z, z));
      const Kernel own(kernel, std::max((one.horizon + other.horizon) / 2, 1.01 * r));
      network.weights[b] = 2 * own(r) * (one.volume * other.volume);
      return;
    }
    const bool given_up = network.unbonded[i] || network.unbonded[j];
    network.weights[b] = given_up ? 0 : first_weight(kernel, end(i), end(j));
  });
  level(cloud, lost, network);
}

std::vector<double> point_masses(const domain::Domain& domain, const Cloud& cloud,
                                 const Network& network) {
  std::vector<double> masses =
      bond_masses(cloud, network, [&](const Point& x) { return domain.weight_at(x); });
  std::vector<space::CellPoint> rule;
  for (const CellTerm& cell : network.cells) {
    cell.element(cloud).cell_rule(rule);
    for (const space::CellPoint& at : rule)
      for (std::size_t i = 0; i < cell.points().size(); ++i)
        masses[cell.corners[i]] +=
            cell.share * at.weight * at.hat[i] * domain.weight_at(place_of(cloud, cell, at));
  }
  cloud.update_halo(masses);
  return masses;
}

}  // namespace ltn::bonds
