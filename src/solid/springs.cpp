#include "solid/springs.hpp"

#include <numbers>

namespace ltn::solid {
namespace {

/// Over the modulus and the weight. A web of such springs has that modulus.
double spring_constant(int dimension) { return dimension == 2 ? 1.5 : 2; }

/// A running crack spends so much more than the bonds that cross it, as some beside it soften too.
/// It is the mean of what the test of toughness finds without it.
constexpr double with_flanks = 1.03;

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
      bonds_at_(bonds.links()->ids().size(),
                [&](auto put) {
                  for (int bond = 0; bond < std::ssize(spent_); ++bond)
                    for (const int end : bonds.links()->all()[bond].ends) put(end, bond);
                }),
      awake_(bonds.links()->ids().size()),
      spring_of_(spent_.size(), -1) {
  for (const PetscInt id : bonds.links()->ids())
    nodes_.push_back(nodes.want(discretisation.layout().index(space::cloud_side, id)));
}

bool Springs::has_broken() const {
  return std::ranges::any_of(
      springs_, [&](const Spring& spring) { return spring.worth > 0 && spent_[spring.bond] == 1; });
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
  spring.worth = energy_constant(dimension_) * std::max(link.weight, 0.0) * spring.length *
                 (a.energy + b.energy) / 2;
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

void Springs::reach_from(std::span<const double> marks, std::vector<double>& reached) const {
  for (std::size_t seen = 0; seen < nodes_.size(); ++seen)
    if (marks[nodes_[seen]] > 0)
      for (const int bond : bonds_at_[seen])
        for (const int end : bonds_.links()->all()[bond].ends) reached[nodes_[end]] = 1;
}

Springs::Spring& Springs::spring_for(int bond) {
  if (spring_of_[bond] >= 0) return springs_[spring_of_[bond]];
  spring_of_[bond] = static_cast<int>(springs_.size());
  const auto [i, j] = bonds_.links()->all()[bond].ends;
  const Vector3 chord = vector_of(bonds_.chord(bond));
  springs_.push_back({bond, {nodes_[i], nodes_[j]}, chord.normalized(), chord.norm()});
  if (!matter_.empty()) set_law(springs_.back());
  return springs_.back();
}

void Springs::wake(const std::vector<bool>& awake, const Release* release) {
  for (std::size_t seen = 0; seen < nodes_.size(); ++seen) {
    if (awake_[seen] == awake[nodes_[seen]]) continue;
    awake_[seen].flip();
    for (const int bond : bonds_at_[seen]) {
      Spring& spring = spring_for(bond);
      spring.share += awake_[seen] ? 0.5 : -0.5;
      const double change = refresh(spring);
      if (release == nullptr) continue;
      spring.extension = spring.stretch(release->displacements) - spring.rest;
      spring.pull(-change * spring.extension, release->forces);
    }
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

void Springs::aim(const Vectors& displacements, double momentum, std::vector<double>& overloads) {
  for (Spring& spring : springs_) {
    if (spring.share < 1) continue;
    spring.aim = spring.stretch(displacements) - spring.rest;
    const double change = spring.aim - std::exchange(spring.extension, spring.aim);
    const double spent = spent_[spring.bond];
    const double reach = spring.law.reach(spent);
    if (spring.stiffness == 0 || spent == 1 || spring.aim <= reach) continue;
    spring.aim += momentum * std::max(change, 0.0);
    for (const int end : spring.ends) overloads[end] = std::max(overloads[end], spring.aim / reach);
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

void Springs::soften(const Release& release, std::span<const double> restraints) {
  for (Spring& spring : springs_) {
    if (spring.share < 1) continue;
    const double spent = spent_at(
        spring, spring.aim / std::max(restraints[spring.ends[0]], restraints[spring.ends[1]]));
    if (spent == 0) continue;
    spent_[spring.bond] = spent;
    spring.is_shut = spring.extension < 0;
    spring.pull(-refresh(spring) * spring.extension, release.forces);
  }
}

void Springs::add_wear(std::vector<Wear>& sums) const {
  for (const Spring& spring : springs_) {
    const double spent = spring.worth * spent_[spring.bond];
    for (int side = 0; side < 2; ++side) {
      Wear& sum = sums[spring.ends[side]];
      sum.worth += spring.worth;
      sum.sleeping += spring.share == 0.5 ? 1 : 0;
      if (spent == 0) continue;
      sum.spent += spent;
      sum.towards += (side == 0 ? spent : -spent) * spring.direction;
    }
  }
}

void Springs::raise_to_openings(std::vector<double>& openings) const {
  for (const Spring& spring : springs_)
    if (spent_[spring.bond] == 1)
      for (const int end : spring.ends)
        openings[end] = std::max(openings[end], spring.extension / spring.law.final);
}

void Springs::sever(std::span<const Wear> wear, std::span<const double> openings) {
  constexpr double wide = 2;      // until then, the slanted bonds have much left to give
  constexpr double beside = 0.3;  // the least damage of a point that a whole crack passes
  constexpr double near = 0.02;
  for (Spring& spring : springs_) {
    if (spring.share < 1 || spent_[spring.bond] == 1) continue;
    if (std::max(openings[spring.ends[0]], openings[spring.ends[1]]) < wide) continue;
    const Wear& a = wear[spring.ends[0]];
    const Wear& b = wear[spring.ends[1]];
    if (std::min(a.damage(), b.damage()) <= near || std::max(a.damage(), b.damage()) < beside)
      continue;
    const Vector3 first = a.towards.normalized();
    const Vector3 second = b.towards.normalized();
    if (first.dot(second) < -0.5 && (first - second).dot(spring.direction) > -0.5)
      spent_[spring.bond] = 1;
  }
}

void Springs::face(std::span<const Wear> wear) {
  constexpr std::array steep{0.6, 0.8};  // the cosines from which on a spring keeps some, and all
  for (Spring& spring : springs_) {
    spring.facing = 1;
    if (spent_[spring.bond] == 1) {
      const Vector3 normal = wear[spring.ends[0]].towards - wear[spring.ends[1]].towards;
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
  for (const Spring& spring : springs_) sum += spent_[spring.bond] * spring.worth;
  return sum;
}

double Springs::energy(const Vectors& displacements, Heated* thermal) const {
  const std::size_t first = thermal != nullptr ? thermal->size() : 0;
  if (thermal != nullptr)
    for (const int node : nodes_) thermal->push_back({matter_[node].strain, 0});
  double sum = 0;
  for (const Spring& spring : springs_) {
    const double extension = spring.stretch(displacements) - spring.rest;
    sum += spring.present * extension * extension / 2;
    if (thermal == nullptr) continue;
    for (const int end : bonds_.links()->all()[spring.bond].ends)
      (*thermal)[first + end][1] -= spring.present * extension * spring.length / 2;
  }
  return sum;
}

void Springs::add_stresses(const Vectors& displacements, std::vector<Borne>& sums) const {
  for (const Spring& spring : springs_) {
    if (spring.share == 0 || spring.stiffness == 0) continue;
    const double moment = spring.present / spring.share * spring.length / 2 *
                          (spring.stretch(displacements) - spring.rest);
    for (const int end : spring.ends) {
      sums[end].moment += moment * spring.direction * spring.direction.transpose();
      sums[end].moment(2, 2) += moment * matter_[end].poisson;
      sums[end].volume += bonds_.links()->all()[spring.bond].weight * spring.length *
                          spring.length / (2 * dimension_);
    }
  }
}

std::vector<double> Springs::gaps(const Vectors& displacements) const {
  const std::vector<Tensor> planes = bonds_.crack_planes(spent_);
  std::vector<double> result(spent_.size(), 0);
  for (const Spring& spring : springs_) {
    if (spent_[spring.bond] == 0) continue;
    const Vector3 parting = displacements[spring.ends[1]] - displacements[spring.ends[0]];
    const double elastic =
        spring.stretch(displacements) - spring.rest - parting.dot(spring.direction);
    // The normal may point either way along a bond that crosses a rough crack flatly.
    const double opening = (parting + elastic * spring.direction)
                               .dot(vector_of(bonds_.normal_at(spring.bond, planes)));
    result[spring.bond] = spring.facing == 1 && opening < 0 ? 0 : std::abs(opening);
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
