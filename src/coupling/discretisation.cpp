#include "coupling/discretisation.hpp"

#include "nonlocal/gmls/equations.hpp"
#include "petsc/exchange.hpp"

namespace ltn::coupling {
namespace {

std::array<mesh::Side, 2> make_sides(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                                     const problem::Problem& problem, int refine,
                                     petsc::Phases* phases) {
  const petsc::Phases::Scope scope(phases, "mesh");
  const int dimension = unrefined.domain.dimension;
  return {
      mesh::distribute(comm, unrefined.nonlocal, dimension, refine + problem.nonlocal_refine, 1),
      mesh::distribute(comm, unrefined.local, dimension, refine + problem.local_refine,
                       problem.order)};
}

std::vector<domain::HeaterPiece> share_heaters(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                                               int refinements) {
  petsc::Mail<domain::HeaterPiece> mail;
  const std::size_t count = petsc::rank(comm) == 0 ? unrefined.heaters.size() : 0;
  for (std::size_t k = 0; k < count; ++k)
    mail[static_cast<int>(k * petsc::size(comm) / count)].push_back(unrefined.heaters[k]);
  std::vector<domain::HeaterPiece> result;
  for (const domain::HeaterPiece& piece : petsc::flatten(petsc::exchange(comm, mail)))
    domain::refine_heater(piece, refinements, result);
  return result;
}

}  // namespace

double typical_horizon(const problem::Problem& problem, int dimension, double h) {
  if (problem.horizon) return problem.horizon->positive({h, 0}, "-horizon");
  return (dimension == 2 ? 3.5 : 3) * h;
}

Discretisation::Discretisation(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                               const problem::Problem& problem, int refine, petsc::Phases* phases)
    : problem_(problem),
      domain_(unrefined.domain),
      phases_(phases),
      gap_(domain_.gap_after(refine + problem.nonlocal_refine, refine + problem.local_refine)),
      bulge_(domain_.bulge_after(refine + std::min(problem.nonlocal_refine, problem.local_refine))),
      sides_(make_sides(comm, unrefined, problem, refine, phases)),
      states_(sides_[cloud_side], sides_[cell_side]) {
  const petsc::Phases::Scope scope(phases, "mesh");
  for (const SideIndex side : both_sides)
    parts_[side] = domain::region_parts(sides_[side], domain_);
  scales_.h = mesh::mean_spacing(sides_[has(cloud_side) ? cloud_side : cell_side]);
  if (!problem.heaters.empty())
    heaters_ = share_heaters(comm, unrefined,
                             refine + std::max(problem.nonlocal_refine, problem.local_refine));
}

std::vector<int> Discretisation::components() const {
  std::vector<int> result(states_.owned());
  for (const SideIndex side : both_sides)
    for (const domain::RegionPart& part : parts_[side])
      for (std::size_t k = 0; k < part.nodes.size() && part.nodes[k] < sides_[side].owned; ++k)
        result[states_.offset(side) + part.nodes[k]] = domain_.zones[part.zones[k]].component;
  return result;
}

nonlocal::Horizons Discretisation::wanted_horizons() const {
  const petsc::Phases::Scope scope(phases_, "neighbours");
  const mesh::Side& cloud = sides_[cloud_side];
  if (has(cloud_side) && nonlocal::horizon_varies(problem_))
    return nonlocal::varying_horizons(cloud, problem_, scales_.h);
  return nonlocal::uniform_horizons(cloud, typical_horizon(problem_, domain_.dimension, scales_.h));
}

void Discretisation::assemble(const nonlocal::Horizons& horizons) {
  const petsc::Phases::Scope scope(phases_, "assembly");
  scales_.delta = horizons.mean;
  materials_ = domain::materials_of(domain_, scales_);
  for (const SideIndex side : both_sides) fixed_[side] = domain::fixed_nodes(medium(side));
  for_other_coupling_.reset();
  if (has_bonds()) {
    nonlocal_ = nonlocal::bond_equations(nonlocal(), horizons, fixed_[cloud_side].in_collar,
                                         problem_.kernel,
                                         problem_.horizon || problem_.varying_horizon, phases_);
  } else if (has(cloud_side)) {
    nonlocal_ = nonlocal::gmls::assemble(nonlocal(), local(), fixed_[cloud_side], problem_.kernel,
                                         problem_.coupling == problem::Coupling::lagged, phases_);
  }
  if (has(cell_side)) local_ = local::assemble(local(), lumps_mass());
}

void Discretisation::forget_loads() {
  for (const SideIndex side : both_sides) fixed_[side] = domain::fixed_nodes(medium(side));
  if (has(cell_side)) local_.source = local::assemble(local(), lumps_mass()).source;
  if (!has(cloud_side)) return;
  nonlocal_.source = [source = std::make_shared<nonlocal::LumpedSource>(
                          nonlocal(), nonlocal_.masses, has_bonds())](double time) {
    return source->at(time);
  };
}

nonlocal::Equations& Discretisation::nonlocal_equations(problem::Coupling coupling) {
  if (has_bonds() || !has(cloud_side) || coupling == problem_.coupling) return nonlocal_;
  if (!for_other_coupling_)
    for_other_coupling_ =
        nonlocal::gmls::assemble(nonlocal(), local(), fixed_[cloud_side], problem_.kernel,
                                 coupling == problem::Coupling::lagged, nullptr);
  return *for_other_coupling_;
}

}  // namespace ltn::coupling
