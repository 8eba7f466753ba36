#include "setup/scheme.hpp"

#include <fmt/format.h>

#include "problem/validate.hpp"
#include "setup/checked_problem.hpp"
#include "space/mortar.hpp"

namespace ltn::setup {

double typical_horizon(const problem::Problem& problem, int dimension, double h) {
  if (problem.horizon) return problem.horizon->positive({h, 0}, "-horizon");
  return (dimension == 2 ? 3.5 : 3) * h;
}

bonds::Horizons Scheme::wanted_horizons(const space::Discretisation& discretisation) const {
  const space::Discretisation& d = discretisation;
  const petsc::Phases::Scope scope(d.phases(), "neighbours");
  const mesh::Side& cloud = d.nonlocal().side;
  const problem::Problem& problem = d.problem();
  bonds::Horizons horizons =
      !cloud.empty() && horizon_varies(problem)
          ? bonds::varying_horizons(cloud, problem, d.scales().h)
          : bonds::uniform_horizons(cloud,
                                    typical_horizon(problem, d.domain().dimension, d.scales().h));
  if (!cloud.empty() && (problem::has_true_horizon(problem) || problem::has_new_kernel(problem)))
    horizons.spacings = mesh::local_spacing(cloud);
  return horizons;
}

std::unique_ptr<const bonds::KernelShape> Scheme::kernel_of(const space::Discretisation& d) {
  std::unique_ptr<const bonds::KernelShape> shape;
  petsc::agree(d.comm(),
               [&] { shape = bonds::kernel_shape(d.problem(), d.domain().dimension, d.scales()); });
  return shape;
}

heat::Sides Scheme::default_sides(const space::Discretisation& discretisation,
                                  const bonds::Horizons& horizons) {
  const space::Discretisation& d = discretisation;
  const problem::Problem& problem = d.problem();
  const petsc::Phases::Scope scope(d.phases(), "assembly");
  heat::Sides sides;
  if (d.has(space::cloud_side))
    sides[space::cloud_side] = std::make_shared<heat::Blocks>(heat::bond_blocks(
        d.nonlocal(), {d.nonlocal(), horizons, d.fixed(space::cloud_side).in_collar, *kernel_of(d),
                       problem.horizon || problem.varying_horizon, d.phases()}));
  if (d.has(space::cell_side))
    sides[space::cell_side] =
        std::make_shared<heat::Blocks>(heat::element_blocks(d.local(), problem.order == 1));
  return sides;
}

void Scheme::refuse_horizon(const problem::Scales& scales, const std::string& place,
                            const std::string& cure) {
  throw InputError(
      fmt::format("The horizon {:.4g} = {:.3g} h is too small for the cloud: at {} it holds too "
                  "few points to tell how the temperature curves. {}",
                  scales.delta, scales.delta / scales.h, place, cure));
}

heat::Sides Scheme::checked_sides(const space::Discretisation& discretisation,
                                  const bonds::Horizons& horizons) {
  try {
    return default_sides(discretisation, horizons);
  } catch (const bonds::HorizonTooSmall& sparse) {
    refuse_horizon(discretisation.scales(), sparse.what(),
                   fmt::format("-horizon {}*spacing (the default) works.",
                               bonds::default_ratio(discretisation.domain().dimension)));
  }
}

std::unique_ptr<heat::Equation> Scheme::build(CheckedProblem& checked,
                                              const space::Discretisation& discretisation,
                                              const Prepare& prepare) {
  checked.free_cells();
  const bonds::Horizons horizons = wanted_horizons(discretisation);
  prepare(horizons);
  heat::Sides sides = checked_sides(discretisation, horizons);
  return std::make_unique<heat::Equation>(discretisation, std::move(sides),
                                          space::mortar_ties(discretisation));
}

}  // namespace ltn::setup
