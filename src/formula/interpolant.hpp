#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn::formula {

/// A row of a table: up to three arguments, and the value.
struct Sample {
  Point place;
  double value = 0;
};

/// The distinct values of an argument, ascending.
std::vector<double> levels_of(std::span<const Sample> samples, int axis);

/// A function through samples, which is constant beyond them.
///
/// Samples that lie in layers across an axis, as on a grid, are interpolated within each layer and
/// then linearly between the layers. Others get a fit to the nearest ones. That fit would not do
/// for layers, since all the nearest samples may lie in one of them.
class Interpolant {
 public:
  /// Samples of one argument may share it; the function then jumps there, from the earlier sample
  /// to the later.
  explicit Interpolant(std::vector<Sample> samples);
  Interpolant(Interpolant&&) noexcept;
  Interpolant& operator=(Interpolant&&) noexcept;
  ~Interpolant();

  double operator()(const Point& x) const;

 private:
  struct Sites;

  Interpolant(std::vector<Sample> samples, const std::vector<int>& axes);
  void make_layers(std::vector<Sample> samples, int axis, const std::vector<int>& axes);
  void make_sites(std::vector<Sample> samples, const std::vector<int>& axes,
                  std::optional<int> series_axis);
  double part(std::size_t k, const Point& x) const;
  double fit(const Point& x) const;

  int axis_ = 0;                  // across the layers
  std::vector<double> levels_;    // of the layers, ascending
  std::unique_ptr<Sites> sites_;  // in place of layers
  // For each layer or site, either one value or a function of the other arguments.
  std::vector<double> values_;
  std::vector<Interpolant> parts_;
};

/// If the samples fill most of a grid but not all, the first place of it that they leave out.
std::optional<Point> first_gap_in_grid(const std::vector<Sample>& samples);

}  // namespace ltn::formula
