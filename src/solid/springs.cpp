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

/// A spring that clings opens at this share of its strength, which is less than a step settles to.
/// A loose chip presses so lightly that at 0 it would fall in and out of contact for ever.
constexpr double clinging = 0.005;

/// The limit of a bond that is followed already.
constexpr float never = std::numeric_limits<float>::infinity();

}  // namespace

Springs::Springs(const space::Discretisation& discretisation, const heat::BreakableBonds& bonds,
                 Nodes& nodes)
    : bonds_(bonds),
      dimension_(nodes.dimension()),
      axisymmetric_(discretisation.domain().axisymmetric),
      bonds_at_(bonds.links()->ids().size(),
                [&](auto put) {
                  for (int bond = 0; const heat::Links::Link& link : bonds.links()->all()) {
                    for (const int end : link.ends) put(end, bond);
                    ++bond;
                  }
                }),
      awake_(bonds.links()->ids().size()),
      spent_(bonds.links()->all().size(), 0),
      followed_as_(spent_.size(), -1) {
  for (const PetscInt id : bonds.links()->ids())
    nodes_.push_back(nodes.want(discretisation.layout().index(space::cloud_side, id)));
  places_ = nodes.zeros();
  fixed_wear_.resize(places_.size());
  for (std::size_t seen = 0; seen < nodes_.size(); ++seen)
    places_[nodes_[seen]] = vector_of(bonds.links()->places()[seen]);
}

void Springs::set_law(Spring& spring) const {
  const auto [i, j] = spring.ends;
  const Matter& a = matter_[i];
  const Matter& b = matter_[j];
  const double weight = std::max(bonds_.links()->all()[spring.bond].weight, 0.0);
  const double modulus = (a.modulus + b.modulus) / 2;
  const double strength = (bond_strengths_[i] + bond_strengths_[j]) / 2;
  spring.stiffness = spring_constant(dimension_) * modulus * weight;
  spring.law = Softening::between(
      strength * spring.length / modulus,
      energy_constant(dimension_) / spring_constant(dimension_) * (a.energy + b.energy) / strength);
  spring.worth = energy_constant(dimension_) * weight * spring.length * (a.energy + b.energy) / 2;
  spring.rest = spring.length * (a.strain + b.strain) / 2;
  if (const double radii = places_[i][0] + places_[j][0]; axisymmetric_ && radii > 0)
    spring.hoop = spring.length * (a.poisson + b.poisson) / 2 / radii;
}

Spring Springs::unworn(int bond) const {
  const auto [i, j] = bonds_.links()->all()[bond].ends;
  const Vector3 chord = places_[nodes_[j]] - places_[nodes_[i]];
  const double length = chord.norm();
  Spring spring{
      {{nodes_[i], nodes_[j]}, length > 0 ? Vector3(chord / length) : chord}, bond, length};
  spring.share = share_of(bond);
  if (!matter_.empty()) set_law(spring);
  spring.present = spring.share * spring.stiffness;
  return spring;
}

/// About an axis the chord says too little, so all are followed.
float Springs::limit_of(const Spring& spring) const {
  if (axisymmetric_) return std::numeric_limits<float>::lowest();
  return static_cast<float>(
      spring.length * (spring.rest - 1e-6 * std::abs(spring.rest) + 0.999 * spring.law.elastic));
}

Spring& Springs::follow(int bond) {
  if (followed_as_[bond] >= 0) return followed_[followed_as_[bond]];
  followed_as_[bond] = static_cast<int>(followed_.size());
  return followed_.emplace_back(unworn(bond));
}

template <class Visit>
void Springs::for_each_spring(Visit visit) const {
  for (int bond = 0; bond < std::ssize(spent_) && has_woken_; ++bond)
    if (share_of(bond) > 0 && followed_as_[bond] < 0) visit(unworn(bond));
  for (const Spring& spring : followed_)
    if (spring.share > 0) visit(spring);
}

