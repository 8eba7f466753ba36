#pragma once

#include <array>
#include <optional>
#include <vector>

#include "petsc/matrix.hpp"
#include "physics/flux_law.hpp"

namespace ltn::local {

/// Places at each of which a heat flux a u − g leaves: boundaries, heaters and contacts. The sites
/// and their weights are geometry; a and g come from laws, and may change.
class FluxSites {
 public:
  struct Site {
    Point place;
    Point normal;
    double area = 0;  ///< what it counts for in the heat account
    int law = 0;
  };

  /// Sites are numbered on each rank, and nodes globally.
  struct Weights {
    std::vector<Site> sites;
    petsc::Rows reading;    ///< from nodes to u at sites
    petsc::Rows spreading;  ///< from the flux at sites to the heat that nodes lose
    /// From nodes to the temperature that the laws see, where that is not u.
    std::optional<petsc::Rows> temperature{};
  };

  FluxSites() = default;
  /// Collective, as is all that takes a vector or changes this object. This rank has `owned` nodes.
  FluxSites(MPI_Comm comm, PetscInt owned, const problem::Scales& scales,
            std::vector<physics::FluxLaw> laws, Weights weights);

  bool is_linear() const { return !traits_.nonlinear; }
  bool jacobian_varies() const { return traits_.nonlinear || traits_.coefficient_depends_on_time; }

  /// Evaluates laws that are linear. Every rank throws an InputError for a value that cannot be.
  void set_time(double time);

  /// Call it when a law has changed for the time that was last set.
  void forget_time() { time_.reset(); }

  /// Evaluates all laws, and the fluxes. The rest refer to the last call.
  void update(double time, Vec values);

  /// Not collective. The a and g of this rank's sites if all had one temperature; NaN where a law
  /// fails.
  std::array<std::vector<double>, 2> laws_at(double temperature) const;

  /// result += the heat that leaves each node.
  void add_outflow(Vec result) const;

  /// Must be called before the next three, which are of the derivative of that.
  void linearise();
  void add_product(Vec x, Vec result) const;
  void add_diagonal(Vec result) const;  ///< roughly, and without signs
  /// Null if it is zero. With `damping_only`, it leaves out gains that rise with the temperature.
  petsc::Matrix matrix(bool damping_only) const;

  /// Throws an InputError, on this rank alone, for a value of a nonlinear law that cannot be.
  void check();

  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<double>& coefficients() const { return a_; }
  const std::vector<double>& inflows() const { return g_; }
  const std::vector<double>& readings() const { return readings_; }
  const std::vector<double>& temperatures() const { return temperatures_; }
  /// The heat that leaves at each of this rank's sites.
  std::vector<double> flows() const;

 private:
  void evaluate(std::span<const double> temperatures, bool checked, std::span<double> a,
                std::span<double> g) const;
  std::vector<double> read(Mat weights, Vec values) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  problem::Scales scales_;
  std::vector<physics::FluxLaw> laws_;
  physics::FluxLaw traits_;  // of all laws that any rank has a site of
  std::vector<Site> sites_;
  std::vector<Point> places_, normals_;
  bool empty_ = true;
  std::optional<double> time_;
  std::vector<double> a_, g_, readings_, temperatures_;
  std::vector<double> slopes_;  // of the flux by the temperature that the laws see
  petsc::Matrix reading_, spreading_, temperature_, sizes_;
  petsc::Vector work_;
};

}  // namespace ltn::local
