#pragma once

#include "heat/breakable.hpp"
#include "mesh/grouping.hpp"
#include "solid/cells.hpp"
#include "solid/softening.hpp"

namespace ltn::solid {

/// Takes the change in the forces, at some displacements, that a change of stiffness brings about.
struct Release {
  const Vectors& displacements;
  Vectors& forces;
};

/// Sums over the springs of a node.
struct Wear {
  double worth = 0, spent = 0;        ///< their fracture energy, and what is spent of it
  double sleeping = 0;                ///< how many lead to sleeping nodes
  Vector3 towards = Vector3::Zero();  ///< their directions times what is spent: at the crack

  double damage() const { return spent > 0 ? spent / worth : 0; }
};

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

    /// The greatest strength that the spacing allows, over the true one.
    double resolution() const { return resolved_strength(modulus / spacing, energy) / strength; }
    /// At which bonds soften. Where they do so slowly, the slanted ones take up more meanwhile. So
    /// they begin sooner, or a whole part would soften before one crack forms.
    double bond_strength() const {
      const double ratio = resolution();
      return strength * (ratio < 1 ? ratio : std::max(std::pow(ratio, -0.7), 0.6));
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
  /// Whether any of this rank's is wholly spent.
  bool has_broken() const;

  /// Calls `visit(a node, another)` for each bond.
  template <class Visit>
  void for_each_pair(Visit visit) const {
    for (const heat::Links::Link& link : bonds_.links()->all())
      visit(nodes_[link.ends[0]], nodes_[link.ends[1]]);
  }

  void set_matter(std::vector<Matter> matter);

  /// Sets `reached` to 1 at the marked nodes of this material, and at all that they are bonded to.
  void reach_from(std::span<const double> marks, std::vector<double>& reached) const;
  /// Gives each spring its share. `release` may be null.
  void wake(const std::vector<bool>& awake, const Release* release);

  /// Finds the extension that each spring is to soften for. One that is past its law is taken to
  /// go on by a share, the `momentum`, of its last change. Raises the values at its ends to its
  /// *overload*: that extension over the one at which it softens further.
  void aim(const Vectors& displacements, double momentum, std::vector<double>& overloads);
  /// Raises the values at the ends of each awake spring to the greater of the two.
  void pass_on(std::vector<double>& values) const;
  /// Opens and shuts the springs, and softens them as if those extensions were smaller by the
  /// `restraints` at their ends.
  void soften(const Release& release, std::span<const double> restraints);
  void add_wear(std::vector<Wear>& sums) const;
  /// Raises the value at the ends of each spring to its extension over that at which it breaks.
  void raise_to_openings(std::vector<double>& openings) const;
  /// Breaks the springs that cross a wide crack at so flat an angle that it does not stretch them.
  void sever(std::span<const Wear> wear, std::span<const double> openings);
  /// Leaves pressure to the broken springs that cross their crack steeply, so that its faces can
  /// slide. To turn them to its normal would make a rigid rotation cost energy.
  void face(std::span<const Wear> wear);
  /// The most by which softening would change a force, as a share of its greatest.
  double excess(const Vectors& displacements) const;

  /// What is spent of each bond, with a minus sign if it is shut. `restore` comes after `wake`.
  std::vector<double> saved() const;
  void restore(std::span<const double> values);

  double spent_energy() const;
  /// As `Cells::energy`, with an entry for each of `nodes`.
  double energy(const Vectors& displacements, Heated* thermal) const;
  /// At a node, the volume that its springs stand for, and that times their stress.
  struct Borne {
    double volume = 0;
    Matrix3 moment = Matrix3::Zero();
  };
  void add_stresses(const Vectors& displacements, std::vector<Borne>& sums) const;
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
    double extension = 0, aim = 0;      // as `aim` has left them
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

  Spring& spring_for(int bond);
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
  mesh::Buckets<int> bonds_at_;  // each node that the bonds see
  std::vector<bool> awake_;      // for those
  std::vector<int> spring_of_;   // each bond, or -1
  std::vector<Spring> springs_;
  std::vector<int> changed_;
};

}  // namespace ltn::solid
