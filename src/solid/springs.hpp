#pragma once

#include "geometry/grouping.hpp"
#include "heat/breakable.hpp"
#include "solid/cells.hpp"
#include "solid/spring.hpp"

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
/// is *awake*, and the cells bear the rest. See docs/fracture.md. Most never leave their elastic
/// range, and are made when they are needed. Only the others are *followed*, and so stored.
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
  /// `restraints` at their ends. If they `cling`, shut ones open a little later.
  void soften(const Release& release, std::span<const double> restraints, bool cling);
  void add_wear(std::vector<Wear>& sums) const;
  /// Raises the value at the ends of each spring to its extension over that at which it breaks.
  void raise_to_openings(std::vector<double>& openings) const;
  /// Breaks the springs that cross a wide crack at so flat an angle that it does not stretch them.
  void sever(std::span<const Wear> wear, std::span<const double> openings);
  /// Leaves pressure to the broken springs that cross their crack steeply, so that its faces can
  /// slide. To turn them to its normal would make a rigid rotation cost energy.
  void face(std::span<const Wear> wear, const Release* release);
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
  std::size_t changes() const override { return changes_.size(); }
  void add_change(const Vectors& x, Vectors& result) const override;

 private:
  /// A bond with both ends awake. It need not be followed while its chord, times the parting of its
  /// ends, stays below the limit.
  struct Taut {
    int bond;
    std::array<int, 2> ends;
    float limit;
  };
  struct Change {
    Strut strut;
    double stiffness;
  };

  double share_of(int bond) const {
    const auto [i, j] = bonds_.links()->all()[bond].ends;
    return 0.5 * (awake_[i] + awake_[j]);
  }
  /// As it is if it has spent nothing.
  Spring unworn(int bond) const;
  void set_law(Spring& spring) const;
  float limit_of(const Spring& spring) const;
  bool is_past_limit(const Taut& taut, const Vectors& d) const {
    const auto [i, j] = taut.ends;
    return (places_[j] - places_[i]).dot(d[j] - d[i]) > taut.limit;
  }
  /// Wakes a node that the bonds see, or puts it to sleep.
  void turn(std::size_t seen, const Release* release);
  Spring& follow(int bond);
  void set_spent(Spring& spring, double spent) { spent_[spring.bond] = spring.spent = spent; }
  /// Gives it the stiffness of its state, and returns the change.
  double refresh(Spring& spring);
  /// Calls `visit(spring)` for all that have a share.
  template <class Visit>
  void for_each_spring(Visit visit) const;

  const heat::BreakableBonds& bonds_;
  int dimension_;
  bool axisymmetric_;
  std::vector<int> nodes_;
  // At the solid's nodes:
  std::vector<Matter> matter_;
  std::vector<double> bond_strengths_;
  std::vector<std::array<double, 2>> fixed_wear_;  // `Wear::worth` and `sleeping`
  Vectors places_, aimed_at_;
  // At the nodes that the bonds see:
  Buckets<int> bonds_at_;
  std::vector<std::uint8_t> awake_;
  // Of each bond:
  std::vector<double> spent_;
  std::vector<int> followed_as_;  // or -1

  std::vector<Taut> taut_;
  std::vector<Spring> followed_;
  std::vector<Change> changes_;
  bool is_assembled_ = false, has_woken_ = false;
};

}  // namespace ltn::solid
