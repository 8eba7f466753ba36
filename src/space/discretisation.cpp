#include "space/discretisation.hpp"

#include "petsc/exchange.hpp"
#include "problem/validate.hpp"

namespace ltn::space {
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

std::span<const Point> owned_nodes(const mesh::Side& side) {
  return std::span(side.nodes).first(side.owned);
}

}  // namespace

Discretisation::Discretisation(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                               const problem::Problem& problem, int refine, petsc::Phases* phases)
    : problem_(problem),
      domain_(unrefined.domain),
      phases_(phases),
      gap_(domain_.gap_after(refine + problem.nonlocal_refine, refine + problem.local_refine)),
      bulge_(domain_.bulge_after(refine + std::min(problem.nonlocal_refine, problem.local_refine))),
      sides_(make_sides(comm, unrefined, problem, refine, phases)),
      layout_(comm, {{"nonlocal", owned_nodes(sides_[cloud_side]), 1, true},
                     {"local", owned_nodes(sides_[cell_side])}}) {
  const petsc::Phases::Scope scope(phases, "mesh");
  for (const SideIndex side : both_sides)
    parts_[side] = domain::region_parts(sides_[side], domain_);
  scales_.h = mesh::mean_spacing(sides_[has(cloud_side) ? cloud_side : cell_side]);
  if (!problem.heaters.empty())
    heaters_ = share_heaters(comm, unrefined,
                             refine + std::max(problem.nonlocal_refine, problem.local_refine));
}

std::vector<int> Discretisation::components() const {
  std::vector<int> result(layout_.owned());
  for (const SideIndex side : both_sides)
    for (const domain::RegionPart& part : parts_[side])
      for (std::size_t k = 0; k < part.nodes.size() && part.nodes[k] < sides_[side].owned; ++k)
        result[layout_.offset(side) + part.nodes[k]] = domain_.zones[part.zones[k]].component;
  return result;
}

std::vector<SideIndex> Discretisation::sides() const {
  std::vector<SideIndex> result;
  for (const SideIndex side : both_sides)
    if (has(side)) result.push_back(side);
  return result;
}

std::array<double, 2> Discretisation::conductivity_ratios() const {
  std::vector<double> ratios;
  for (const domain::Patch& patch : domain_.patches)
    if (domain::is_interface(patch) && domain_.zones[patch.zone].body < 0)
      ratios.push_back(local().behind(patch).conductivity.number /
                       materials_[domain_.bodies[patch.body].region].conductivity.number);
  if (ratios.empty()) return {1, 1};
  return {std::ranges::min(ratios), std::ranges::max(ratios)};
}

void Discretisation::set_horizon(double mean) {
  scales_.delta = mean;
  materials_ = domain::materials_of(domain_, scales_);
  // At a true horizon the temperature jumps at a collar, unless the kernel is strongly singular.
  const bool jumps =
      problem::has_true_horizon(problem_) && problem_.kernel != problem::Kernel::fractional;
  for (const SideIndex side : both_sides) fixed_[side] = domain::fixed_nodes(medium(side), jumps);
}

}  // namespace ltn::space
