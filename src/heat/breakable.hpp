#pragma once

#include "geometry/tensor.hpp"
#include "heat/links.hpp"
#include "model/state.hpp"
#include "physics/flux_law.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// The bonds of one material that can break, and what they then conduct. A cell term counts as
/// bonds between its corners, so that all of the material can part. All but the accessors are
/// collective.
class BreakableBonds {
 public:
  /// `unit` is their matrix for a conductivity of 1. The discretisation must outlive this object.
  BreakableBonds(const space::Discretisation& discretisation, Mat unit, int law);

  /// The first region of its material.
  int law() const { return law_; }
  const std::shared_ptr<const Links>& links() const { return links_; }
  Point chord(std::size_t bond) const {
    const auto [i, j] = links_->all()[bond].ends;
    return links_->places()[j] - links_->places()[i];
  }

  /// The heat reads two arrays: the share of each bond's fracture energy that is spent, and the gap
  /// of the crack that it crosses. The second is there only if the conductance uses it.
  std::string spent_name() const { return name_of("spent"); }
  std::string gaps_name() const { return name_of("gaps"); }
  std::string name_of(const char* what) const;
  std::shared_ptr<const model::Array> array(std::vector<double> values) const;
  void add_arrays(model::Arrays& arrays) const;

  /// That of the grown cracks, if they conduct.
  const std::optional<physics::FluxLaw>& conductance() const { return conductance_; }

  /// At each node that the bonds see, a multiple of n nᵀ for the normal n of the crack there, as a
  /// mean over a horizon; zero far from one.
  std::vector<Tensor> crack_planes(std::span<const double> spent) const;
  /// From those, the normal of the crack that a bond crosses, on the side of its second end.
  Point normal_at(std::size_t bond, const std::vector<Tensor>& planes) const;

  /// How heat passes the bonds in one state.
  struct Passage {
    std::vector<double> whole;  ///< what multiplies each bond's weight, apart from the next
    struct Crossing {
      std::size_t bond;
      double spent, depth, gap;  ///< the second is its length along the normal
    };
    std::vector<Crossing> crossings;  ///< of cracks that conduct
  };
  /// It lasts until the next call.
  const Passage& passage(const model::Arrays& arrays) const;

  /// What each crossing adds to its bond's conductivity. `k` has that of each whole bond, and `u`
  /// the temperatures at the ends. `rises` are added to those, and `slopes` times them to k. It
  /// throws an InputError, on this rank alone, if `checked` and a conductance is negative.
  struct Raised {
    std::array<double, 2> rises{};
    std::span<const double> slopes{};
  };
  std::vector<double> across(const Passage& passage, double time, std::span<const double> k,
                             std::span<const double> u, const Raised& raised, bool checked) const;

 private:
  /// Gives each node the sum of all ranks' values.
  void sum_up(std::vector<double>& values) const;
  /// At each node, the sum of its spent bonds, which points at the crack.
  std::vector<Point> towards_cracks(std::span<const double> spent) const;
  void make_up_along_cracks(std::span<const double> spent, const std::vector<Tensor>& planes,
                            std::vector<double>& whole) const;

  const space::Discretisation& discretisation_;
  int law_;
  std::shared_ptr<const Links> links_;
  std::shared_ptr<const std::vector<std::int64_t>> natural_;  // of the nodes that they see
  std::optional<physics::FluxLaw> conductance_;
  mutable std::array<std::shared_ptr<const model::Array>, 2> seen_;
  mutable Passage passage_;
};

/// The name of the array that has, for each of `CrackFaces::all`, the spent share of its joint's
/// fracture energy. There is none unless a joint has one.
inline constexpr const char* joint_array = "joints_spent";

}  // namespace ltn::heat
