#include "run/analyses.hpp"

#include <fmt/format.h>

#include "files/disk.hpp"
#include "heat/effective.hpp"
#include "io/paths.hpp"

namespace ltn::run {
namespace {

using petsc::check;

petsc::Matrix mass_matrix(const heat::Equation& equation, const model::Instant& at) {
  const space::Layout& layout = equation.discretisation.layout();
  using Part = model::Jacobian::Part;
  const petsc::Vector diagonal = model::Jacobian(equation.model, at, 1).diagonal(Part::pointwise);
  check(VecAXPY(diagonal, -1, model::Jacobian(equation.model, at, 0).diagonal(Part::pointwise)));
  petsc::Rows rows;
  for (const space::SideIndex side : equation.discretisation.sides()) {
    const heat::Blocks& blocks = *equation.sides[side];
    if (blocks.mass == nullptr) continue;
    layout.add_block(rows, blocks.mass, side, side);
    check(VecAXPY(space::WriteFields(layout, diagonal)[side], -1, blocks.capacity));
  }
  for (PetscInt i = layout.first(); const double value : petsc::Reading(diagonal)) {
    rows.add(i, i, value);
    ++i;
  }
  return equation.model.space().gather(layout.assemble(rows));
}

/// Without the rows and columns of entries that are fixed or tied.
struct OnUnknowns {
  OnUnknowns(const heat::Equation& equation, const model::Instant& at) {
    const space::Space& space = equation.model.space();
    std::vector<PetscInt> kept;
    const petsc::Vector mask = space.mask();
    for (int i = 0; const double is_unknown : petsc::Reading(mask)) {
      if (is_unknown != 0) kept.push_back(space.layout().first() + i);
      if (is_unknown != 0) places.push_back(space.layout().place_of(i));
      ++i;
    }
    petsc::Handle<IS> indices;
    check(ISCreateGeneral(space.comm(), static_cast<PetscInt>(kept.size()), kept.data(),
                          PETSC_COPY_VALUES, indices.out()));
    check(MatCreateSubMatrix(model::Jacobian(equation.model, at, 0).assembled(), indices, indices,
                             MAT_INITIAL_MATRIX, conduction.out()));
    check(MatCreateSubMatrix(mass_matrix(equation, at), indices, indices, MAT_INITIAL_MATRIX,
                             mass.out()));
  }

  petsc::Matrix conduction, mass;
  std::vector<Point> places;
};

SparseRows own_rows(Mat matrix) {
  SparseRows rows;
  petsc::for_each_row(matrix, [&](PetscInt, auto columns, auto values) {
    rows.columns.insert(rows.columns.end(), columns.begin(), columns.end());
    rows.values.insert(rows.values.end(), values.begin(), values.end());
    rows.starts.push_back(rows.values.size());
  });
  return rows;
}

template <class Object>
void write_binary(const std::string& path, Object* object) {
  const MPI_Comm comm = petsc::comm_of(object);
  petsc::Handle<PetscViewer> viewer;
  check(PetscViewerCreate(comm, viewer.out()));
  check(PetscViewerSetType(viewer, PETSCVIEWERBINARY));
  check(PetscViewerBinarySetSkipInfo(viewer, PETSC_TRUE));
  check(PetscViewerFileSetMode(viewer, FILE_MODE_WRITE));
  check(PetscViewerFileSetName(viewer, path.c_str()));
  check(PetscObjectView(reinterpret_cast<PetscObject>(object), viewer));
}

}  // namespace

void analyse(const heat::Equation& equation, const model::Instant& at, const Recorder& recorder,
             io::Report& report) {
  const space::Discretisation& d = equation.discretisation;
  const problem::Problem& problem = d.problem();
  if (!problem.eigenvalues && !problem.effective) return;
  if (const model::Traits traits = equation.model.traits(); !traits.linear || !traits.symmetric)
    throw InputError(fmt::format(
        "-{} needs a linear problem with a symmetric matrix. Remove it, or {}.",
        problem.eigenvalues ? "eigenvalues" : "effective",
        traits.linear ? "the options of the paper's scheme" : "all that follows the temperature"));
  const double unknowns = petsc::sum(equation.model.space().mask());
  if (problem.eigenvalues && *problem.eigenvalues >= unknowns)
    throw InputError(fmt::format("-eigenvalues {} are too many for {:.0f} unknowns. Ask for fewer.",
                                 *problem.eigenvalues, unknowns));
  solve::Resolvent resolvent(equation.model, at, d.scales().h / d.domain().diameter);
  if (problem.eigenvalues) {
    std::vector<petsc::Vector> shapes;
    for (solve::Mode& mode : solve::slowest_modes(resolvent, *problem.eigenvalues)) {
      report.eigenvalues.push_back(mode.rate);
      shapes.push_back(std::move(mode.shape));
    }
    recorder.write_series(io::modes_prefix, shapes);
  }
  if (problem.effective) {
    heat::Effective effective = heat::effective_conductivity(equation, at, resolvent);
    report.effective_conductivity = std::move(effective.conductivity);
    recorder.write_series(io::cell_prefix, effective.fields);
  }
}

Matrices matrices_of(const heat::Equation& equation, const model::Instant& at) {
  OnUnknowns both(equation, at);
  return {own_rows(both.conduction), own_rows(both.mass), std::move(both.places)};
}

void save_matrices(const heat::Equation& equation, const model::Instant& at,
                   const std::string& prefix) {
  const OnUnknowns both(equation, at);
  const std::vector<double> coordinates = io::components_of(both.places, 3);
  const petsc::Vector places =
      petsc::make_vector(equation.model.comm(), static_cast<PetscInt>(coordinates.size()));
  std::ranges::copy(coordinates, petsc::Writing(places).begin());
  const auto [conduction, mass, rows] = io::matrix_paths(prefix);
  write_binary(conduction, Mat{both.conduction});
  write_binary(mass, Mat{both.mass});
  write_binary(rows, Vec{places});
}

}  // namespace ltn::run
