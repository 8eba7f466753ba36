#include "ltn/problem/field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"
#include "text/text.hpp"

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

Places Places::part(std::size_t first, std::size_t count) const {
  Places result = *this;
  const auto cut = [&](auto&... all) {
    ((all = all.empty() ? all : all.subspan(first, count)), ...);
  };
  cut(result.points, result.normals, result.spacings, result.temperatures, result.jumps,
      result.gaps, result.pressures, result.distances);
  return result;
}

Field::Field(double value)
    : Field([value](const Places&, std::span<double> values) { std::ranges::fill(values, value); },
            Dependence{.on_place = false, .is_callable = false, .is_known_by_text = true},
            fmt::format("{}", value), "") {}

Field::Field(Function function, bool depends_on_time, std::string text, std::string option)
    : Field(std::move(function), Dependence{depends_on_time}, std::move(text), std::move(option)) {}

Field::Field(Function function, Dependence dependence, std::string text, std::string option)
    : function_(std::make_shared<const Function>(std::move(function))),
      dependence_(std::move(dependence)),
      text_(std::move(text)),
      option_(std::move(option)) {}

void Field::evaluate(const Places& places, std::span<double> values) const {
  (*function_)(places, values);
  const auto bad = std::ranges::find_if(values, [](double v) { return !std::isfinite(v); });
  if (bad == values.end()) return;
  refuse_value(*this, "The field", places, bad - values.begin(), *bad,
               "Make it finite wherever and whenever it is used.");
}

void Field::evaluate_unchecked(const Places& places, std::span<double> values) const {
  try {
    (*function_)(places, values);
  } catch (const InputError&) {  // the caller may be about to communicate
    std::ranges::fill(values, std::numeric_limits<double>::quiet_NaN());
  }
}

bool Field::is_same_as(const Field& other) const {
  return function_ == other.function_ ||
         (dependence_.is_known_by_text && other.dependence_.is_known_by_text &&
          text_ == other.text_);
}

double Field::factor_at(double time, const Scales& scales) const {
  double factor = std::numeric_limits<double>::quiet_NaN();
  if (dependence_.time_factor) dependence_.time_factor({{}, {}, time, scales}, {&factor, 1});
  const double size = std::abs(factor);
  return size == 0 || (size > 1e-100 && size < 1e100) ? factor
                                                      : std::numeric_limits<double>::quiet_NaN();
}

void refuse_value(const Field& field, const std::string& unnamed, const Places& places,
                  std::size_t index, double value, const std::string& cure) {
  std::vector<std::string> where;
  if (!places.points.empty()) where.push_back(to_string(places.points[index]));
  if (!where.empty() && (field.depends_on_time() || !field.depends_on_temperature()))
    where[0] += fmt::format(", t = {:g}", places.time);
  if (!places.distances.empty()) where.push_back(fmt::format("r = {:g}", places.distances[index]));
  if (field.depends_on_temperature())
    where.push_back(fmt::format("the temperature {:g}", places.temperatures[index]));
  throw InputError(fmt::format("{} \"{}\" gives {} at {}. {}",
                               field.option().empty() ? unnamed : field.option(), field.text(),
                               std::isnan(value)   ? "NaN"
                               : std::isinf(value) ? "infinity"
                                                   : fmt::format("{:g}", value),
                               listed(where, "and"), cure));
}

}  // namespace ltn::problem
