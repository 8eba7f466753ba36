#pragma once

#include <array>
#include <optional>
#include <vector>

#include "model/term.hpp"
#include "physics/flux_law.hpp"

namespace ltn::heat {

/// The name of the array that has, for each of `CrackFaces::all`, its gap and then its pressure.
/// There is none unless a law uses them.
inline constexpr const char* gap_array = "gaps";

/// Places at each of which a heat flux a u − g leaves: boundaries, heaters and contacts. The sites
/// and their weights are geometry; a and g come from laws, and may change.
class FluxSites : public model::Term {
 public:
  struct Site {
    Point place;
    Point normal;
    double area = 0;  ///< what it counts for in the heat account
    int law = 0;
    int face = -1;  ///< in `CrackFaces::all`, if it is on one
  };

  /// A part of a site's exchange between two faces, as multigrid is to see it.
  struct Pair {
    int site;
    std::array<PetscInt, 2> entries;
    double weight;
  };

  /// Sites are numbered on each rank, and entries globally.
  struct Weights {
    std::vector<Site> sites;
    petsc::Rows reading;    ///< from entries to u at sites
    petsc::Rows spreading;  ///< from the flux at sites to the heat that entries lose
    /// From entries to the temperature that the laws see, where that is not u.
    std::optional<petsc::Rows> temperature{};
    /// The same for the jump, between two faces.
    std::optional<petsc::Rows> jump{};
    std::vector<Pair> pairs{};  ///< they stand in for the sites that have any, which must be sorted

    /// The sites of one law must follow each other. This keeps their order among themselves.
    void sort_by_law();
  };

  /// Where the heat stands in the account.
  enum class Role { boundary, heater, contact };

  /// Collective, as is all that takes an instant.
  FluxSites(const space::Layout& layout, const problem::Scales& scales, Role role,
            std::vector<physics::FluxLaw> laws, Weights weights);

  model::Traits traits() const override;
  /// Every rank throws an InputError if a linear law gives a value that cannot be.
  void add_loss(const model::Instant& at, Vec result) const override;
  std::unique_ptr<model::Derivative> derivative() const override;
  void add_rates(const model::Instant& at, model::Rates& rates) const override;
  double farthest_pull(const model::Instant& at, double sign, double from) const override;
  void check_laws(const model::Instant& at) const override;
  void read_laws(Vec) override { last_.reset(); }

  const std::vector<Site>& sites() const { return sites_; }

  /// For each of this rank's sites.
  struct Values {
    std::vector<double> a, g;
    std::vector<double> u, temperatures;
    std::vector<double> jumps{};  ///< only if a law sees them

    double flux(std::size_t site) const { return a[site] * u[site] - g[site]; }
  };

  /// They last until the next call of any function.
  const Values& values(const model::Instant& at) const;

 protected:
  const std::vector<physics::FluxLaw>& laws() const { return laws_; }

  /// For all of this rank's sites of one law. A term whose laws read arrays has its own.
  virtual void evaluate_law(int law, const model::Arrays& /*arrays*/, const problem::Places& places,
                            bool checked, std::span<double> a, std::span<double> g) const {
    laws_[law].evaluate(places, checked, a, g);
  }

 private:
  class Slope;

  /// The last answer, with what it was for.
  struct Memory {
    double time;
    model::Arrays arrays;
    Values values;
  };

  /// Fills a and g, for the temperatures that are there. Not collective.
  void evaluate(const model::Instant& at, bool checked, Values& values) const;
  /// For all sites at one temperature; NaN where a law fails.
  Values values_for(const model::Instant& at, double temperature) const;
  bool reads_arrays() const { return kinds_.depends_on_time || kinds_.sees_gap; }
  std::vector<double> read(Mat weights, Vec values) const;

  MPI_Comm comm_;
  problem::Scales scales_;
  Role role_;
  std::vector<physics::FluxLaw> laws_;
  physics::FluxLaw kinds_;  // the flags of all laws that any rank has a site of
  std::vector<Site> sites_;
  std::vector<Pair> pairs_;
  std::vector<Point> places_, normals_;
  bool empty_;  // on all ranks
  petsc::Matrix reading_, spreading_, temperature_, jump_, sizes_;
  petsc::Vector work_;
  mutable std::optional<Memory> last_;
};

}  // namespace ltn::heat
