#pragma once

#include "heat/breakable.hpp"
#include "solid/cells.hpp"
#include "solid/softening.hpp"

namespace ltn::solid {

/// The bonds of one material, as springs that soften. Each bears a half for each of its ends that
/// is *awake*, and the cells bear the rest. See docs/fracture.md.
class Springs final : public Bearer {
 public:
  /// What the material is at a node.
  struct Matter {
    double modulus = 0;  ///< E, over 1 − ν² in plane strain and about an axis
    double poisson = 0;  ///< where it ties the plane to what lies across; else 0
    double strain = 0;   ///< that the heat gives it, with that tie
    double strength = 0, energy = 0, spacing = 0;

    /// At which bonds soften.
    double bond_strength() const {
      return std::min(strength, resolved_strength(modulus / spacing, energy));
    }
  };

  /// The nodes are not yet connected. All arguments must outlive this object.
  Springs(const space::Discretisation& discretisation, const heat::BreakableBonds& bonds,
          Nodes& nodes);

  const heat::BreakableBonds& bonds() const { return bonds_; }
  /// For each node that the bonds see.
  const std::vector<int>& nodes() const { return nodes_; }
  /// At each of the solid's nodes; zeros outside the material.
  const std::vector<Matter>& matter() const { return matter_; }
  /// Of each bond.
  const std::vector<double>& spent() const { return spent_; }
  double fracture_energy(std::size_t bond) const;

  /// Calls `visit(a node, another)` for each bond.
  template <class Visit>
  void for_each_pair(Visit visit) const {
    for (const heat::Links::Link& link : bonds_.links()->all())
      visit(nodes_[link.ends[0]], nodes_[link.ends[1]]);
  }

  void set_matter(std::vector<Matter> matter);

  /// Gives each spring its share. This and the next add the change in the forces to `released`.
  void wake(const std::vector<bool>& awake, const Vectors& displacements, Vectors& released);

  /// Raises the value at the ends of each spring to its *overload*: its extension over that at
  /// which it softens further.
  void raise_to_overloads(const Vectors& displacements, std::vector<double>& values) const;
  /// Raises the values at the ends of each awake spring to the greater of the two.
  void pass_on(std::vector<double>& values) const;
  /// Opens and shuts the springs, and softens them as if their extensions were smaller by the
  /// `restraints` at their ends.
  void soften(const Vectors& displacements, std::span<const double> restraints, Vectors& released);
  /// Adds to `wear_width` numbers for each node: the fracture energy of its springs, what is spent
  /// of that, how many lead to sleeping nodes, and the sum of their directions times what is spent.
  void add_wear(std::vector<double>& sums) const;
  static constexpr std::size_t wear_width = 6;
  /// From those sums, as is the next. Breaks the springs that cross a crack at so flat an angle
  /// that it does not stretch them.
  void sever(std::span<const double> wear);
  /// Leaves pressure to the broken springs that cross their crack steeply, so that its faces can
  /// slide. To turn them to its normal would make a rigid rotation cost energy.
  void face(std::span<const double> wear);
  /// The most by which softening would change a force, as a share of its greatest.
  double excess(const Vectors& displacements) const;

  /// What is spent of each bond, with a minus sign if it is shut. `restore` comes after `wake`.
  std::vector<double> saved() const;
  void restore(std::span<const double> values);

  double spent_energy() const;
  /// As `Cells::energy`, with an entry for each of `nodes`.
  double energy(const Vectors& displacements, std::vector<std::array<double, 2>>& thermal) const;
  /// Adds, to ten numbers for each node, its volume times its stress and then its volume.
  void add_stresses(const Vectors& displacements, std::vector<double>& sums) const;
  /// Of the crack that each bond crosses. Collective.
  std::vector<double> gaps(const Vectors& displacements) const;

  void add_forces(const Vectors& displacements, Vectors& forces) const override;
  void give_blocks(const BlockSink& sink) const override;
  void mark_assembled() override;
  std::size_t changes() const override { return changed_.size(); }
  void add_change(const Vectors& x, Vectors& result) const override;

 private:
  /// A bond that has been awake.
  struct Spring {
    int bond;
    std::array<int, 2> ends;
    Vector3 direction;
    double length;
    double worth = 0;  // its fracture energy
    double hoop = 0;   // about an axis, its extension when both ends move outwards, over 2
    double rest = 0;   // its extension when it is free
    double stiffness = 0;
    double facing = 1;  // the share of that which it keeps for pressure, once it is broken
    Softening law{};
    double share = 0;
    double present = 0, assembled = 0;  // its stiffness, with its share and its damage
    bool is_shut = false, is_listed = false;

    double stretch(const Vectors& d) const {
      return direction.dot(d[ends[1]] - d[ends[0]]) + hoop * (d[ends[0]][0] + d[ends[1]][0]);
    }
    /// The transpose of that.
    void pull(double force, Vectors& forces) const {
      forces[ends[0]] -= force * direction;
      forces[ends[1]] += force * direction;
      for (const int end : ends) forces[end][0] += force * hoop;
    }
    double stiffness_for(double spent, bool shut) const {
      return share * facing * stiffness * (shut || spent == 0 ? 1 : law.secant(spent));
    }
  };

  void set_law(Spring& spring) const;
  double spent_at(const Spring& spring, double extension) const;
  /// Gives it the stiffness of its state, and returns the change.
  double refresh(Spring& spring);

  const heat::BreakableBonds& bonds_;
  int dimension_;
  bool axisymmetric_;
  std::vector<int> nodes_;
  std::vector<Matter> matter_;
  std::vector<double> spent_;
  std::vector<bool> has_spring_;
  std::vector<Spring> springs_;
  std::vector<int> changed_;
};

}  // namespace ltn::solid
