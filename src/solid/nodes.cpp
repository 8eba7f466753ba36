#include "solid/nodes.hpp"

#include "petsc/exchange.hpp"

namespace ltn::solid {

using petsc::check;

Nodes::Nodes(const space::Discretisation& discretisation)
    : comm_(discretisation.comm()),
      dimension_(discretisation.domain().dimension),
      owned_(discretisation.layout().owned()),
      indices_(comm_, owned_) {
  const space::Layout& layout = discretisation.layout();
  const petsc::Vector scalars = layout.make_vector();
  const PetscInt* ranges = nullptr;
  check(VecGetOwnershipRanges(scalars, &ranges));
  firsts_.assign(ranges, ranges + petsc::size(comm_) + 1);
  for (const space::SideIndex side : space::both_sides)
    for (const PetscInt id : discretisation.medium(side).side.ids)
      of_sides_[side].push_back(want(layout.index(side, id)));
  vector_ = petsc::make_vector(comm_, dimension_ * owned_);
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
    for (const PetscInt id : indices_.others())
      questions[static_cast<int>(std::ranges::upper_bound(firsts_, id) - firsts_.begin()) - 1]
          .push_back(id);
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
  forest_ = petsc::star_forest(comm_, owned_, indices_.others());
}

void Nodes::spread(Vec values, Vectors& result) const {
  result.resize(count());
  const petsc::Reading own(values);
  for (int node = 0; node < owned_; ++node) {
    const double* x = &own[static_cast<std::size_t>(dimension_) * node];
    result[node] = {x[0], x[1], dimension_ == 3 ? x[2] : 0};
  }
  Vector3* others = result.data() + owned_;
  check(PetscSFBcastBegin(forest_, petsc::doubles(3), result.data(), others, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, petsc::doubles(3), result.data(), others, MPI_REPLACE));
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
  const Vector3* others = forces.data() + owned_;
  check(PetscSFReduceBegin(forest_, petsc::doubles(3), others, forces.data(), MPI_SUM));
  check(PetscSFReduceEnd(forest_, petsc::doubles(3), others, forces.data(), MPI_SUM));
  const petsc::Writing own(result);
  for (int node = 0; node < owned_; ++node)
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
  MPI_Datatype record = petsc::doubles(width);
  check(PetscSFReduceBegin(forest_, record, at(owned_), at(0), MPI_SUM));
  check(PetscSFReduceEnd(forest_, record, at(owned_), at(0), MPI_SUM));
  check(PetscSFBcastBegin(forest_, record, at(0), at(owned_), MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, record, at(0), at(owned_), MPI_REPLACE));
}

void Nodes::take_greatest(std::vector<double>& values) const {
  double* others = values.data() + owned_;
  check(PetscSFReduceBegin(forest_, MPI_DOUBLE, others, values.data(), MPI_MAX));
  check(PetscSFReduceEnd(forest_, MPI_DOUBLE, others, values.data(), MPI_MAX));
  check(PetscSFBcastBegin(forest_, MPI_DOUBLE, values.data(), others, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, MPI_DOUBLE, values.data(), others, MPI_REPLACE));
}

}  // namespace ltn::solid
