#pragma once

#include <vector>

#include "linalg/ghosts.hpp"

namespace ltn::linalg {

/// A matrix of a multigrid hierarchy, laid out for Gauss–Seidel sweeps. An entry below the diagonal
/// is kept with its mirror image, in single precision, so that a sweep reads half as many indices
/// and half the bytes. Vectors stay in double precision, so a cycle is exactly linear.
class Smoother {
 public:
  /// Collective, as are the sweeps. All entries are multiplied by `scale`. Those below
  /// `negligible` times both their diagonal entries are moved onto these.
  Smoother(Mat matrix, double scale, double negligible);

  const Ghosts& ghosts() const { return ghosts_; }

  /// A forward sweep from x = 0, which leaves its residual in r. x has room for the ghosts.
  template <int W>
  void forward(const double* b, double* x, double* r) const;
  /// The adjoint sweep, from any x. It spoils r.
  template <int W>
  void backward(const double* b, double* x, double* r) const;

 private:
  struct Pair {
    int column;
    float lower, upper;
  };
  /// What the sweeps leave out: the entries of other ranks' columns, less what has been added to
  /// the diagonal to make up for that.
  struct Rest {
    int row, column;
    double value;
  };

  template <int W>
  void subtract_rest(double* x, double* r) const;

  Ghosts ghosts_;
  std::vector<unsigned> starts_;
  std::vector<Pair> pairs_;
  std::vector<double> inverses_;  // of the diagonal
  std::vector<Rest> rest_;
};

/// The interpolation from a level of a hierarchy to the next finer one.
class Interpolation {
 public:
  /// Collective, as is the rest.
  explicit Interpolation(Mat matrix);

  /// Those of the coarse vectors below, which have room for them.
  const Ghosts& ghosts() const { return ghosts_; }

  /// coarse = Pᵀ fine.
  template <int W>
  void coarsen(const double* fine, double* coarse) const;
  /// fine += P coarse.
  template <int W>
  void add(double* coarse, double* fine) const;

 private:
  /// Rows are so short and uneven that a loop for each would mostly be mispredicted.
  struct Entry {
    int row, column;
    double value;  // rounded, it would not keep constants, and metal in foam would converge slowly
  };

  Ghosts ghosts_;
  std::vector<Entry> entries_;
};

}  // namespace ltn::linalg
