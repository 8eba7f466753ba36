#pragma once

#include <map>

#include "coupling/discretisation.hpp"

namespace ltn::coupling {

/// Which faces of the cracks are open. The mesh is parted along a crack's whole path from the
/// start, and where the crack is still closed, a conductance far above the material's holds its two
/// faces together. So growth changes neither weights nor masses, and cannot make or lose heat.
class Openings {
 public:
  /// What a site on a crack needs to know of its face.
  struct Face {
    SideIndex side;
    mesh::BoundaryFace origin;
    Facet facet;
    bool floats;  ///< one of the two parts that it lies between does
    int beneath;  ///< as for a `domain::Patch`
  };

  struct Measures {
    double open, max_jump, heat_flow;
  };

  /// The discretisation must outlive this object.
  explicit Openings(const Discretisation& discretisation);
  Openings(const Openings&) = delete;
  Openings& operator=(const Openings&) = delete;

  /// Call it for each site of a crack, in their order. It may throw an InputError on one rank.
  void add_site(int crack, const Face& face);

  /// For all of this rank's sites of a crack. `contacts` are the laws of all contacts, which act
  /// where it lies on one and is closed. This object must outlive the law.
  physics::FluxLaw law(int crack, std::span<const physics::FluxLaw> contacts) const;

  /// Collective. Opens the faces whose centres are `reached`, from this time on.
  void open(const std::string& name, double time, const std::function<bool(const Point&)>& reached);

  /// What `open` has done, as numbers that are the same on all ranks.
  void save(std::map<std::string, double>& saved) const;
  void restore(const std::map<std::string, double>& saved);

  /// Collective, as is the next. For each owned node of each side, 1 if it is on an open face.
  std::array<std::vector<double>, 2> open_nodes(double time) const;

  /// `contacts` end with the sites of the cracks, and have been updated for this time.
  std::map<std::string, Measures> measure(double time, const local::FluxSites& contacts) const;

 private:
  struct Site {
    Face face;
    double opens;
    double conductivity;  // of the material behind it
  };

  std::int64_t key_of(const Face& face) const;
  void apply_opened();

  const Discretisation& discretisation_;
  std::vector<const problem::CrackSettings*> settings_;
  std::vector<std::vector<Site>> sites_;   // of each crack
  std::map<std::int64_t, double> opened_;  // by `key_of`, for all ranks
};

}  // namespace ltn::coupling
