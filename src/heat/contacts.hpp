#pragma once

#include "heat/crack_faces.hpp"

namespace ltn::heat {

/// The heat that crosses contacts and cracks. Each of the two faces carries half of it, so that
/// their grids need not match.
class Contacts final : public FluxSites {
 public:
  Contacts(const space::Discretisation& discretisation, CrackFaces cracks, Weights weights)
      : FluxSites(discretisation.layout(), discretisation.scales(), Role::contact, cracks.laws(),
                  std::move(weights)),
        first_crack_(discretisation.domain().first_crack),
        cracks_(std::move(cracks)) {}

  void add_arrays(model::Arrays& arrays) const override { cracks_.add_arrays(arrays); }

  const CrackFaces& cracks() const { return cracks_; }

 private:
  void evaluate_law(int law, const model::Arrays& arrays, const problem::Places& places,
                    bool checked, std::span<double> a, std::span<double> g) const override {
    if (law < first_crack_) return FluxSites::evaluate_law(law, arrays, places, checked, a, g);
    cracks_.evaluate(law - first_crack_, arrays, places, checked, a, g);
  }

  int first_crack_;
  CrackFaces cracks_;
};

/// Collective. The discretisation must outlive the term.
std::unique_ptr<Contacts> contact_sites(const space::Discretisation& discretisation);

}  // namespace ltn::heat
