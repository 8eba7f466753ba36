#pragma once

#include "heat/equation.hpp"
#include "solid/springs.hpp"

namespace ltn::solid {

/// The materials that can break: which of their nodes are awake, and so have bonds in place of
/// cells, and how those soften. All but the accessors are collective.
class Fracture {
 public:
  /// The nodes are not yet connected. All arguments must outlive this object.
  Fracture(const heat::Equation& equation, Nodes& nodes, Cells& cells);

  /// Once they are.
  void connect();

  std::vector<Springs>& springs() { return springs_; }
  const std::vector<Springs>& springs() const { return springs_; }
  const std::vector<bool>& awake() const { return awake_; }
  bool has_woken() const { return has_woken_; }

  /// Takes the materials from the cells.
  void heat();

  /// `ids` are those of the owned nodes.
  void save(std::span<const std::int64_t> ids, model::Arrays& arrays) const;
  void restore(const model::Arrays& arrays);

  /// The greatest stress at a sleeping node over its strength, and the nodes at which cracks start.
  struct Onset {
    double overload = 0;
    std::optional<std::vector<double>> seeds{};  ///< 1 at each, if any rank has one
  };
  Onset onset(const Vectors& displacements) const;
  /// Wakes the marked nodes and those that they are bonded to.
  void wake_around(std::vector<double> marks, const Release* release = nullptr);

  /// As that of `Springs`.
  double excess(const Vectors& displacements) const;
  /// One of some rounds that follow each other, counted from 0. `cling` is as for `Springs`.
  void soften(const Release& release, int round, bool cling);
  /// Wakes all round the nodes that cracks come near.
  void wake_ahead(const Release& release);
  std::vector<Wear> wear() const;

  /// As `Springs::sever` and `face`.
  void form_cracks(const Release* release = nullptr);

  /// Tells the cells what the bonds bear in their place.
  void show_stresses(const Vectors& displacements);

 private:
  void find_tips(const heat::CrackFaces& faces);
  std::vector<Springs::Matter> fixed_matter(int law, std::span<const double> spacing,
                                            std::span<const std::int64_t> natural) const;
  /// The greatest principal stress at each node of one material, within the plane in 2D.
  std::vector<double> tensions(int law, const Vectors& displacements) const;
  /// Marks the highest peaks, with room between them.
  void choose_seeds(const std::vector<double>& overloads, double least,
                    std::vector<double>& seeds) const;

  const heat::Equation& equation_;
  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  Cells& cells_;
  std::vector<int> laws_;  // of each region
  std::vector<Springs> springs_;
  std::vector<std::vector<Springs::Matter>> fixed_;  // for each of those: what no heat changes
  std::vector<bool> at_tip_;                         // of a given crack
  std::vector<bool> awake_;
  bool has_woken_ = false;
};

}  // namespace ltn::solid