double Springs::refresh(Spring& spring) {
  const double now = spring.stiffness_for(spring.spent, spring.is_shut);
  const double change = now - std::exchange(spring.present, now);
  if (change == 0 || !is_assembled_) return change;
  if (spring.change < 0) {
    spring.change = static_cast<int>(changes_.size());
    changes_.push_back({static_cast<const Strut&>(spring), 0});
  }
  changes_[spring.change].stiffness += change;
  return change;
}

/// If the moduli change, so do those of the cells, and all is assembled anew.
void Springs::set_matter(std::vector<Matter> matter) {
  const bool is_first = std::exchange(matter_, std::move(matter)).empty();
  bond_strengths_.resize(matter_.size());
  std::ranges::transform(matter_, bond_strengths_.begin(), &Matter::bond_strength);
  for (int bond = 0; bond < std::ssize(spent_) && is_first; ++bond)
    for (const Spring spring = unworn(bond); const int end : spring.ends)
      fixed_wear_[end][0] += spring.worth;
  for (Taut& taut : taut_)
    if (taut.limit != never) taut.limit = limit_of(unworn(taut.bond));
  for (Spring& spring : followed_) {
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

void Springs::wake(const std::vector<bool>& awake, const Release* release) {
  for (std::size_t seen = 0; seen < nodes_.size(); ++seen)
    if (awake_[seen] == 1 && !awake[nodes_[seen]]) turn(seen, release);
  std::erase_if(taut_,
                [&](const Taut& taut) { return !awake[taut.ends[0]] || !awake[taut.ends[1]]; });
  for (std::size_t seen = 0; seen < nodes_.size(); ++seen)
    if (awake_[seen] == 0 && awake[nodes_[seen]]) turn(seen, release);
}

void Springs::turn(std::size_t seen, const Release* release) {
  has_woken_ = true;
  awake_[seen] ^= 1U;
  for (const int bond : bonds_at_[seen]) {
    Spring made = unworn(bond);
    made.present = (made.share + (awake_[seen] == 1 ? -0.5 : 0.5)) * made.stiffness;
    Spring& spring = followed_as_[bond] < 0 ? made : follow(bond);
    spring.share = made.share;
    for (const int end : spring.ends) fixed_wear_[end][1] += spring.share == 0.5 ? 1 : -1;
    if (spring.share == 1) taut_.push_back({bond, spring.ends, limit_of(made)});
    const double change = refresh(spring);
    if (release == nullptr) continue;
    spring.extension = spring.extension_at(release->displacements);
    spring.pull(-change * spring.extension, release->forces);
  }
}

double Springs::excess(const Vectors& displacements) const {
  double largest = 0;
  const auto judge = [&](const Spring& spring) {
    if (spring.share < 1 || spring.stiffness == 0) return;
    const double extension = spring.extension_at(displacements);
    const double change =
        spring.stiffness_for(spring.spent_at(extension), extension < 0) - spring.present;
    if (change != 0)
      largest =
          std::max(largest, std::abs(change * extension) / (spring.stiffness * spring.law.elastic));
  };
  for (const Taut& taut : taut_)
    if (is_past_limit(taut, displacements) && followed_as_[taut.bond] < 0) judge(unworn(taut.bond));
  std::ranges::for_each(followed_, judge);
  return largest;
}

void Springs::aim(const Vectors& displacements, double momentum, std::vector<double>& overloads) {
  for (Taut& taut : taut_) {
    if (!is_past_limit(taut, displacements)) continue;
    taut.limit = never;
    if (Spring& spring = follow(taut.bond); momentum > 0)
      spring.extension = spring.extension_at(aimed_at_);
  }
  aimed_at_ = displacements;
  for (Spring& spring : followed_) {
    if (spring.share < 1) continue;
    spring.aim = spring.extension_at(displacements);
    const double change = spring.aim - std::exchange(spring.extension, spring.aim);
    const double reach = spring.law.reach(spring.spent);
    if (spring.stiffness == 0 || spring.spent == 1 || spring.aim <= reach) continue;
    spring.aim += momentum * std::max(change, 0.0);
    for (const int end : spring.ends) overloads[end] = std::max(overloads[end], spring.aim / reach);
  }
}

void Springs::pass_on(std::vector<double>& values) const {
  const std::vector<double> before = values;
  for (const Taut& taut : taut_) {
    const auto [i, j] = taut.ends;
    if (before[i] == before[j]) continue;
    values[i] = std::max(values[i], before[j]);
    values[j] = std::max(values[j], before[i]);
  }
}

void Springs::soften(const Release& release, std::span<const double> restraints, bool cling) {
  for (Spring& spring : followed_) {
    if (spring.share < 1) continue;
    const double spent = spring.spent_at(
        spring.aim / std::max(restraints[spring.ends[0]], restraints[spring.ends[1]]));
    const bool shut =
        spring.extension < (cling && spring.is_shut ? clinging * spring.law.elastic : 0);
    if (spent == 0 || (spent == spring.spent && shut == spring.is_shut)) continue;
    set_spent(spring, spent);
    spring.is_shut = shut;
    spring.pull(-refresh(spring) * spring.extension, release.forces);
  }
}

double Springs::energy(const Vectors& displacements, Heated* thermal) const {
  const std::size_t first = thermal != nullptr ? thermal->size() : 0;
  if (thermal != nullptr)
    for (const int node : nodes_) thermal->push_back({matter_[node].strain, 0});
  double sum = 0;
  for_each_spring([&](const Spring& spring) {
    const double extension = spring.extension_at(displacements);
    sum += spring.present * extension * extension / 2;
    if (thermal == nullptr) return;
    for (const int end : bonds_.links()->all()[spring.bond].ends)
      (*thermal)[first + end][1] -= spring.present * extension * spring.length / 2;
  });
  return sum;
}

void Springs::add_stresses(const Vectors& displacements, std::vector<Borne>& sums) const {
  for_each_spring([&](const Spring& spring) {
    if (spring.stiffness == 0) return;
    const double moment =
        spring.present / spring.share * spring.length / 2 * spring.extension_at(displacements);
    for (const int end : spring.ends) {
      sums[end].moment += moment * spring.direction * spring.direction.transpose();
      sums[end].moment(2, 2) += moment * matter_[end].poisson;
      sums[end].volume += bonds_.links()->all()[spring.bond].weight * spring.length *
                          spring.length / (2 * dimension_);
    }
  });
}

void Springs::add_forces(const Vectors& displacements, Vectors& forces) const {
  for_each_spring([&](const Spring& spring) {
    spring.pull(-spring.present * spring.extension_at(displacements), forces);
  });
}

void Springs::give_blocks(const BlockSink& sink) const {
  const int d = dimension_;
  for_each_spring([&](const Spring& spring) {
    if (spring.present == 0) return;
    sink(spring.ends, [&spring, d](Stiffness& matrix) {
      std::array<double, 6> row{};
      for (int k = 0; k < 2 * d; ++k)
        row[k] = (k < d ? -1 : 1) * spring.direction[k % d] + (k % d == 0 ? spring.hoop : 0);
      for (int b = 0; b < 2 * d; ++b)
        for (int a = 0; a < 2 * d; ++a) matrix(a, b) = spring.present * row[a] * row[b];
    });
  });
}

void Springs::mark_assembled() {
  is_assembled_ = true;
  changes_.clear();
  for (Spring& spring : followed_) spring.change = -1;
}

void Springs::add_change(const Vectors& x, Vectors& result) const {
  for (const auto& [strut, stiffness] : changes_) strut.pull(stiffness * strut.stretch(x), result);
}

}  // namespace ltn::solid
