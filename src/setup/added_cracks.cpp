#include "setup/added_cracks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ltn/petsc/error.hpp"
#include "options/options.hpp"
#include "problem/validate.hpp"

namespace ltn::setup {
namespace {

void note_fields(const std::string& prefix, const problem::NamedFields& fields,
                 AddedOptions& added) {
  for (const auto& [name, field] : fields) {
    added[prefix + name] = field->text();
    if (field->is_callable()) added.erase(prefix + name);
  }
}

template <class Settings, class... Members>
void take_those_set(const Settings& from, Settings& to, Members... members) {
  ((to.*members = from.*members ? from.*members : to.*members), ...);
}

void extend_shape(const std::string& prefix, const problem::CrackSettings& more,
                  problem::CrackSettings& crack, AddedOptions& added) {
  if (!more.mesh.empty() && (!crack.mesh.empty() || !crack.points.empty()))
    throw InputError(fmt::format(
        "-{}mesh cannot extend a crack that has points or a file. Give it a name of its own.",
        prefix));
  if (more.points.size() % 2 != 0 || more.points.size() == 2)
    throw InputError(
        fmt::format("-{}points has {} numbers. Give x and y for each of at least two "
                    "points.",
                    prefix, more.points.size()));
  if (!more.mesh.empty()) crack.mesh = added[prefix + "mesh"] = more.mesh;
  for (std::size_t k = 0; k + 2 < more.points.size(); k += 2)
    std::copy_n(&more.points[k], 4, std::back_inserter(crack.segments));
  std::ranges::copy(more.segments, std::back_inserter(crack.segments));
  std::ranges::copy(more.triangles, std::back_inserter(crack.triangles));
  if (!crack.segments.empty())
    added[prefix + "segments"] = fmt::format("{}", fmt::join(crack.segments, ","));
  if (!crack.triangles.empty())
    added[prefix + "triangles"] = fmt::format("{}", fmt::join(crack.triangles, ","));
}

}  // namespace

void add_crack(const std::string& name, const problem::CrackSettings& crack,
               const std::optional<problem::BoundarySettings>& faces, problem::Problem& problem,
               AddedOptions& added) {
  if (name.empty() || !crack.has_shape())
    throw InputError("A crack that is added needs a name, and points, triangles or a mesh.");
  if (problem.cracks.contains(name) && !problem.cracks.at(name).has_shape())
    throw InputError(fmt::format(
        "The crack {} is a group of the mesh. Give its extension a name of its own.", name));
  using C = problem::CrackSettings;
  C& own = problem.cracks[name];
  extend_shape("crack_" + name + "_", crack, own, added);
  take_those_set(crack, own, &C::conductance, &C::conductivity, &C::aperture, &C::emissivity,
                 &C::opens);
  note_fields("crack_" + name + "_", problem::fields_of(crack), added);
  if (!faces) return;
  using B = problem::BoundarySettings;
  take_those_set(*faces, problem.boundaries[name], &B::type, &B::value, &B::coefficient,
                 &B::emissivity, &B::ambient);
  note_fields("boundary_" + name + "_", problem::fields_of(*faces), added);
  for (const auto& [word, member] : problem::mechanical_boundary_members) {
    take_those_set(*faces, problem.boundaries[name], member);
    if (const auto& field = *faces.*member)
      note_fields("boundary_" + name + "_", {{word, &*field}}, added);
  }
  constexpr std::array types{"flux", "dirichlet", "convection", "robin"};
  if (faces->type) added["boundary_" + name + "_type"] = types.at(static_cast<int>(*faces->type));
}

void apply_added(const AddedOptions& added, problem::Problem& problem) {
  for (const auto& [name, value] : added) options::set_option(name, value, {}, problem);
}

}  // namespace ltn::setup
