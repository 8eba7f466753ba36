#pragma once

#include <map>

#include "heat/flux_sites.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// The faces of the cracks, and what they conduct. The mesh is parted along a crack's whole path
/// from the start, and where the crack is still closed, a conductance far above the material's
/// holds its two faces together. So growth changes neither weights nor masses, and cannot make or
/// lose heat. Open cracks that lie on one face act in series.
///
/// A face opens at the time that its formula gives, or at that in the state's array if that is
/// sooner.
class CrackFaces {
 public:
  /// What a site on a crack needs to know of its face.
  struct Face {
    space::SideIndex side;
    mesh::BoundaryFace origin;
    Facet facet;
    bool floats;  ///< one of the two parts that it lies between does
  };

  struct Measures {
    double open, max_jump, heat_flow;
  };

  /// The discretisation must outlive this object.
  explicit CrackFaces(const space::Discretisation& discretisation);

  /// Call it for each site of a crack, in their order; a site that several cracks share is the last
  /// one's. It may throw an InputError on one rank.
  void add_site(int crack, const Face& face);

  /// The laws of the contacts, which act where a crack lies on one and is closed. Then one for each
  /// crack, which has only its flags.
  std::vector<physics::FluxLaw> laws() const;

  /// For all of this rank's sites of a crack, as a `FluxLaw` does.
  void evaluate(int crack, const model::Arrays& arrays, const problem::Places& places, bool checked,
                std::span<double> a, std::span<double> g) const;

  void add_arrays(model::Arrays& arrays) const;

  /// Collective, as are the rest. Opens the faces whose centres are `reached`, from the state's
  /// time on. Returns whether there were any.
  bool open(const std::string& name, const std::function<bool(const Point&)>& reached,
            model::State& state) const;

  /// The times at which the formulas open a tenth of a crack, or more, at once.
  std::vector<double> sudden_times() const;

  /// For each owned node of each side, 1 if it is on an open face.
  std::array<std::vector<double>, 2> open_nodes(double time, const model::Arrays& arrays) const;

  /// The sites of `contacts` end with those of the cracks.
  std::map<std::string, Measures> measure(const model::Instant& at,
                                          const FluxSites& contacts) const;

 private:
  /// One of the cracks at a site.
  struct Layer {
    int crack;
    double opens = -BoundingBox::huge;  // by its formula
    int slot = -1;                      // in the array, if it has a formula
  };

  struct Site {
    Face face;
    int beneath;                        // as for a `domain::Patch`
    const physics::Material* material;  // behind it
    std::vector<Layer> layers;          // its own crack first
  };

  /// Tells whether a layer is open at one time.
  class Clock;

  bool needs_material(const Site& site) const;
  /// The greatest conductivity behind each site, at its temperature if the places have one.
  std::vector<double> conductivities(std::span<const Site> sites,
                                     const problem::Places& places) const;

  /// Calls `visit(site, one of its layers)` for all.
  template <class Visit>
  void for_each_layer(Visit visit) const {
    for (const std::vector<Site>& sites : sites_)
      for (const Site& site : sites)
        for (const Layer& layer : site.layers) visit(site, layer);
  }

  const space::Discretisation& discretisation_;
  std::vector<const problem::CrackSettings*> settings_;
  std::vector<physics::FluxLaw> contacts_;
  std::vector<physics::FluxLaw> gaps_;    // of each crack
  std::vector<std::vector<Site>> sites_;  // likewise
  std::vector<model::Array::Id> ids_;     // of the slots: a face, and a place among its layers
};

}  // namespace ltn::heat
