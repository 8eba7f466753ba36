#include "model/jacobian.hpp"
#include "support/assembled.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// A square of the regions a, which is nonlocal, and b, with the group joint between them.
std::string jointed_square(const Scratch& folder) {
  TestMesh mesh = make_mesh({.count = {6, 6, 1},
                             .region = [](Point x) { return x.x < 0.5 ? "a" : "b"; },
                             .boundary = [](Point x) { return x.y < 1e-9 ? "bottom" : "rest"; }});
  std::vector<int> joint;
  for (int node = 0; node < std::ssize(mesh.nodes); ++node)
    if (std::abs(mesh.nodes[node].x - 0.5) < 1e-9) joint.push_back(node);
  std::ranges::sort(joint, {}, [&](int node) { return mesh.nodes[node].y; });
  for (std::size_t k = 1; k < joint.size(); ++k)
    mesh.facets.push_back({{joint[k - 1], joint[k]}, "joint"});
  return "-mesh " + write_file(folder / "a.msh", mesh.text()) +
         " -region_a_model nonlocal -boundary_bottom_type dirichlet -boundary_bottom_value 1.3 ";
}

petsc::Vector wave_on(const space::Layout& layout, double level, double number) {
  petsc::Vector result = layout.make_vector();
  for (int i = 0; double& value : petsc::Writing(result)) {
    const Point& x = layout.place_of(i);
    value = level + 0.4 * std::sin(number * (x.x + 1.7 * x.y) + 0.3 * (i % 3));
    ++i;
  }
  return result;
}

/// Of `function(u, result)` along a direction, by a central difference.
petsc::Vector difference_of(const petsc::LinearMap& function, Vec u, Vec direction) {
  const auto at = [&](double distance) {
    const petsc::Vector moved = petsc::copy_of(u);
    petsc::check(VecAXPY(moved, distance, direction));
    petsc::Vector result = petsc::zeros_like(u);
    function(moved, result);
    return result;
  };
  petsc::Vector slope = at(1e-6);
  petsc::check(VecAXPBY(slope, -0.5e6, 0.5e6, at(-1e-6)));
  return slope;
}

model::Arrays partly_broken(model::Arrays arrays) {
  for (auto& [name, array] : arrays) {
    if (name == "crack_opens") continue;
    model::Array worn = *array;
    for (std::size_t k = 0; k < worn.values.size(); ++k)
      worn.values[k] = 0.25 * static_cast<double>((worn.id(k)[0] + worn.id(k)[1]) % 5);
    array = std::make_shared<model::Array>(std::move(worn));
  }
  return arrays;
}

}  // namespace

