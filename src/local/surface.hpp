#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "domain/medium.hpp"
#include "petsc/matrix.hpp"

namespace ltn::local {

/// The flux, convection and Robin boundaries of a side. At each of some sites the heat flux
/// a u − g leaves. The sites and their weights are geometry; a and g are data, and may change.
class Surface {
 public:
  struct Site {
    Point place;
    Point normal;
    double area = 0;  ///< what it counts for in the heat account
    int patch = 0;
  };

  /// Sites are numbered on each rank, and nodes globally.
  struct Weights {
    std::vector<Site> sites;
    petsc::Rows reading;    ///< from nodes to the temperature at sites
    petsc::Rows spreading;  ///< from the flux at sites to the heat that nodes lose
  };

  Surface() = default;
  /// Collective, as are the rest. What `medium` refers to must outlive this object.
  Surface(const domain::Medium& medium, Weights weights);

  /// Evaluates a and g. Every rank throws an InputError if one is not finite, or a is negative.
  void set_time(double time);

  /// result += the heat that leaves each node; without g unless `with_data`.
  void add_outflow(Vec values, Vec result, bool with_data);

  /// The derivative of that; null if no boundary has a coefficient.
  petsc::Matrix matrix() const;

  /// The heat that leaves at each of this rank's sites.
  std::vector<double> flows(Vec values);

  /// The integral of |g| over this rank's sites.
  double total_inflow() const;

  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<double>& conductances() const { return conductances_; }  ///< a

 private:
  void evaluate(std::size_t first, std::size_t count, double time);
  void find_fluxes(Vec values, bool with_data);

  std::unique_ptr<const domain::Medium> medium_;
  std::vector<Site> sites_;
  bool empty_ = true;
  bool has_coefficient_ = false;
  bool depends_on_time_ = false;
  std::optional<double> time_;
  std::vector<double> conductances_, inflows_;
  petsc::Matrix reading_, spreading_;
  petsc::Vector fluxes_;
};

/// Whether heat may pass a patch by a flux, convection or Robin condition.
inline bool is_natural(const domain::Patch& patch) {
  return patch.kind == domain::Patch::Kind::outer && !domain::is_dirichlet(patch) &&
         !patch.is_insulated();
}

/// The weights of the side's elements, with sites at Gauss points. If `lumped`, boundaries with a
/// coefficient have theirs at the corners of the faces instead.
Surface::Weights surface_weights(const domain::Medium& medium, bool lumped);

}  // namespace ltn::local
