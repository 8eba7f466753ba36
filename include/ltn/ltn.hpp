#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ltn/io/report.hpp"
#include "ltn/petsc/error.hpp"
#include "ltn/problem/problem.hpp"

namespace ltn {

/// The temperatures of one side at the nodes that this rank owns.
struct Temperatures {
  std::vector<Point> points;
  std::vector<double> values;
};

/// At the same nodes; empty without stress.
struct Deformation {
  std::vector<Point> displacements;
  std::vector<std::array<double, 6>> stresses;  ///< xx, yy, zz, xy, xz and yz
  std::vector<double> damage{};                 ///< empty unless something can break
};

struct Result {
  io::Report report;  ///< the same on all ranks
  Temperatures nonlocal;
  Temperatures local;
};

/// This rank's part of the refined mesh of one side. The points of the nonlocal side are its cloud.
struct Grid {
  /// The first `owned` are those of `Temperatures`. The rest belong to other ranks.
  std::vector<Point> points;
  std::size_t owned = 0;
  std::vector<std::int64_t> ids;  ///< for each point, its row in the files, whatever the ranks

  /// Cell k has the points `nodes[starts[k]]` up to `nodes[starts[k + 1]]`, in VTK's order. Each
  /// cell is on one rank only.
  std::vector<std::size_t> starts{0};
  std::vector<int> nodes;
  std::vector<int> types;    ///< VTK's number for each cell
  std::vector<int> regions;  ///< for each cell, an index into `region_names`
  std::vector<std::string> region_names;
};

/// This rank's rows of a matrix. Row k has the entries from `starts[k]` up to `starts[k + 1]`.
struct SparseRows {
  std::vector<std::size_t> starts{0};
  std::vector<std::int64_t> columns;
  std::vector<double> values;
};

/// M u′ + K u = the data, for the temperatures that are neither given nor tied to others. Their
/// rows are counted rank by rank.
struct Matrices {
  SparseRows conduction, mass;
  std::vector<Point> places;  ///< of this rank's rows
};

/// A run that the calling program advances and reads. PETSc must be initialised for as long as this
/// object lives, and its options apply. All ranks make the same calls, the destructor's included.
///
/// Every rank throws the same InputError or NumericalError. Any other exception may be known to one
/// rank only, and calls for MPI_Abort.
class Simulation {
 public:
  /// Checks the problem, sets it up, and starts the files that it asks for.
  Simulation(MPI_Comm comm, const problem::Problem& problem);
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  /// Steps until exactly `time`, which becomes the final time if it is later than that. A steady
  /// problem is solved instead. `should_stop` is asked after every step; if it is true on any rank,
  /// or -ts_max_steps is reached, this returns early, with false.
  ///
  /// What the calling program has changed in a callable since the last call holds from now on.
  bool advance(double time, const std::function<bool()>& should_stop = {});

  /// Advances to the final time. Then writes the last state, the checkpoint and the report, and
  /// prints the summary.
  Result finish(const std::function<bool()>& should_stop = {});

  /// Opens, from now on, each facet of a crack of the problem whose centre is `reached`. The crack
  /// must have a time `opens`, before which it is closed.
  void open_crack(const std::string& name, const std::function<bool(const Point&)>& reached);

  /// Adds a crack, or extends the one of that name; any settings then hold for all of it. `faces`
  /// is a condition on its faces. The mesh is cut anew, and the temperatures are carried over with
  /// their heat. If this throws an InputError, the run is as it was.
  void add_crack(const std::string& name, const problem::CrackSettings& crack,
                 const std::optional<problem::BoundarySettings>& faces = {});

  double time() const;
  io::Report report() const;

  Temperatures nonlocal() const;
  Temperatures local() const;

  Deformation nonlocal_deformation() const;
  Deformation local_deformation() const;

  /// Those of a problem that is not linear are its derivatives at the present state.
  Matrices matrices() const;

  Grid nonlocal_grid() const;
  Grid local_grid() const;
  /// The temperatures at all points of those grids, the other ranks' included.
  std::vector<double> nonlocal_values() const;
  std::vector<double> local_values() const;

 private:
  class Run;
  std::unique_ptr<Run> run_;
};

/// Sets up a `Simulation` and finishes it.
Result simulate(MPI_Comm comm, const problem::Problem& problem,
                const std::function<bool()>& should_stop = {});

std::string_view version();

}  // namespace ltn
