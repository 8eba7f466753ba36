#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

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
  std::span<const double> spacings{};      ///< the cloud's at each place, for a horizon only
  std::span<const double> temperatures{};  ///< at each place, for a field that depends on them
  /// Between two faces, the difference of their temperatures; `temperatures` then has their mean.
  std::span<const double> jumps{};
  /// How far those faces have parted, and how hard they press; for a field that depends on that.
  std::span<const double> gaps{}, pressures{};
  std::span<const double> distances{};  ///< in place of all points, for a kernel

  /// Of the hotter and of the colder face at a place.
  double hotter(std::size_t i) const { return temperatures[i] + half_jump(i); }
  double colder(std::size_t i) const { return temperatures[i] - half_jump(i); }

  /// Some of the places.
  Places part(std::size_t first, std::size_t count) const;

 private:
  double half_jump(std::size_t i) const { return jumps.empty() ? 0 : std::abs(jumps[i]) / 2; }
};

/// A function of place and time, on a boundary of the outward normal, and in a law of the
/// temperature.
class Field {
 public:
  using Function = std::function<void(const Places&, std::span<double>)>;

  /// The values of one variable between two bounds, ascending, at which a field may jump, bend or
  /// peak. The other variables are those of `at`, which holds one place or none.
  using Landmarks = std::function<std::vector<double>(const Places& at, double low, double high)>;

  /// What is known of how a field varies.
  struct Dependence {
    bool on_time = false;
    bool on_place = true;
    bool on_temperature = false;
    /// The parts of a formula that depend on time alone; empty for a callable.
    std::vector<Function> time_parts{};
    /// Whether the field is a sum of products of those parts with others that ignore time.
    bool separable = false;
    /// If the field is one such product, its factor in time; else empty.
    Function time_factor{};
    /// Empty for a field that can only be sampled.
    Landmarks time_landmarks{}, temperature_landmarks{};
    /// Whether those in the temperature differ from place to place.
    bool landmarks_move = false;
    /// False for a number or a formula. The calling program may change what a callable gives.
    bool is_callable = true;
    /// Whether all such fields that have one text are one function.
    bool is_known_by_text = false;
    /// If the field is a function of the place times one of the temperature, these two; else empty.
    Function place_factor{}, temperature_factor{};
    bool on_jump = false;  ///< it tells two faces' temperatures apart
    bool on_gap = false;   ///< or on the pressure
  };

  Field(double value = 0);

  /// From f(x), f(x, t) or f(x, t, normal). The first is not evaluated again at every step.
  template <class Callable>
  requires std::invocable<Callable, Point> || std::invocable<Callable, Point, double> ||
      std::invocable<Callable, Point, double, Point>
      Field(Callable callable)
      : Field(pointwise(std::move(callable)), !std::invocable<Callable, Point>, "a callable", "") {}

  /// From f(u), f(x, u) or f(x, t, u), where u is the temperature.
  template <class Callable>
  static Field of_temperature(Callable callable) {
    constexpr bool alone = std::invocable<Callable, double>;
    constexpr bool in_time = std::invocable<Callable, Point, double, double>;
    const auto function = [callable](const Places& at, std::span<double> values) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        if constexpr (alone) {
          values[i] = callable(at.temperatures[i]);
        } else if constexpr (in_time) {
          values[i] = callable(at.points[i], at.time, at.temperatures[i]);
        } else {
          values[i] = callable(at.points[i], at.temperatures[i]);
        }
      }
    };
    return {function, Dependence{in_time, !alone, true}, "a callable", ""};
  }

  /// A kernel, from f(r, δ).
  template <std::invocable<double, double> Callable>
  static Field of_distance(Callable callable) {
    const auto function = [callable](const Places& at, std::span<double> values) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = callable(at.distances[i], at.scales.delta);
    };
    return {function, Dependence{}, "a callable", "-kernel"};
  }

  /// `option` is the name that messages give the field; it may be empty.
  Field(Function function, bool depends_on_time, std::string text, std::string option);
  Field(Function function, Dependence dependence, std::string text, std::string option);

  /// Fills one value for each place. Throws an InputError, on this rank alone, that names the
  /// option, the place and the time if a value is not finite.
  void evaluate(const Places& places, std::span<double> values) const;

  /// The same, but any value is let through, and all are NaN if a callable throws an InputError.
  void evaluate_unchecked(const Places& places, std::span<double> values) const;

  /// Its `time_factor`; NaN if it has none, or one too large or small to scale by.
  double factor_at(double time, const Scales& scales) const;

  const Dependence& dependence() const { return dependence_; }
  bool depends_on_time() const { return dependence_.on_time; }
  bool depends_on_temperature() const { return dependence_.on_temperature; }
  /// True only if it is known to vanish everywhere and always.
  bool is_zero() const { return text_ == "0"; }
  bool is_callable() const { return dependence_.is_callable; }
  /// True for copies of one field, for equal numbers, and for formulas of one text.
  bool is_same_as(const Field& other) const;
  /// For messages and checkpoints. Different callables may have one text.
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

  std::shared_ptr<const Function> function_;  // copies share it
  Dependence dependence_;
  std::string text_;
  std::string option_;
};

/// Measured values, as a function of one to three arguments. Copies share their data.
class Table {
 public:
  /// From a CSV file whose last column holds the values. Throws an InputError that names the line
  /// of a fault.
  static Table read(const std::string& path);
  /// The same from the text of a file, which messages call `label`.
  Table(std::string_view text, const std::string& label);

  int arguments() const;
  double operator()(double a, double b = 0, double c = 0) const;
  /// The distinct values that an argument takes in the rows, ascending. Arguments count from 0.
  std::span<const double> knots(int argument) const;
  /// Of its numbers; it tells a restart whether they have changed.
  std::uint64_t digest() const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace ltn::problem
