#include "solid/springs.hpp"

#include <numbers>

namespace ltn::solid {
namespace {

/// Over the modulus and the weight. A web of such springs has that modulus.
double spring_constant(int dimension) { return dimension == 2 ? 1.5 : 2; }

/// A running crack spends so much more than the bonds that cross it, as some beside it soften too.
/// It is the mean of what the test of toughness finds without it.
constexpr double with_flanks = 1.06;

/// Over G, the weight and the length. Then a crack spends G on a unit of area.
double energy_constant(int dimension) {
  return (dimension == 2 ? std::numbers::pi / 4 : 2.0 / 3) / with_flanks;
}

}  // namespace

Springs::Springs(const space::Discretisation& discretisation, const heat::BreakableBonds& bonds,
                 Nodes& nodes)
    : bonds_(bonds),
      dimension_(nodes.dimension()),
      axisymmetric_(discretisation.domain().axisymmetric),
      spent_(bonds.links()->all().size(), 0),
      has_spring_(spent_.size()) {
  for (const PetscInt id : bonds.links()->ids())
    nodes_.push_back(nodes.want(discretisation.layout().index(space::cloud_side, id)));
}

double Springs::fracture_energy(std::size_t bond) const {
  const auto [ends, weight] = bonds_.links()->all()[bond];
  return energy_constant(dimension_) * std::max(weight, 0.0) * norm(bonds_.chord(bond)) *
         (matter_[nodes_[ends[0]]].energy + matter_[nodes_[ends[1]]].energy) / 2;
}

void Springs::set_law(Spring& spring) const {
  const Matter& a = matter_[spring.ends[0]];
  const Matter& b = matter_[spring.ends[1]];
  const heat::Links::Link& link = bonds_.links()->all()[spring.bond];
  const double modulus = (a.modulus + b.modulus) / 2;
  const double strength = (a.bond_strength() + b.bond_strength()) / 2;
  spring.stiffness = spring_constant(dimension_) * modulus * std::max(link.weight, 0.0);
  spring.law = Softening::between(
      strength * spring.length / modulus,
      energy_constant(dimension_) / spring_constant(dimension_) * (a.energy + b.energy) / strength);
  spring.worth = fracture_energy(spring.bond);
  spring.rest = spring.length * (a.strain + b.strain) / 2;
  const std::vector<Point>& places = bonds_.links()->places();
  if (const double radii = places[link.ends[0]].x + places[link.ends[1]].x;
      axisymmetric_ && radii > 0)
    spring.hoop = spring.length * (a.poisson + b.poisson) / 2 / radii;
}

double Springs::refresh(Spring& spring) {
  const double now = spring.stiffness_for(spent_[spring.bond], spring.is_shut);
  if (now != spring.assembled && !std::exchange(spring.is_listed, true))
    changed_.push_back(static_cast<int>(&spring - springs_.data()));
  return now - std::exchange(spring.present, now);
}

void Springs::set_matter(std::vector<Matter> matter) {
  matter_ = std::move(matter);
  for (Spring& spring : springs_) {
    set_law(spring);
    refresh(spring);
  }
}

void Springs::wake(const std::vector<bool>& awake, const Vectors& displacements,
                   Vectors& released) {
  for (int bond = 0; const heat::Links::Link& link : bonds_.links()->all()) {
    const std::array ends{nodes_[link.ends[0]], nodes_[link.ends[1]]};
    if ((awake[ends[0]] || awake[ends[1]]) && !has_spring_[bond]) {
      has_spring_[bond] = true;
      const Vector3 chord = vector_of(bonds_.chord(bond));
      springs_.push_back({bond, ends, chord.normalized(), chord.norm()});
      if (!matter_.empty()) set_law(springs_.back());
    }
    ++bond;
  }
  for (Spring& spring : springs_) {
    const double share = (awake[spring.ends[0]] ? 0.5 : 0) + (awake[spring.ends[1]] ? 0.5 : 0);
    if (std::exchange(spring.share, share) != share)
      spring.pull(refresh(spring) * (spring.rest - spring.stretch(displacements)), released);
  }
}

double Springs::spent_at(const Spring& spring, double extension) const {
  const double spent = spent_[spring.bond];
  return spring.share == 1 && extension > spring.law.elastic
             ? std::max(spent, spring.law.spent_at(extension))
             : spent;
}

double Springs::excess(const Vectors& displacements) const {
  double largest = 0;
  for (const Spring& spring : springs_) {
    if (spring.share < 1 || spring.stiffness == 0) continue;
    const double extension = spring.stretch(displacements) - spring.rest;
    const double change =
        spring.stiffness_for(spent_at(spring, extension), extension < 0) - spring.present;
    if (change != 0)
      largest =
          std::max(largest, std::abs(change * extension) / (spring.stiffness * spring.law.elastic));
  }
  return largest;
}

void Springs::raise_to_overloads(const Vectors& displacements, std::vector<double>& values) const {
  for (const Spring& spring : springs_) {
    const double spent = spent_[spring.bond];
    if (spring.share < 1 || spring.stiffness == 0 || spent == 1) continue;
    const double overload = (spring.stretch(displacements) - spring.rest) / spring.law.reach(spent);
    if (overload > 1)
      for (const int end : spring.ends) values[end] = std::max(values[end], overload);
  }
}

void Springs::pass_on(std::vector<double>& values) const {
  const std::vector<double> before = values;
  for (const Spring& spring : springs_) {
    const auto [i, j] = spring.ends;
    if (spring.share < 1 || before[i] == before[j]) continue;
    values[i] = std::max(values[i], before[j]);
    values[j] = std::max(values[j], before[i]);
  }
}

void Springs::soften(const Vectors& displacements, std::span<const double> restraints,
                     Vectors& released) {
  for (Spring& spring : springs_) {
    if (spring.share < 1) continue;
    const double extension = spring.stretch(displacements) - spring.rest;
    const double spent = spent_at(
        spring, extension / std::max(restraints[spring.ends[0]], restraints[spring.ends[1]]));
    if (spent == 0) continue;
    spent_[spring.bond] = spent;
    spring.is_shut = extension < 0;
    spring.pull(-refresh(spring) * extension, released);
  }
}

void Springs::add_wear(std::vector<double>& sums) const {
  for (const Spring& spring : springs_) {
    const double spent = spring.worth * spent_[spring.bond];
    for (int side = 0; side < 2; ++side) {
      double* sum = &sums[wear_width * spring.ends[side]];
      Eigen::Map<Vector3>(sum + 0) += Vector3(spring.worth, spent, spring.share == 0.5 ? 1 : 0);
      if (spent > 0)
        Eigen::Map<Vector3>(sum + 3) += (side == 0 ? spent : -spent) * spring.direction;
    }
  }
}

void Springs::sever(std::span<const double> wear) {
  constexpr double beside = 0.3;  // the least damage of a point that a whole crack passes
  constexpr double near = 0.02;
  for (Spring& spring : springs_) {
    if (spring.share < 1 || spent_[spring.bond] == 1) continue;
    const auto [a, b] =
        std::array{&wear[wear_width * spring.ends[0]], &wear[wear_width * spring.ends[1]]};
    if (a[1] <= near * a[0] || b[1] <= near * b[0] || std::max(a[1] / a[0], b[1] / b[0]) < beside)
      continue;
    const Vector3 first = Vector3(a + 3).normalized();
    const Vector3 second = Vector3(b + 3).normalized();
    if (first.dot(second) < -0.5 && (first - second).dot(spring.direction) > -0.5)
      spent_[spring.bond] = 1;
  }
}

void Springs::face(std::span<const double> wear) {
  constexpr std::array steep{0.6, 0.8};  // the cosines from which on a spring keeps some, and all
  for (Spring& spring : springs_) {
    spring.facing = 1;
    if (spent_[spring.bond] == 1) {
      const Vector3 normal = Vector3(&wear[wear_width * spring.ends[0] + 3]) -
                             Vector3(&wear[wear_width * spring.ends[1] + 3]);
      spring.facing = std::clamp(
          (normal.normalized().dot(spring.direction) - steep[0]) / (steep[1] - steep[0]), 0.0, 1.0);
    }
    refresh(spring);
  }
}

std::vector<double> Springs::saved() const {
  std::vector<double> values = spent_;
  for (const Spring& spring : springs_)
    if (spring.is_shut) values[spring.bond] *= -1;
  return values;
}

void Springs::restore(std::span<const double> values) {
  std::ranges::transform(values, spent_.begin(), [](double value) { return std::abs(value); });
  for (Spring& spring : springs_) {
    spring.is_shut = values[spring.bond] < 0;
    if (!matter_.empty()) refresh(spring);
  }
}

double Springs::spent_energy() const {
  double sum = 0;
  for (const Spring& spring : springs_)
    if (spent_[spring.bond] > 0) sum += spent_[spring.bond] * fracture_energy(spring.bond);
  return sum;
}

double Springs::energy(const Vectors& displacements,
                       std::vector<std::array<double, 2>>& thermal) const {
  const std::size_t first = thermal.size();
  for (const int node : nodes_) thermal.push_back({matter_[node].strain, 0});
  double sum = 0;
  for (const Spring& spring : springs_) {
    const double extension = spring.stretch(displacements) - spring.rest;
    sum += spring.present * extension * extension / 2;
    for (const int end : bonds_.links()->all()[spring.bond].ends)
      thermal[first + end][1] -= spring.present * extension * spring.length / 2;
  }
  return sum;
}

void Springs::add_stresses(const Vectors& displacements, std::vector<double>& sums) const {
  for (const Spring& spring : springs_) {
    if (spring.share == 0 || spring.stiffness == 0) continue;
    const double moment = spring.present / spring.share * spring.length / 2 *
                          (spring.stretch(displacements) - spring.rest);
    for (const int end : spring.ends) {
      Eigen::Map<Matrix3> stress(&sums[std::size_t{10} * end]);
      stress += moment * spring.direction * spring.direction.transpose();
      stress(2, 2) += moment * matter_[end].poisson;
      sums[std::size_t{10} * end + 9] += bonds_.links()->all()[spring.bond].weight * spring.length *
                                         spring.length / (2 * dimension_);
    }
  }
}

std::vector<double> Springs::gaps(const Vectors& displacements) const {
  const std::vector<Point> towards = bonds_.towards_cracks(spent_);
  std::vector<double> result(spent_.size(), 0);
  for (const Spring& spring : springs_) {
    if (spring.share < 1) continue;
    const Vector3 parting = displacements[spring.ends[1]] - displacements[spring.ends[0]];
    const double elastic =
        spring.stretch(displacements) - spring.rest - parting.dot(spring.direction);
    result[spring.bond] = std::max((parting + elastic * spring.direction)
                                       .dot(vector_of(bonds_.normal_at(spring.bond, towards))),
                                   0.0);
  }
  return result;
}

void Springs::add_forces(const Vectors& displacements, Vectors& forces) const {
  for (const Spring& spring : springs_)
    spring.pull(spring.present * (spring.rest - spring.stretch(displacements)), forces);
}

void Springs::give_blocks(const BlockSink& sink) const {
  const int d = dimension_;
  for (const Spring& spring : springs_) {
    if (spring.present == 0) continue;
    sink(spring.ends, [&spring, d](Stiffness& matrix) {
      std::array<double, 6> row{};
      for (int k = 0; k < 2 * d; ++k)
        row[k] = (k < d ? -1 : 1) * spring.direction[k % d] + (k % d == 0 ? spring.hoop : 0);
      for (int b = 0; b < 2 * d; ++b)
        for (int a = 0; a < 2 * d; ++a) matrix(a, b) = spring.present * row[a] * row[b];
    });
  }
}

void Springs::mark_assembled() {
  for (const int index : std::exchange(changed_, {})) {
    springs_[index].assembled = springs_[index].present;
    springs_[index].is_listed = false;
  }
}

void Springs::add_change(const Vectors& x, Vectors& result) const {
  for (const int index : changed_) {
    const Spring& spring = springs_[index];
    spring.pull((spring.present - spring.assembled) * spring.stretch(x), result);
  }
}

}  // namespace ltn::solid
