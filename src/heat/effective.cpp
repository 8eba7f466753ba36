#include "heat/effective.hpp"

#include "domain/periods.hpp"

namespace ltn::heat {
namespace {

using petsc::check;

/// The energy of fields that are periodic but for a mean gradient along an axis.
class CellEnergy {
 public:
  CellEnergy(const Equation& equation, const model::Instant& at)
      : equation_(equation), at_(at), data_(equation.model.space().make_vector()) {
    const petsc::Vector zeros = petsc::zeros_like(data_);
    equation.model.add_losses({at.time, zeros, zeros, at.arrays}, data_);
    const space::Layout& layout = equation.discretisation.layout();
    const Wraps none;
    const Wraps& wraps =
        equation.sides[space::cloud_side] ? equation.sides[space::cloud_side]->wraps : none;
    of_shifts_ = wraps.energy;
    for (int axis = 0; axis < 3; ++axis) {
      loads_[axis] = layout.make_vector();
      if (wraps.loads[axis] != nullptr)
        check(VecCopy(wraps.loads[axis],
                      space::WriteFields(layout, loads_[axis])[space::cloud_side]));
    }
  }

  /// What each entry loses.
  petsc::Vector losses(Vec u, int axis) const {
    petsc::Vector result = petsc::copy_of(loads_[axis]);
    check(VecAXPY(result, -1, data_));
    equation_.model.add_losses({at_.time, u, u, at_.arrays}, result);
    return result;
  }

  double between(Vec first, int a, Vec second, int b) const {
    return between(first, a, second, b, losses(second, b));
  }
  /// For the second's losses.
  double between(Vec first, int a, Vec second, int b, Vec lost) const {
    return petsc::dot(first, lost) + petsc::dot(second, loads_[a]) + of_shifts_.rows[a][b];
  }

 private:
  const Equation& equation_;
  const model::Instant& at_;
  petsc::Vector data_;  // what sources and the like add to the losses
  std::array<petsc::Vector, 3> loads_;
  Tensor of_shifts_;
};

/// The resolvent's shift leaves a little each time.
void relax(const CellEnergy& energy, int axis, solve::Resolvent& resolvent, Vec u) {
  const petsc::Vector change = petsc::zeros_like(u);
  petsc::Vector lost = energy.losses(u, axis);
  const double first = energy.between(u, axis, u, axis, lost);
  double before = first;
  for (int round = 0; round < 50; ++round) {
    resolvent.solve(lost, change);
    check(VecAXPY(u, -1, change));
    lost = energy.losses(u, axis);
    const double now = energy.between(u, axis, u, axis, lost);
    if (std::exchange(before, now) - now <= 1e-9 * now + 1e-13 * first) return;
  }
  throw NumericalError(
      "The effective conductivity does not settle, as a piece of the cell is all but cut off. Let "
      "its cracks or contacts conduct better, or not at all.");
}

}  // namespace

Effective effective_conductivity(const Equation& equation, const model::Instant& at,
                                 solve::Resolvent& resolvent) {
  const space::Layout& layout = equation.discretisation.layout();
  const domain::Domain& domain = equation.discretisation.domain();
  const CellEnergy energy(equation, at);
  Effective result;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const petsc::Vector& u = result.fields.emplace_back(layout.make_vector());
    for (int entry = 0; double& value : petsc::Writing(u))
      value = layout.place_of(entry++)[axis] - domain.centre[axis];
    relax(energy, axis, resolvent, u);
  }
  const double volume = domain::span_of(domain::basis_of(domain.periods));
  result.conductivity.assign(domain.dimension, std::vector<double>(domain.dimension));
  for (int a = 0; a < domain.dimension; ++a)
    for (int b = 0; b <= a; ++b)
      result.conductivity[a][b] = result.conductivity[b][a] =
          energy.between(result.fields[a], a, result.fields[b], b) / volume;
  return result;
}

}  // namespace ltn::heat
