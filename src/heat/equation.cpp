#include "heat/equation.hpp"

#include "heat/conduction.hpp"
#include "heat/diffusion.hpp"
#include "heat/filling.hpp"
#include "heat/heaters.hpp"
#include "heat/range_guard.hpp"
#include "heat/source.hpp"
#include "heat/surface.hpp"
#include "heat/wetted.hpp"

namespace ltn::heat {
namespace {

std::vector<space::Given> given_temperatures(const space::Discretisation& d) {
  constexpr double overruling = 0x1p70;  // a collar's value wins over a boundary's
  std::vector<space::Given> given;
  for (const space::SideIndex side : d.sides()) {
    const domain::FixedNodes& nodes = d.fixed(side);
    given.push_back({side, {}, [&nodes](double time) { return nodes.values.at(time); }});
    for (int node = 0; node < d.layout().owned(side); ++node)
      if (nodes.fixed[node])
        given.back().entries.emplace_back(node, nodes.in_collar[node] ? overruling : 1);
  }
  return given;
}

/// Unlike the row sums of a mass matrix, these are never negative.
petsc::Vector lumped_capacities(const domain::Medium& medium, const Blocks& blocks) {
  return blocks.mass == nullptr ? petsc::Vector::share(blocks.capacity)
                                : summed(medium, heat_capacities(medium, blocks.masses));
}

std::unique_ptr<Conduction> conduction_by(const Conduction::Place& place) {
  const physics::Property& k = place.medium.materials[place.law].conductivity;
  if (place.breakable != nullptr) return pairwise_conduction(place);
  if (!k.follows_temperature() && place.field == space::cell_side)
    return reassembled_conduction(place);
  const bool has_factors = !k.follows_time() && (!k.law->dependence().on_place || k.in_temperature);
  return has_factors ? kirchhoff_conduction(place) : pairwise_conduction(place);
}

}  // namespace

Equation::Equation(const space::Discretisation& meshes, Sides made, space::Ties ties)
    : discretisation(meshes),
      sides(std::move(made)),
      cracks(meshes),
      model(space::Space(meshes.layout(), std::move(ties), given_temperatures(meshes))) {
  const space::Space& space = model.space();
  std::array<const PartValues*, 2> masses{};
  const petsc::Vector capacities = space.make_vector();
  for (const space::SideIndex side : meshes.sides()) {
    const Blocks& blocks = *sides[side];
    petsc::Vector own = lumped_capacities(meshes.medium(side), blocks);
    petsc::check(VecCopy(own, space::WriteFields(space.layout(), capacities)[side]));
    masses[side] = &blocks.masses;

    model.add(std::make_unique<Diffusion>(space, side, blocks, std::move(own)));
    for (const auto& [law, stiffness] : blocks.unit_stiffnesses) {
      const bool breaks = meshes.domain().regions[law].brittle.has_value();
      if (breaks) breakable.push_back(std::make_unique<BreakableBonds>(meshes, stiffness, law));
      model.add(conduction_by({space, side, meshes.medium(side), blocks, law,
                               breaks ? breakable.back().get() : nullptr}));
    }
    surfaces[side] = model.add(surface_sites(meshes, side, blocks.surface));
    model.add(std::make_unique<Source>(space.layout(), side, blocks.supply));
  }
  const Storage* storage =
      model.add(Storage::make(meshes, space, masses, space.pooled(capacities)));
  heaters = model.add(heater_sites(meshes, masses));
  contacts = model.add(Contacts::make(meshes, cracks));
  model.add(filling_sites(meshes, cracks));
  wetted = model.add(wetted_sites(meshes, cracks));
  model.set_limiter(std::make_unique<RangeGuard>(*this, storage));
}

void Equation::read_laws(Vec u) {
  for (const space::SideIndex side : discretisation.sides())
    discretisation.fixed(side).values.forget();
  model.read_laws(u);
}

double default_tolerance(const space::Discretisation& discretisation) {
  // The discretisation error is about (h/L)², and more for anything but the smoothest solution.
  const double fineness = discretisation.scales().h / discretisation.domain().diameter;
  const int order = discretisation.has(space::cloud_side) ? 2 : discretisation.problem().order + 1;
  return std::clamp(0.5 * std::pow(fineness, order), 1e-13, 1e-8);
}

}  // namespace ltn::heat
