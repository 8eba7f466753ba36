#pragma once

#include <mpi.h>

#include <map>
#include <string>
#include <vector>

namespace ltn::petsc {

/// Wall time by phase of the run. Each phase is also a stage of -log_view.
class Phases {
 public:
  /// Counts time to a phase while it lives, except the time of phases begun inside it.
  class Scope {
   public:
    /// Counts nothing if `phases` is null.
    Scope(Phases* phases, const std::string& name);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    Phases* phases_;
  };

  /// Counts to the total what was done before this object was made.
  void add_earlier(double seconds) { start_ -= seconds; }

  /// Collective. The time of each phase on its slowest rank, with "total" since construction.
  std::map<std::string, double> slowest(MPI_Comm comm) const;

 private:
  void book();

  double start_ = MPI_Wtime();
  double last_ = start_;
  std::vector<std::string> open_;
  std::map<std::string, double> seconds_;
};

}  // namespace ltn::petsc
