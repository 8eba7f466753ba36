#pragma once

#include <map>

#include "coupling/discretisation.hpp"

namespace ltn::coupling {

/// Which faces of the cracks are open. The mesh is parted along a crack's whole path from the
/// start, and where the crack is still closed, a conductance far above the material's holds its two
/// faces together. So growth changes neither weights nor masses, and cannot make or lose heat.
/// Open cracks that lie on one face act in series.
class Openings {
 public:
  /// What a site on a crack needs to know of its face.
  struct Face {
    SideIndex side;
    mesh::BoundaryFace origin;
    Facet facet;
    bool floats;  ///< one of the two parts that it lies between does
  };

  struct Measures {
    double open, max_jump, heat_flow;
  };

  /// The discretisation must outlive this object.
  explicit Openings(const Discretisation& discretisation);
  Openings(const Openings&) = delete;
  Openings& operator=(const Openings&) = delete;

  /// Call it for each site of a crack, in their order; a site that several cracks share is the last
  /// one's. It may throw an InputError on one rank.
  void add_site(int crack, const Face& face);

  /// For all of this rank's sites of a crack. `contacts` are the laws of all contacts, which act
  /// where it lies on one and is closed. This object must outlive the law.
  physics::FluxLaw law(int crack, std::span<const physics::FluxLaw> contacts) const;

  /// Collective. Opens the faces whose centres are `reached`, from this time on.
  void open(const std::string& name, double time, const std::function<bool(const Point&)>& reached);

  /// Collective. The times at which a tenth of a crack, or more, opens at once.
  std::vector<double> sudden_times() const;

  /// What `open` has done, as numbers that are the same on all ranks.
  void save(std::map<std::string, double>& saved) const;
  void restore(const std::map<std::string, double>& saved);

  /// Collective, as is the next. For each owned node of each side, 1 if it is on an open face.
  std::array<std::vector<double>, 2> open_nodes(double time) const;

  /// `contacts` end with the sites of the cracks, and have been updated for this time.
  std::map<std::string, Measures> measure(double time, const local::FluxSites& contacts) const;

 private:
  /// One of the cracks at a site.
  struct Layer {
    int crack;
    double opens;
  };

  struct Site {
    Face face;
    int beneath;                        // as for a `domain::Patch`
    const physics::Material* material;  // behind it
    std::vector<Layer> layers;          // its own crack first
  };

  using Key = std::pair<std::int64_t, int>;  // a face, and a place among its layers

  Key key_of(const Face& face, std::size_t layer) const;
  void apply_opened();

  /// The greatest conductivity behind each site, at its temperature if the places have one.
  std::vector<double> conductivities(std::span<const Site> sites,
                                     const problem::Places& places) const;

  /// Calls `visit(site, the place of a layer in it)` for all.
  template <class Visit>
  void for_each_layer(Visit visit) const {
    for (const std::vector<Site>& sites : sites_)
      for (const Site& site : sites)
        for (std::size_t k = 0; k < site.layers.size(); ++k) visit(site, k);
  }

  const Discretisation& discretisation_;
  std::vector<const problem::CrackSettings*> settings_;
  std::vector<physics::FluxLaw> gaps_;    // of each crack
  std::vector<std::vector<Site>> sites_;  // likewise
  std::map<Key, double> opened_;          // for all ranks
};

}  // namespace ltn::coupling
