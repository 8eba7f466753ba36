#include "heat/wetted.hpp"

#include "heat/filling.hpp"
#include "heat/surface.hpp"
#include "space/meetings.hpp"

namespace ltn::heat {
namespace {

using physics::FluxLaw;

/// The sites of one patch.
struct OnPatch {
  std::vector<const CrackFaces::Face*> faces;
  std::vector<const CrackFaces::Layer*> layers;
};

class Wetted final : public FluxSites {
 public:
  Wetted(const space::Discretisation& d, const CrackFaces& cracks, std::vector<FluxLaw> laws,
         Weights weights, std::vector<OnPatch> on_patches, std::vector<FluxLaw> widths)
      : FluxSites(d.layout(), d.scales(), Role::boundary, std::move(laws), std::move(weights)),
        domain_(d.domain()),
        cracks_(cracks),
        on_patches_(std::move(on_patches)),
        widths_(std::move(widths)) {}

 private:
  void evaluate_law(int law, const model::Arrays& arrays, const problem::Places& places,
                    bool checked, std::span<double> a, std::span<double> g) const override {
    FluxSites::evaluate_law(law, arrays, places, checked, a, g);
    const domain::Patch& patch = domain_.patches[law];
    const auto& [faces, layers] = on_patches_[law];
    const CrackFaces::Clock clock(places.time, arrays);
    const std::vector<double> k = patch.type == problem::BoundaryType::dirichlet
                                      ? cracks_.conductivities(faces, places)
                                      : std::vector<double>{};
    for (std::size_t s = 0; s < a.size(); ++s) {
      double factor = k.empty() ? 1 : CrackFaces::holding(*faces[s], k[s]);
      if (patch.wet < 0)
        factor = widths_[layers[s]->crack].coefficient_at(places.part(s, 1), checked);
      if (!clock.is_open(*layers[s])) factor = 0;
      a[s] *= factor;
      g[s] *= factor;
    }
  }

  const domain::Domain& domain_;
  const CrackFaces& cracks_;
  std::vector<OnPatch> on_patches_;
  std::vector<FluxLaw> widths_;  // of each crack
};

bool has_wet_sites(const domain::Patch& patch) {
  return patch.wet >= 0 && !domain::is_dirichlet(patch) && !patch.is_insulated();
}

/// No node can be fixed from some time on, so a strong film holds a face that opens.
FluxLaw wetted_law(const domain::Medium& medium, const domain::Patch& patch) {
  if (patch.type != problem::BoundaryType::dirichlet)
    return physics::boundary_law(patch, medium.behind(patch));
  FluxLaw law = physics::boundary_law({problem::BoundaryType::convection, patch.value, 1.0},
                                      medium.behind(patch));
  law.include(physics::variation_of(medium.behind(patch).conductivity));
  return law;
}

class WettedSites {
 public:
  WettedSites(const space::Discretisation& d, const CrackFaces& cracks)
      : d_(d), cracks_(cracks), on_patches_(d.domain().patches.size()) {
    for (const domain::Patch& patch : d.domain().patches)
      laws_.push_back(has_wet_sites(patch) || is_natural(patch) ? wetted_law(d.local(), patch)
                                                                : FluxLaw{});
    for (const auto& [name, crack] : d.problem().cracks)
      widths_.push_back(crack.aperture ? physics::half_aperture(crack) : FluxLaw{});
  }

  void add_faces() {
    for (const CrackFaces::Face& face : cracks_.all()) {
      const domain::Medium medium = d_.medium(face.side);
      const domain::Patch& patch = medium.patch_of(face.origin);
      if (!has_wet_sites(patch)) continue;
      add_surface_sites(medium, face.origin, medium.side.order == 1, weights_,
                        [&](PetscInt id) { return d_.layout().index(face.side, id); });
      note(face, *std::ranges::find(face.layers, patch.wet - d_.domain().first_crack,
                                    &CrackFaces::Layer::crack));
    }
  }

