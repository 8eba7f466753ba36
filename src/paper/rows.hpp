#pragma once

#include <span>
#include <string>
#include <vector>

#include "bonds/kernel.hpp"
#include "paper/fit.hpp"
#include "paper/neighbourhood.hpp"
#include "paper/outline.hpp"

namespace ltn::paper {

/// A place on a wall at which a row reads r = g − ν u − ∂ₙp, with its weight there.
struct Site {
  Point place;
  Point normal;
  Point inside;  ///< the place, moved slightly into the body on its wall's side of any crack
  int wall = 0;
  double weight = 0;
};

/// Q (c uₜ − f) = k [ Σ aⱼ (uⱼ − u) + Σ weightₛ (gₛ − νₛ uₛ) ], where uₛ is the fit centred on a
/// site.
struct Row {
  double q = 1;
  std::vector<double> a;
  std::vector<Site> sites;
};

/// The published rows, in 2D. A row is Q Δp plus multiples of r at some feet on the boundary. Where
/// several walls or corners are equally near, it is the mean of their closures.
class RowMaker {
 public:
  /// `lagged` says that the flux on Γ is a single cell's, and not the balanced one.
  RowMaker(const domain::Medium& medium, const Neighbourhood& around, problem::Kernel kernel,
           bool lagged);

  /// `offsets` are those of the points within the horizon. False if they are too few. Throws an
  /// InputError, on this rank alone, where the boundary has no closure.
  bool make(const bonds::CloudPoint& point, std::span<const Point> offsets, Row& row);

  /// About the rows made so far.
  const std::string& warning() const { return warning_; }

 private:
  bool is_tie(double distance, double least) const;
  std::vector<Foot> nearest_feet(const bonds::CloudPoint& point);
  void close(const Foot& foot, double share);
  void close_side(const Foot& foot, double share);
  void close_corner(const Corner& corner, double share);
  void look_for_other_corners(const Corner& corner);
  void add_derivative(const Foot& foot, double weight);
  void add_mean_residual(const Foot& foot, double weight);
  Foot source_of_data(const Foot& foot) const;
  void add_residual(const Foot& place, double weight);
  void add_slope(const Point& normal, const Point& offset, double weight);
  Point inside_of(const Foot& foot) const;
  void warn(const char* feature);
  [[noreturn]] void refuse(const char* feature) const;

  const domain::Medium& medium_;
  const Neighbourhood& around_;
  const bonds::Walls& walls_;
  std::unique_ptr<const bonds::KernelShape> shape_;
  bonds::Kernel kernel_;
  bool lagged_;
  double horizon_;
  Outline outline_;
  bonds::View view_;
  std::string warning_;

  // The row that is being made.
  Point x_;
  Row* row_ = nullptr;
  Functional functional_;
  std::vector<int> near_;
};

}  // namespace ltn::paper
