#pragma once

#include <petscpc.h>

#include <optional>
#include <string>

#include "linalg/level.hpp"
#include "petsc/options.hpp"

namespace ltn::linalg {

/// Defaults for a symmetric BoomerAMG cycle whose options begin with `prefix`. A `wide` matrix has
/// rows as long as a cloud's.
void tune_multigrid(petsc::DefaultOptions& defaults, const std::string& prefix, bool wide);

/// A symmetric V-cycle on a finite element matrix, for up to three vectors at once. BoomerAMG finds
/// the levels. They are then copied into a leaner form and swept here, which takes under half its
/// time; if the user has given it options, BoomerAMG runs the cycle too.
class Multigrid {
 public:
  struct Settings {
    std::string prefix;  ///< of the user's options
    int width = 1;
    /// Leaves out the sweeps on the finest level, for a caller that treats short waves itself.
    bool long_waves_only = false;
    /// So many of the first levels are `Aggregates`. They are far quicker to find and to sweep than
    /// BoomerAMG's, but take more iterations.
    int aggregations = 0;
  };

  /// Collective, as is `apply`. The matrix is freed as soon as it can be.
  Multigrid(petsc::Matrix matrix, const Settings& settings);

  /// x = the cycle's answer to b. Both have `width` values for each row, side by side.
  void apply(std::span<const double> b, std::span<double> x);

 private:
  struct Level {
    std::optional<Smoother> smoother;
    std::optional<Interpolation> from_below;
    std::vector<double> b, x, r;
  };

  /// Both lists run from the coarsest level, and begin below those of BoomerAMG.
  void copy_levels(std::vector<petsc::Matrix> operators, std::vector<petsc::Matrix> interpolations,
                   bool long_waves_only);
  template <int W>
  void cycle(std::size_t depth, const double* b, double* x);

  int width_;
  double scale_ = 1;  // of all matrices, to keep them within the range of single precision
  std::vector<Level> levels_;
  petsc::Handle<PC> hypre_;  // null if there are levels
  petsc::Vector in_, out_;
};

}  // namespace ltn::linalg