  /// Collective.
  void add_mouths() {
    std::vector<space::InterfaceFace> walls =
        space::faces_in_layout(d_, domain::Patch::Kind::outer);
    std::erase_if(walls, [&](const space::InterfaceFace& wall) {
      return !is_natural(d_.domain().patches[wall.origin.patch]);
    });
    const space::NearFaces near(d_.comm(), walls, space::facet_balls(cracks_.all()), 0);
    for (const CrackFaces::Face& face : cracks_.all())
      for (const CrackFaces::Layer& layer : face.layers)
        if (cracks_.settings(layer.crack).aperture)
          for (const space::InterfaceFace* wall : near.around(face.facet))
            add_mouth(face, layer, *wall);
  }

  std::unique_ptr<FluxSites> term() {
    weights_.sort_by_law();
    return std::make_unique<Wetted>(d_, cracks_, std::move(laws_), std::move(weights_),
                                    std::move(on_patches_), std::move(widths_));
  }

 private:
  /// The nodes that a face shares with a wall, if they are its end or its edge.
  void add_mouth(const CrackFaces::Face& face, const CrackFaces::Layer& layer,
                 const space::InterfaceFace& wall) {
    const mesh::Side& side = d_.medium(face.side).side;
    std::vector<std::pair<PetscInt, Point>> shared;
    for (const int node : mesh::nodes_on(side, face.origin)) {
      const PetscInt id = d_.layout().index(face.side, side.ids[node]);
      if (std::ranges::any_of(wall.nodes(), [&](int other) { return wall.ids[other] == id; }))
        shared.emplace_back(id, side.nodes[node]);
    }
    if (std::ssize(shared) < side.dimension - 1 || shared.empty()) return;
    const double length = side.dimension == 2 ? 1 : norm(shared[1].second - shared[0].second);
    for (std::size_t k = 0; k < shared.size(); ++k) {
      const auto& [id, place] = shared[k];
      const double share = shared.size() < 3 ? 1 / static_cast<double>(shared.size())
                           : k < 2           ? 1.0 / 6
                                             : 2.0 / 3;
      const double area = share * length * d_.domain().weight_at(place);
      const auto site = static_cast<PetscInt>(weights_.sites.size());
      weights_.sites.push_back({place, wall.facet.normal, area, wall.origin.patch});
      weights_.reading.add(site, id, 1);
      weights_.spreading.add(id, site, area);
    }
    note(face, layer);
    laws_[wall.origin.patch].include(widths_[layer.crack]);
  }

  /// The newest sites are on this face.
  void note(const CrackFaces::Face& face, const CrackFaces::Layer& layer) {
    for (; noted_ < weights_.sites.size(); ++noted_) {
      const int patch = weights_.sites[noted_].law;
      weights_.sites[noted_].face = cracks_.index_of(face);
      on_patches_[patch].faces.push_back(&face);
      on_patches_[patch].layers.push_back(&layer);
      laws_[patch].include({.evaluate = {}, .depends_on_time = layer.slot >= 0});
    }
  }

  const space::Discretisation& d_;
  const CrackFaces& cracks_;
  std::vector<FluxLaw> laws_, widths_;
  FluxSites::Weights weights_;
  std::vector<OnPatch> on_patches_;
  std::size_t noted_ = 0;
};

}  // namespace

std::unique_ptr<FluxSites> wetted_sites(const space::Discretisation& discretisation,
                                        const CrackFaces& cracks) {
  const std::vector<domain::Patch>& patches = discretisation.domain().patches;
  const bool has_mouths =
      has_fillings(discretisation.problem()) && std::ranges::any_of(patches, is_natural);
  if (!has_mouths && std::ranges::none_of(patches, has_wet_sites)) return nullptr;
  WettedSites sites(discretisation, cracks);
  sites.add_faces();
  if (has_mouths) sites.add_mouths();
  return sites.term();
}

}  // namespace ltn::heat
