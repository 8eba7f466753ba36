#include "ltn/problem/field.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ltn/petsc/error.hpp"

namespace ltn::problem {

Scalar::Scalar(double value)
    : function_([value](const Scales&) { return value; }), text_(fmt::format("{}", value)) {}

double Scalar::positive(const Scales& scales, const std::string& option) const {
  const double value = function_(scales);
  if (std::isfinite(value) && value > 0) return value;
  throw InputError(fmt::format("{} {} gives {:g}. Give a positive value.", option, text_, value));
}

double Scalar::non_negative(const Scales& scales, const std::string& option) const {
  const double value = function_(scales);
  if (std::isfinite(value) && value >= 0) return value;
  throw InputError(
      fmt::format("{} {} gives {:g}. Give zero or a positive value.", option, text_, value));
}

Field::Field(double value)
    : Field([value](const Places&, std::span<double> values) { std::ranges::fill(values, value); },
            false, fmt::format("{}", value), "") {}

Field::Field(Function function, bool depends_on_time, std::string text, std::string option)
    : function_(std::move(function)),
      depends_on_time_(depends_on_time),
      text_(std::move(text)),
      option_(std::move(option)) {}

void Field::evaluate(const Places& places, std::span<double> values) const {
  function_(places, values);
  const auto bad = std::ranges::find_if(values, [](double v) { return !std::isfinite(v); });
  if (bad == values.end()) return;
  throw InputError(fmt::format(
      "{} \"{}\" gives {} at {}, t = {:g}. Make it finite wherever and whenever it is used.",
      option_.empty() ? "The field" : option_, text_, std::isnan(*bad) ? "NaN" : "infinity",
      to_string(places.points[bad - values.begin()]), places.time));
}

}  // namespace ltn::problem
