// What the springs have spent, and the cracks that this makes.
#include "solid/springs.hpp"

namespace ltn::solid {

bool Springs::has_broken() const {
  return std::ranges::any_of(
      followed_, [](const Spring& spring) { return spring.worth > 0 && spring.spent == 1; });
}

void Springs::add_wear(std::vector<Wear>& sums) const {
  for (const int node : nodes_) {
    sums[node].worth += fixed_wear_[node][0];
    sums[node].sleeping += fixed_wear_[node][1];
  }
  for (const Spring& spring : followed_) {
    const double spent = spring.worth * spring.spent;
    for (int side = 0; side < 2 && spent > 0; ++side) {
      Wear& sum = sums[spring.ends[side]];
      sum.spent += spent;
      sum.towards += (side == 0 ? spent : -spent) * spring.direction;
    }
  }
}

void Springs::raise_to_openings(std::vector<double>& openings) const {
  for (const Spring& spring : followed_)
    if (spring.spent == 1)
      for (const int end : spring.ends)
        openings[end] = std::max(openings[end], spring.extension / spring.law.final);
}

void Springs::sever(std::span<const Wear> wear, std::span<const double> openings) {
  constexpr double wide = 2;      // until then, the slanted bonds have much left to give
  constexpr double beside = 0.3;  // the least damage of a point that a whole crack passes
  constexpr double near = 0.02;
  for (const Taut& taut : taut_) {
    const auto [i, j] = taut.ends;
    if (std::max(openings[i], openings[j]) < wide || spent_[taut.bond] == 1) continue;
    const Wear& a = wear[i];
    const Wear& b = wear[j];
    if (std::min(a.damage(), b.damage()) <= near || std::max(a.damage(), b.damage()) < beside)
      continue;
    const Vector3 first = a.towards.normalized();
    const Vector3 second = b.towards.normalized();
    if (first.dot(second) < -0.5 &&
        (first - second).dot((places_[j] - places_[i]).normalized()) > -0.5)
      set_spent(follow(taut.bond), 1);
  }
}

void Springs::face(std::span<const Wear> wear, const Release* release) {
  constexpr std::array steep{0.6, 0.8};  // the cosines from which on a spring keeps some, and all
  for (Spring& spring : followed_) {
    spring.facing = 1;
    if (spring.spent == 1) {
      const Vector3 normal = wear[spring.ends[0]].towards - wear[spring.ends[1]].towards;
      spring.facing = std::clamp(
          (normal.normalized().dot(spring.direction) - steep[0]) / (steep[1] - steep[0]), 0.0, 1.0);
    }
    if (const double change = refresh(spring); change != 0 && release != nullptr)
      spring.pull(-change * spring.extension_at(release->displacements), release->forces);
  }
}

std::vector<double> Springs::saved() const {
  std::vector<double> values = spent_;
  for (const Spring& spring : followed_)
    if (spring.is_shut) values[spring.bond] *= -1;
  return values;
}

void Springs::restore(std::span<const double> values) {
  for (int bond = 0; bond < std::ssize(values); ++bond)
    if (values[bond] != 0) follow(bond);
  for (Spring& spring : followed_) {
    set_spent(spring, std::abs(values[spring.bond]));
    spring.is_shut = values[spring.bond] < 0;
    if (!matter_.empty()) refresh(spring);
  }
}

double Springs::spent_energy() const {
  double sum = 0;
  for (const Spring& spring : followed_) sum += spring.spent * spring.worth;
  return sum;
}

std::vector<double> Springs::gaps(const Vectors& displacements) const {
  const std::vector<Tensor> planes = bonds_.crack_planes(spent_);
  std::vector<double> result(spent_.size(), 0);
  for (const Spring& spring : followed_) {
    if (spring.spent == 0) continue;
    const Vector3 parting = displacements[spring.ends[1]] - displacements[spring.ends[0]];
    const double elastic = spring.extension_at(displacements) - parting.dot(spring.direction);
    // The normal may point either way along a bond that crosses a rough crack flatly.
    const double opening = (parting + elastic * spring.direction)
                               .dot(vector_of(bonds_.normal_at(spring.bond, planes)));
    result[spring.bond] = spring.facing == 1 && opening < 0 ? 0 : std::abs(opening);
  }
  return result;
}

}  // namespace ltn::solid
