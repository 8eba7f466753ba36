#pragma once

#include <functional>
#include <map>

#include "bonds/graph.hpp"
#include "heat/flux_sites.hpp"
#include "heat/masses.hpp"
#include "heat/wraps.hpp"

namespace ltn::heat {

/// The heat that sources give each node of a side in unit time.
struct Supply {
  /// Collective. The vector lasts until the next call.
  std::function<Vec(double time)> at;
  /// For when the calling program has changed a callable.
  std::function<void()> forget;

  template <class Source>
  static Supply from(std::shared_ptr<Source> source) {
    return {[source](double time) { return source->at(time); }, [source] { source->forget(); }};
  }
};

/// What the making of the nonlocal side has to tell.
struct CloudFigures {
  std::vector<std::string> warnings, notices;  ///< the same on all ranks
  std::size_t halo_points = 0;
  std::map<int, PetscInt> bonded;  ///< how many points of each other rank have bonds to this one's

  struct Weights {
    bonds::WeightsOutcome outcome;
    double element_share = 0;  ///< of the volume, that cell terms carry
    std::int64_t bonds = 0, given_up = 0;
  };
  std::optional<Weights> weights;
};

/// What a method of discretisation makes of one side, in that side's numbering. The terms of the
/// heat equation are built from it.
struct Blocks {
  petsc::Matrix stiffness;  ///< K, of the materials whose conductivity ignores the temperature
  model::Traits traits;     ///< of K
  /// For each other law, as `laws_on` numbers them, K without its factor in the temperature.
  std::map<int, petsc::Matrix> unit_stiffnesses;
  /// Makes a sparse matrix that acts nearly as the K of a law does; null if K is sparse itself.
  std::function<petsc::Matrix(int law)> stand_in;
  petsc::Matrix mass;      ///< M, with the pattern of K; null if it is diagonal
  petsc::Vector capacity;  ///< the row sums of M
  PartValues masses;       ///< what each node stands for, which is never negative
  /// Whether the masses differ from the volumes, so that the totals of data need correcting.
  bool corrects_totals = false;
  FluxSites::Weights surface;  ///< of the flux, convection and Robin boundaries
  Supply supply;
  Wraps wraps;
  CloudFigures figures;
};

/// Collective, as are the rest. Those of the finite elements. If `lumped`, which linear ones can
/// be, a node stores and exchanges heat by its own temperature alone; then a sudden load does not
/// make it undershoot.
Blocks element_blocks(const domain::Medium& medium, bool lumped);

/// Those of the bonds. It uses the graph up, and so needs no room for a copy of it.
Blocks bond_blocks(const domain::Medium& medium, bonds::BondGraph&& graph);

}  // namespace ltn::heat
