#include "heat/filling.hpp"

#include "heat/contacts.hpp"

namespace ltn::heat {
namespace {

/// A site is a place and a direction in a face. Its u is the slope that way, times the face's size.
class Filling final : public FluxSites {
 public:
  using Layers = std::vector<std::vector<const CrackFaces::Layer*>>;  // of each crack's sites

  Filling(const space::Discretisation& d, std::vector<physics::FluxLaw> laws, Weights weights,
          Layers layers)
      : FluxSites(d.layout(), d.scales(), Role::contact, std::move(laws), std::move(weights)),
        layers_(std::move(layers)) {}

 private:
  void evaluate_law(int law, const model::Arrays& arrays, const problem::Places& places,
                    bool checked, std::span<double> a, std::span<double> g) const override {
    FluxSites::evaluate_law(law, arrays, places, checked, a, g);
    const CrackFaces::Clock clock(places.time, arrays);
    for (std::size_t s = 0; s < a.size(); ++s)
      if (!clock.is_open(*layers_[law][s])) a[s] = 0;
  }

  Layers layers_;
};

void add_sites_along(const space::Meeting& meeting, int dimension, int law, int face,
                     FluxSites::Weights& weights) {
  const Facet& facet = meeting.own.facet;
  const space::Basis basis = meeting.own.basis_at(meeting.place);
  // The facet may be warped, and no direction may leave it.
  const Point& origin = meeting.own.shape().corners[meeting.own.corners()[0]];
  std::array<Point, 2> directions;
  for (int k = 0; k + 1 < dimension; ++k) {
    const int corner = k == 0 ? meeting.own.corners()[1] : meeting.own.corners().back();
    const Point edge = meeting.own.shape().corners[corner] - origin;
    Point along = edge.x * basis.tangent[0] + edge.y * basis.tangent[1] + edge.z * basis.tangent[2];
    along += -dot(along, directions[0]) * directions[0];
    directions[k] = along / norm(along);

    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back({meeting.place, facet.normal, meeting.area, law, face});
    for (const int node : meeting.own.nodes()) {
      const double slope = dot(basis.gradient[node], directions[k]);
      weights.reading.add(site, meeting.own.ids[node], facet.radius * slope);
      weights.spreading.add(meeting.own.ids[node], site, meeting.area * slope / facet.radius);
    }
    add_face_temperatures(meeting, site, weights);
  }
}

}  // namespace

std::unique_ptr<FluxSites> filling_sites(const space::Discretisation& discretisation,
                                         const CrackFaces& cracks) {
  const space::Discretisation& d = discretisation;
  if (!has_fillings(d.problem())) return nullptr;
  std::vector<physics::FluxLaw> laws;
  for (const auto& [name, crack] : d.problem().cracks) {
    laws.push_back(crack.conductivity ? physics::law_along(crack) : physics::FluxLaw{});
    laws.back().include({.evaluate = {}, .depends_on_time = crack.opens.has_value()});
  }
  FluxSites::Weights weights{{}, {}, {}, petsc::Rows{}, petsc::Rows{}};
  std::vector<const CrackFaces::Layer*> all;
  space::for_each_meeting(d, [&](const space::Meeting& meeting) {
    const CrackFaces::Face& face = cracks.at(meeting.side, meeting.own.origin);
    for (const CrackFaces::Layer& layer : face.layers) {
      if (!cracks.settings(layer.crack).conductivity) continue;
      add_sites_along(meeting, d.domain().dimension, layer.crack, cracks.index_of(face), weights);
      all.resize(weights.sites.size(), &layer);
    }
  });
  Filling::Layers layers(laws.size());
  for (std::size_t s = 0; s < all.size(); ++s) layers[weights.sites[s].law].push_back(all[s]);
  weights.sort_by_law();
  return std::make_unique<Filling>(d, std::move(laws), std::move(weights), std::move(layers));
}

}  // namespace ltn::heat
