#pragma once

#include <mpi.h>

#include <Eigen/Core>
#include <deque>

namespace ltn::linalg {

/// Anderson's acceleration of the iteration x ← G(x), for vectors of which each rank holds a part.
class Anderson {
 public:
  explicit Anderson(MPI_Comm comm) : comm_(comm) {}

  /// Collective. The next x, from this one and its G.
  Eigen::VectorXd next(const Eigen::VectorXd& x, const Eigen::VectorXd& image);

 private:
  MPI_Comm comm_;
  std::deque<Eigen::VectorXd> images_, residuals_;
  double last_size_ = 0;
  double damping_ = 1;
};

}  // namespace ltn::linalg
