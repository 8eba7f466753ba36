#pragma once

#include <memory>
#include <vector>

#include "ltn/nonlocal/cloud.hpp"
#include "ltn/petsc/phases.hpp"

namespace ltn::coupling {

/// Both sides, refined and spread over the ranks, with all that depends on neither β nor time.
class Discretisation {
 public:
  /// Collective. Refines as `problem` says, but with `refine` for `problem.refine`. The domain's
  /// layout and the problem must outlive this object; its cells need not.
  Discretisation(MPI_Comm comm, const mesh::Domain& domain, const problem::Problem& problem,
                 int refine, petsc::Phases* phases);

  /// Collective. Must be called before anything below `scales` is used.
  void set_horizon(double horizon);

  MPI_Comm comm() const { return nonlocal_.side.comm; }
  const problem::Problem& problem() const { return problem_; }
  const mesh::Layout& layout() const { return layout_; }
  petsc::Phases* phases() const { return phases_; }
  const problem::Scales& scales() const { return scales_; }

  mesh::Setting nonlocal() const { return setting(nonlocal_); }
  mesh::Setting local() const { return setting(local_); }
  const std::vector<mesh::Material>& materials() const { return materials_; }
  const nonlocal::Cloud& cloud() const { return *cloud_; }
  mesh::FixedNodes& nonlocal_fixed() { return nonlocal_.fixed; }
  mesh::FixedNodes& local_fixed() { return local_.fixed; }

 private:
  struct Half {
    mesh::Side side;
    std::vector<mesh::RegionPart> parts;
    mesh::FixedNodes fixed;
  };

  mesh::Setting setting(const Half& half) const {
    return {half.side, layout_, half.parts, materials_, scales_};
  }

  const problem::Problem& problem_;
  const mesh::Layout& layout_;
  petsc::Phases* phases_;
  Half nonlocal_;
  Half local_;
  problem::Scales scales_;
  std::vector<mesh::Material> materials_;
  std::unique_ptr<nonlocal::Cloud> cloud_;
};

}  // namespace ltn::coupling
