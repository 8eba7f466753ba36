#pragma once

#include <array>
#include <vector>

#include "mesh/side.hpp"
#include "petsc/matrix.hpp"

namespace ltn::heat {

/// The pairs of nodes that a symmetric matrix joins, each on one rank only, with a way to bring
/// values to their ends and back. All that takes or makes a vector or a matrix is collective.
class Links {
 public:
  struct Link {
    std::array<int, 2> ends;  ///< among the nodes that this rank sees
    double weight;            ///< the matrix's entry, with the other sign
  };
  /// Of the flow from a link's first end to its second, by the value at each end.
  using Slopes = std::vector<std::array<double, 2>>;

  Links(const mesh::Side& side, Mat stiffness);

  const std::vector<Link>& all() const { return links_; }
  /// Of the nodes that this rank sees.
  const std::vector<Point>& places() const { return places_; }
  const std::vector<PetscInt>& ids() const { return ids_; }

  /// The index of the link between the same nodes as one of another matrix; or that of none.
  std::size_t find(const Links& other, const Link& link) const;

  /// From a vector of the side to those nodes, and back.
  std::vector<double> gather(Vec values) const;
  void add_up(const std::vector<double>& amounts, Vec result) const;

  /// result += what each node loses, if `flow(index, first end, second end)` passes along each
  /// link.
  template <class Flow>
  void add_flows(Flow flow, Vec result) const {
    std::vector<double> lost(ids_.size(), 0);
    for (std::size_t k = 0; k < links_.size(); ++k) {
      const auto [i, j] = links_[k].ends;
      const double amount = flow(k, i, j);
      lost[i] += amount;
      lost[j] -= amount;
    }
    add_up(lost, result);
  }

  petsc::Matrix matrix(const Slopes& slopes) const;

 private:
  MPI_Comm comm_;
  PetscInt owned_;
  std::vector<Link> links_;
  std::vector<PetscInt> ids_;
  std::vector<Point> places_;
  petsc::Vector seen_;
  petsc::Handle<VecScatter> scatter_;
};

}  // namespace ltn::heat
