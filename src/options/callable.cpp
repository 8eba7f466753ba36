#include "options/callable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "ltn/petsc/error.hpp"
#include "options/values.hpp"
#include "text/text.hpp"

namespace ltn::options {

problem::Field field_of_callable(const Value& value, const std::vector<std::string>& offered) {
  const Callable& callable = *value.callable;
  const auto has = [](const std::vector<std::string>& names, const std::string& name) {
    return std::ranges::find(names, name) != names.end();
  };
  for (const std::string& name : callable.variables)
    if (!has(offered, name) && !(name == "t" && callable.may_ignore_time))
      throw InputError(fmt::format("The callable for {} cannot use {}. Let it take any of {}.",
                                   value.option, name, listed(offered, "and")));
  const auto reads = [&](const char* name) {
    return has(callable.variables, name) && has(offered, name);
  };
  const auto function = [work = callable.function, timed = has(offered, "t")](
                            problem::Places at, std::span<double> values) {
    if (!timed) at.time = std::numeric_limits<double>::quiet_NaN();
    work(at, values);
  };
  const bool on_place = std::ranges::any_of(
      std::array{"x", "y", "z", "nx", "ny", "nz", "spacing", "gap", "pressure", "r"}, reads);
  const bool on_jump = reads("u1") || reads("u2");
  problem::Field::Dependence dependence{reads("t"), on_place, reads("u") || on_jump};
  dependence.on_jump = on_jump;
  dependence.on_gap = reads("gap") || reads("pressure");
  dependence.is_known_by_text = true;
  return {function, dependence, value.text, value.option};
}

}  // namespace ltn::options
