#pragma once

#include <petscsf.h>

#include <span>
#include <vector>

#include "petsc/matrix.hpp"

namespace ltn::linalg {

/// The columns of other ranks that this rank's rows of a matrix use. Arrays have `width` values for
/// each of the rank's own columns, followed by those of these ghosts.
class Ghosts {
 public:
  Ghosts() = default;
  /// Collective, as are `fetch` and `give_back`.
  explicit Ghosts(Mat matrix);

  int owned() const { return owned_; }
  int total() const { return owned_ + count_; }
  void fetch(double* values, int width) const;
  /// Adds the ghosts' values to those of their owners.
  void give_back(double* values, int width) const;

 private:
  int owned_ = 0, count_ = 0;
  petsc::Handle<PetscSF> forest_;  // null on one rank
};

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
