#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <string>
#include <utility>

#include "ltn/problem/point.hpp"

namespace ltn::problem {

/// The lengths that a formula may use; they are known once the mesh is refined.
struct Scales {
  double h = 0;
  double delta = 0;
};

/// A number that may depend on h and δ.
class Scalar {
 public:
  using Function = std::function<double(const Scales&)>;

  Scalar(double value);
  template <std::invocable<const Scales&> Callable>
  Scalar(Callable callable, std::string text = "a callable")
      : function_(std::move(callable)), text_(std::move(text)) {}

  double operator()(const Scales& scales) const { return function_(scales); }

  /// The value, or an InputError that names `option` unless it is finite and above zero.
  double positive(const Scales& scales, const std::string& option) const;
  /// The same, but zero is allowed.
  double non_negative(const Scales& scales, const std::string& option) const;

  /// The formula or number.
  const std::string& text() const { return text_; }

 private:
  Function function_;
  std::string text_;
};

/// Places and a time at which a field is wanted. Only boundary places have normals.
struct Places {
  std::span<const Point> points;
  std::span<const Point> normals;
  double time = 0;
  Scales scales;
  std::span<const double> spacings{};  ///< the cloud's at each place, for a horizon only
};

/// A function of place and time, and on a boundary of the outward normal.
class Field {
 public:
  using Function = std::function<void(const Places&, std::span<double>)>;

  Field(double value = 0);

  /// From f(x), f(x, t) or f(x, t, normal). The first is evaluated once, not at every step.
  template <class Callable>
  requires std::invocable<Callable, Point> || std::invocable<Callable, Point, double> ||
      std::invocable<Callable, Point, double, Point>
      Field(Callable callable)
      : Field(pointwise(std::move(callable)), !std::invocable<Callable, Point>, "a callable", "") {}

  /// `option` is the name that messages give the field; it may be empty.
  Field(Function function, bool depends_on_time, std::string text, std::string option);

  /// Fills one value for each place. Throws an InputError, on this rank alone, that names the
  /// option, the place and the time if a value is not finite.
  void evaluate(const Places& places, std::span<double> values) const;

  bool depends_on_time() const { return depends_on_time_; }
  /// True only if it is known to vanish everywhere and always.
  bool is_zero() const { return text_ == "0"; }
  const std::string& text() const { return text_; }
  const std::string& option() const { return option_; }

 private:
  template <class Callable>
  static Function pointwise(Callable callable) {
    return [callable](const Places& at, std::span<double> values) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        if constexpr (std::invocable<Callable, Point>) {
          values[i] = callable(at.points[i]);
        } else if constexpr (std::invocable<Callable, Point, double>) {
          values[i] = callable(at.points[i], at.time);
        } else {
          values[i] = callable(at.points[i], at.time, at.normals.empty() ? Point{} : at.normals[i]);
        }
      }
    };
  }

  Function function_;
  bool depends_on_time_;
  std::string text_;
  std::string option_;
};

}  // namespace ltn::problem
