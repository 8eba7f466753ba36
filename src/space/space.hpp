#pragma once

#include <functional>
#include <vector>

#include "space/ties.hpp"

namespace ltn::space {

/// Entries of one field whose values are given.
struct Given {
  int field = 0;
  /// Indices among this rank's entries of the field. Where several are one unknown, that takes the
  /// mean of their values, by these weights.
  std::vector<std::pair<int, double>> entries;
  /// Collective. A vector of the field that has their values at a time.
  std::function<Vec(double time)> values;
};

/// Some fields, and which of their entries are unknowns. Each of the others is *fixed* to a given
/// value, or *tied* to entries that are not tied. So a change x of the unknowns changes all entries
/// by P x, and the unknowns' equations are Pᵀ times those of all. All but the accessors are
/// collective.
class Space {
 public:
  /// The layout must outlive this object.
  Space(const Layout& layout, Ties ties, std::vector<Given> given);

  const Layout& layout() const { return layout_; }
  MPI_Comm comm() const { return layout_.comm(); }
  petsc::Vector make_vector() const { return layout_.make_vector(); }

  /// Indices among this rank's entries.
  const std::vector<int>& fixed() const { return fixed_; }
  const std::vector<int>& tied() const { return tied_; }
  /// The first of those, among this rank's entries of one field.
  std::vector<int> fixed_in(int field) const;

  /// Whether G = Tᵀ; and whether the equations have no weights either.
  bool gathers_by_ties() const { return gathers_by_ties_; }
  bool is_galerkin() const { return gathers_by_ties_ && ties_.weights == nullptr; }
  bool passes_loads() const { return ties_.pass_loads; }
  /// T and G, if there are ties.
  std::vector<Mat> matrices() const;

  /// Gives the fixed entries their values at a time, and then the tied ones theirs.
  void impose(double time, Vec u) const;

  /// Gives the tied entries their values.
  void tie(Vec u) const;

  /// result = P x.
  void prolong(Vec x, Vec result) const;

  /// From a balance for each entry, which is spoilt, to those of the unknowns. The other entries of
  /// the result mean nothing.
  void gather(Vec balances, Vec result) const;

  /// The same for a matrix, with P on its right. It is the identity at all but the unknowns.
  petsc::Matrix gather(petsc::Matrix matrix) const;

  /// `picking` times what that makes of the sum of some matrices, if it picks unknowns alone. The
  /// cost goes with the number of rows that it picks.
  petsc::Matrix gather_rows(Mat picking, std::span<const Mat> matrices) const;

  /// Multiplies each entry by the weight of its equation, or divides it by that.
  void weigh(Vec values) const;
  void unweigh(Vec values) const;

  /// Zeroes all entries but the unknowns.
  void clear(Vec values) const;

  /// 1 for unknowns, and else 0.
  petsc::Vector mask() const;

  /// The change of all entries when each unknown rises by 1.
  Vec uniform_rise() const { return uniform_rise_; }

  /// result = values + Tᵀ values, which adds what tied entries hold to those that they follow.
  void collect(Vec values, Vec result) const;

  /// The same for amounts that are never negative, which go by the sizes of T's entries.
  petsc::Vector pooled(Vec amounts) const;

  /// The fixed entries' reactions are sums of balances. These are the entries of this rank that
  /// take part, each with its share.
  const std::vector<std::pair<int, double>>& fixed_shares() const { return fixed_shares_; }

  /// For each fixed entry, the load that falls on it from these balances.
  std::vector<double> reactions(Vec balances) const;

 private:
  void find_fixed_shares();

  const Layout& layout_;
  Ties ties_;
  bool gathers_by_ties_;
  std::vector<Given> given_;
  petsc::Matrix free_ties_;  // without the columns of fixed entries
  petsc::Matrix pooling_;
  std::vector<int> fixed_, tied_;
  std::vector<double> totals_;  // of the weights of the values that each fixed entry is given
  std::vector<std::pair<int, double>> fixed_shares_;
  petsc::Vector weighed_;  // zero but at the given entries
  petsc::Vector work_, uniform_rise_;
};

}  // namespace ltn::space
