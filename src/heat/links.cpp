#include "heat/links.hpp"

#include <unordered_map>

namespace ltn::heat {

Links::Links(const mesh::Side& side, Mat stiffness) : comm_(side.comm), owned_(side.owned) {
  std::vector<int> own(owned_, -1);
  std::unordered_map<PetscInt, int> others;
  const auto index_of = [&](PetscInt id) {
    const PetscInt node = id - side.first_id;
    int& index = node >= 0 && node < owned_ ? own[node] : others.try_emplace(id, -1).first->second;
    if (index >= 0) return index;
    ids_.push_back(id);
    return index = static_cast<int>(ids_.size()) - 1;
  };
  petsc::for_each_row(stiffness, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      if (columns[k] > row && values[k] != 0)
        links_.push_back({{index_of(row), index_of(columns[k])}, -values[k]});
  });
  const auto count = static_cast<PetscInt>(ids_.size());
  const petsc::Vector coordinates = side.make_vector();
  petsc::Handle<IS> indices;
  petsc::check(
      ISCreateGeneral(PETSC_COMM_SELF, count, ids_.data(), PETSC_COPY_VALUES, indices.out()));
  seen_ = petsc::make_vector(PETSC_COMM_SELF, count);
  petsc::check(VecScatterCreate(coordinates, indices, seen_, nullptr, scatter_.out()));
  places_.resize(ids_.size());
  for (int axis = 0; axis < 3; ++axis) {
    for (int node = 0; double& value : petsc::Writing(coordinates))
      value = side.nodes[node++][axis];
    for (int node = 0; const double value : gather(coordinates)) places_[node++][axis] = value;
  }
}

std::size_t Links::find(const Links& other, const Link& link) const {
  const auto key_in = [](const Links& links) {
    return [&links](const Link& own) {
      return std::pair(links.ids_[own.ends[0]], links.ids_[own.ends[1]]);
    };
  };
  const auto key = key_in(other)(link);
  const auto found = std::ranges::lower_bound(links_, key, {}, key_in(*this));
  return found == links_.end() || key_in(*this)(*found) != key ? links_.size()
                                                               : found - links_.begin();
}

std::vector<double> Links::gather(Vec values) const {
  petsc::check(VecScatterBegin(scatter_, values, seen_, INSERT_VALUES, SCATTER_FORWARD));
  petsc::check(VecScatterEnd(scatter_, values, seen_, INSERT_VALUES, SCATTER_FORWARD));
  const petsc::Reading entries(seen_);
  return {entries.begin(), entries.end()};
}

void Links::add_up(const std::vector<double>& amounts, Vec result) const {
  std::ranges::copy(amounts, petsc::Writing(seen_).begin());
  petsc::check(VecScatterBegin(scatter_, seen_, result, ADD_VALUES, SCATTER_REVERSE));
  petsc::check(VecScatterEnd(scatter_, seen_, result, ADD_VALUES, SCATTER_REVERSE));
}

petsc::Matrix Links::matrix(const Slopes& slopes) const {
  petsc::Rows rows;
  for (std::size_t k = 0; k < links_.size(); ++k)
    for (const int row : {0, 1})
      for (const int column : {0, 1})
        rows.add(ids_[links_[k].ends[row]], ids_[links_[k].ends[column]],
                 (row == 0 ? 1 : -1) * slopes[k][column]);
  return rows.assemble(comm_, owned_, owned_);
}

}  // namespace ltn::heat
