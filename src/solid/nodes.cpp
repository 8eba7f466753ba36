#include "solid/nodes.hpp"

#include "petsc/exchange.hpp"

namespace ltn::solid {

using petsc::check;

Nodes::Nodes(const space::Discretisation& discretisation)
    : comm_(discretisation.comm()),
      dimension_(discretisation.domain().dimension),
      indices_(comm_, discretisation.layout().owned()) {
  const space::Layout& layout = discretisation.layout();
  for (const space::SideIndex side : space::both_sides)
    for (const PetscInt id : discretisation.medium(side).side.ids)
      of_sides_[side].push_back(want(layout.index(side, id)));
  vector_ = petsc::make_vector(comm_, dimension_ * owned());
  check(VecSetBlockSize(vector_, dimension_));
}

void Nodes::connect(Mat ties) {
  struct Entry {
    PetscInt node, leader;
    double weight;
  };
  std::map<PetscInt, std::vector<Entry>> rows;
  if (ties != nullptr) {
    petsc::for_each_row(ties, [&](PetscInt row, auto columns, auto values) {
      for (std::size_t k = 0; k < columns.size(); ++k)
        if (columns[k] != row) rows[row].push_back({row, columns[k], values[k]});
    });
    petsc::Mail<PetscInt> questions;
    for (const PetscInt id : indices_.others()) questions[indices_.owner_of(id)].push_back(id);
    petsc::Mail<Entry> answers;
    for (const auto& [rank, asked] : petsc::exchange(comm_, questions))
      for (const PetscInt id : asked)
        if (rows.contains(id)) std::ranges::copy(rows[id], std::back_inserter(answers[rank]));
    for (const Entry& entry : petsc::flatten(petsc::exchange(comm_, answers)))
      rows[entry.node].push_back(entry);
  }
  starts_ = {0};
  for (int node = 0; node < count(); ++node) {  // the leaders join the end of the list
    if (const auto row = rows.find(id(node)); row == rows.end()) {
      leaders_.push_back({node, 1});
    } else {
      tied_.push_back(node);
      for (const Entry& entry : row->second) leaders_.push_back({want(entry.leader), entry.weight});
    }
    starts_.push_back(static_cast<int>(leaders_.size()));
  }
  ghosts_ = linalg::Ghosts(comm_, owned(), indices_.others());
}

void Nodes::spread(Vec values, Vectors& result) const {
  result.resize(count());
  const petsc::Reading own(values);
  for (int node = 0; node < owned(); ++node) {
    const double* x = &own[static_cast<std::size_t>(dimension_) * node];
    result[node] = {x[0], x[1], dimension_ == 3 ? x[2] : 0};
  }
  ghosts_.fetch(reinterpret_cast<double*>(result.data()), 3);
  for (const int node : tied_) {
    result[node].setZero();
    for (const auto& [leader, weight] : leaders(node)) result[node] += weight * result[leader];
  }
}

void Nodes::collect(Vectors& forces, Vec result) const {
  for (const int node : tied_) {
    for (const auto& [leader, weight] : leaders(node)) forces[leader] += weight * forces[node];
    forces[node].setZero();
  }
  ghosts_.give_back(reinterpret_cast<double*>(forces.data()), 3);
  const petsc::Writing own(result);
  for (int node = 0; node < owned(); ++node)
    std::copy_n(forces[node].data(), dimension_, &own[static_cast<std::size_t>(dimension_) * node]);
}

void Nodes::sum_up(double* values, int width, bool by_leaders) const {
  const auto at = [&](int node) { return values + static_cast<std::size_t>(width) * node; };
  for (const int node : by_leaders ? std::span(tied_) : std::span<const int>{}) {
    for (int k = 0; k < width; ++k) {
      for (const auto& [leader, weight] : leaders(node)) at(leader)[k] += weight * at(node)[k];
      at(node)[k] = 0;
    }
  }
  ghosts_.give_back(values, width);
  ghosts_.fetch(values, width);
}

void Nodes::take_greatest(std::vector<double>& values) const {
  ghosts_.give_back(values.data(), 1, MPI_MAX);
  ghosts_.fetch(values.data(), 1);
}

}  // namespace ltn::solid