TEST_CASE("Each term's derivative, and the Jacobian, are those of its differences") {
  const std::string options = GENERATE(
      "-conductivity 1+x -region_b_conductivity_xy 0.3 -source t*x", "-conductivity 1+u^2",
      "-conductivity (1+x)*exp(u)", "-conductivity exp(u*y)+x", "-conductivity exp(u*y) -order 2",
      "-capacity 1+u^2 -local_refine 1", "-capacity 1+x*u^2",
      "-latent_heat 3 -solidus 1.2 -liquidus 1.7",
      "-boundary_type convection -boundary_coefficient 1+u^2 -boundary_value y",
      "-conductivity 1+u -boundary_type robin -boundary_coefficient 2 -boundary_value 1",
      "-boundary_value sin(u) -boundary_emissivity 0.5 -boundary_ambient 1 -stefan_boltzmann 1",
      "-source exp(u) -heater_joint u^2", "-contact_joint_resistance 0.1+u^2 -axisymmetric",
      "-crack_c_points 0.1,0.3,0.9,0.6 -crack_c_conductance 5*u^3",
      "-crack_c_points 0.1,0.3,0.9,0.6 -crack_c_opens x -conductivity 1+u/10",
      "-contact_joint_conductance u1+u2^2 -contact_joint_emissivity 0.5 -stefan_boltzmann 1",
      "-crack_c_points -1,0.3,0.9,0.6 -crack_c_conductivity u1*u2^2 -crack_c_aperture 0.1*u "
      "-boundary_rest_type convection -boundary_rest_coefficient u",
      "-crack_c_points 0.1,0.3,0.9,0.6 -crack_c_opens x -boundary_c_value sin(u)",
      "-conductivity 1+t*x -order 2", "-conductivity 1+t*u^2",
      "-young 1 -poisson 0 -plane stress -region_a_fracture_energy 1 -strength 1",
      "-young 1 -poisson 0 -plane stress -fracture_energy 1 -strength 1 -conductivity 1+x*u^2 "
      "-fracture_conductance u1+u2^2+gap -contact_joint_fracture_energy 1 -contact_joint_strength "
      "1",
      "-coupling explicit -stencil gmls -horizon 3*h");
  CAPTURE(options);
  const Scratch folder;
  const Assembled part(jointed_square(folder) + options, 1);
  const model::Model& model = part.equation->model;
  const space::Layout& layout = part.grids.layout();
  constexpr double shift = 30;
  constexpr double time = 0.5;
  const petsc::Vector u = wave_on(layout, 1.5, 4);
  const petsc::Vector direction = wave_on(layout, 0, 17);
  model.space().impose(time, u);
  part.equation->read_laws(u);
  const model::Arrays arrays = partly_broken(model.arrays());
  const model::Instant at{time, u, u, arrays};

  for (const model::Term* term : model.terms()) {
    const auto value = [&](Vec moved, Vec result) {
      term->add_storage(moved, result);
      petsc::check(VecScale(result, shift));
      term->add_loss({time, moved, u, arrays}, result);
    };
    const petsc::Vector first = layout.make_vector();
    value(u, first);
    const petsc::Vector expected = difference_of(value, u, direction);
    const petsc::Vector product = layout.make_vector();
    petsc::Rows rows;
    const auto derivative = term->derivative();
    if (derivative) {
      derivative->update(at, shift);
      derivative->add_diagonal(model::Derivative::Part::pointwise, product);
      petsc::check(VecPointwiseMult(product, product, direction));
      derivative->add_entries(rows, false);
    }
    const petsc::Vector by_entries = petsc::multiply(layout.assemble(rows), direction);
    petsc::check(VecAXPY(by_entries, 1, product));
    if (derivative) derivative->add_product(direction, product);
    CHECK(petsc::distance(product, expected) <= 1e-6 * petsc::norm(expected));
    CHECK(petsc::distance(by_entries, expected) <= 1e-6 * petsc::norm(expected));
    // What it has been asked since leaves no trace.
    const petsc::Vector again = layout.make_vector();
    value(u, again);
    CHECK(petsc::distance(again, first) == 0);
  }

  model.space().clear(direction);
  const petsc::Vector expected = difference_of(
      [&](Vec moved, Vec result) {
        model.space().tie(moved);
        const petsc::Vector rate = layout.make_vector();
        model.storage(moved, rate);
        petsc::check(VecScale(rate, shift));
        model.residual({time, moved, u, arrays}, rate, result);
      },
      u, direction);
  const model::Jacobian jacobian(model, at, shift);
  const petsc::Vector product = layout.make_vector();
  jacobian.multiply(direction, product);
  CHECK(petsc::distance(product, expected) < 1e-6 * petsc::norm(expected));
  CHECK(petsc::distance(petsc::multiply(jacobian.assembled(), direction), expected) <
        1e-6 * petsc::norm(expected));
}

TEST_CASE("What multigrid sees of bonds that are partly broken is an M-matrix") {
  const Scratch folder;
  const TestMesh mesh = make_mesh({.cells = Cells::tetrahedra, .jitter = 0.2});
  const Assembled part("-mesh " + write_file(folder / "a.msh", mesh.text()) +
                           " -model nonlocal -young 1 -poisson 0 -fracture_energy 1 -strength 1",
                       0);
  const model::Model& model = part.equation->model;
  const petsc::Vector u = wave_on(part.grids.layout(), 1.5, 4);
  const model::Arrays arrays = partly_broken(model.arrays());
  double largest = 0;
  double least = 0;
  petsc::for_each_row(model::Jacobian(model, {0, u, u, arrays}, 1).for_multigrid(),
                      [&](PetscInt row, auto columns, auto values) {
                        for (std::size_t k = 0; k < columns.size(); ++k) {
                          if (columns[k] == row) continue;
                          largest = std::max(largest, values[k]);
                          least = std::min(least, values[k]);
                        }
                      });
  CHECK(largest == 0);
  CHECK(petsc::min(model.comm(), least) < 0);
}
