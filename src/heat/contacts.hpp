#pragma once

#include "heat/crack_faces.hpp"
#include "heat/flux_sites.hpp"
#include "space/meetings.hpp"

namespace ltn::heat {

/// The heat that crosses contacts and cracks. Each of the two faces carries half of it, so that
/// their grids need not match. Open cracks that lie on one face act in series.
class Contacts final : public FluxSites {
 public:
  struct Measures {
    double open, max_jump, heat_flow;
  };

  /// Collective, as is the next. The arguments must outlive the term.
  static std::unique_ptr<Contacts> make(const space::Discretisation& discretisation,
                                        const CrackFaces& cracks);

  /// Of each crack.
  std::map<std::string, Measures> measure(const model::Instant& at) const;

  void add_arrays(model::Arrays& arrays) const override { cracks_.add_arrays(arrays); }

 private:
  /// The sites of one contact or crack.
  struct OnLaw {
    std::vector<const CrackFaces::Face*> faces;
    std::vector<bool> floats;  // one of the two parts that it lies between does
    bool needs_material = false;
  };

  Contacts(const space::Discretisation& discretisation, const CrackFaces& cracks,
           std::vector<physics::FluxLaw> laws, Weights weights, std::vector<OnLaw> on_laws)
      : FluxSites(discretisation.layout(), discretisation.scales(), Role::contact, std::move(laws),
                  std::move(weights)),
        discretisation_(discretisation),
        cracks_(cracks),
        on_laws_(std::move(on_laws)) {}

  void evaluate_law(int law, const model::Arrays& arrays, const problem::Places& places,
                    bool checked, std::span<double> a, std::span<double> g) const override;

  const space::Discretisation& discretisation_;
  const CrackFaces& cracks_;
  std::vector<OnLaw> on_laws_;
};

/// Lets the laws of a site see the mean and the jump of the temperatures at a meeting.
void add_face_temperatures(const space::Meeting& meeting, PetscInt site,
                           FluxSites::Weights& weights);

}  // namespace ltn::heat
