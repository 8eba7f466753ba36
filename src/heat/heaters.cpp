#include <fmt/format.h>

#include "heat/heaters.hpp"
#include "space/locate.hpp"

namespace ltn::heat {
namespace {

/// A heater between cells may lie on a contact or a crack, so it gives half to each side.
Point sideways(const Piece& piece, int dimension) {
  if (piece.dimension < dimension - 1) return {};
  const Point along = piece.corners[1] - piece.corners[0];
  const Point normal =
      cross(along, dimension == 2 ? Point{0, 0, 1} : piece.corners[2] - piece.corners[0]);
  return 1e-4 * norm(along) / norm(normal) * normal;
}

void add_heaters(const space::Discretisation& d, FluxSites::Weights& weights) {
  const domain::Domain& domain = d.domain();
  std::vector<Point> places;
  double gap = 0;
  for (const auto& [piece, heater, curve] : d.heater_pieces()) {
    Samples samples;
    add_samples(piece, d.problem().order, samples);
    const Point offset = sideways(piece, domain.dimension);
    gap = std::max(gap, norm(offset));
    // About an axis a point gives the power of its whole ring, and the axis that of a line.
    const bool turns = piece.dimension > 0 && piece.centre().x > 1e-9 * domain.diameter;
    for (std::size_t q = 0; q < samples.places.size(); ++q) {
      const Point& x = samples.places[q];
      for (const double sign : {-1.0, 1.0}) {
        weights.sites.push_back(
            {x, {}, samples.weights[q] * (turns ? domain.weight_at(x) : 1) / 2, heater});
        places.push_back(x + sign * offset);
      }
    }
  }
  const std::vector<space::Location> locations = space::locate(
      d, places, 2 * (d.gap() + d.bulge() + petsc::max(d.comm(), gap)) + 1e-9 * domain.diameter);
  petsc::agree(d.comm(), [&] {
    for (int site = 0; site < std::ssize(locations); ++site) {
      const auto& [count, entries, values] = locations[site];
      if (count == 0)
        throw InputError(
            fmt::format("-heater_{}: its place {} is outside the mesh. Move it into a cell.",
                        std::next(d.problem().heaters.begin(), weights.sites[site].law)->first,
                        to_string(weights.sites[site].place)));
      for (int i = 0; i < count; ++i) {
        weights.reading.add(site, entries[i], values[i]);
        weights.spreading.add(entries[i], site, weights.sites[site].area * values[i]);
      }
    }
  });
}

}  // namespace

std::unique_ptr<FluxSites> heater_sites(const space::Discretisation& discretisation,
                                        const std::array<const PartValues*, 2>& masses) {
  const space::Discretisation& d = discretisation;
  std::vector<physics::FluxLaw> laws;
  for (const auto& [name, power] : d.problem().heaters) laws.push_back(physics::heater_law(power));
  FluxSites::Weights weights;
  if (!laws.empty()) add_heaters(d, weights);

  const auto first_source = static_cast<int>(laws.size());
  for (const domain::Region& region : d.domain().regions)
    laws.push_back(region.feedback ? physics::heater_law(*region.feedback) : physics::FluxLaw{});
  for (const space::SideIndex side : space::both_sides) {
    const domain::Medium medium = d.medium(side);
    for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int) {
      const int region = medium.parts[p].region;
      if (!d.domain().regions[region].feedback) return;
      const auto site = static_cast<PetscInt>(weights.sites.size());
      const PetscInt entry = d.layout().index(side, medium.side.ids[node]);
      const double mass = (*masses[side])[p][k];
      weights.sites.push_back({medium.side.nodes[node], {}, mass, first_source + region});
      weights.reading.add(site, entry, 1);
      weights.spreading.add(entry, site, mass);
    });
  }
  return std::make_unique<FluxSites>(d.layout(), d.scales(), FluxSites::Role::heater,
                                     std::move(laws), std::move(weights));
}

}  // namespace ltn::heat
