#include "setup/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "domain/medium.hpp"
#include "petsc/comm.hpp"
#include "problem/validate.hpp"
#include "text/text.hpp"

namespace ltn::setup {
namespace {

void check_effects(const problem::Problem& problem, const domain::Domain& domain,
                   io::Console& console) {
  const auto moot = [&](bool applies, std::initializer_list<const char*> options,
                        const char* reason) {
    for (const char* option : options)
      if (!applies && problem.options.contains(option))
        console.warning(problem::no_effect(problem, option, reason));
  };
  moot(domain.nonlocal.vertices > 0,
       {"horizon", "kernel", "kernel_s", "stencil", "nonlocal_refine"},
       "when no region is nonlocal");
  moot(domain.local.vertices > 0, {"order", "local_refine"}, "when no region is local");
  // A program may add its cracks later.
  if (problem.cracks.empty() && problem.crack_refine > 0)
    console.notice("-crack_refine has no effect until there is a crack.");
  moot(domain.coupled, {"coupling", "transmission", "beta", "beta_mesh", "beta_scan"},
       "when no nonlocal region meets a local one");
}

/// On a mesh that has been turned into the xy plane, z would be 0 and not what the file says.
void refuse_third_axis(const problem::Problem& problem) {
  const auto check = [&](const problem::Field& field) {
    std::string_view rest = field.text();
    for (std::string_view word; !rest.empty();
         rest.remove_prefix(std::max<std::size_t>(word.size(), 1))) {
      word = leading_identifier(rest);
      if (word == "z" || word == "nz")
        throw InputError(fmt::format(
            "{} uses {}, but the flat mesh {} is turned into the xy plane. Write it in x and y; "
            "without that option, -dry_run says what they stand for.",
            field.option(), word, problem.mesh));
    }
  };
  problem::for_each_field(problem, check);
  problem::for_each_mechanical(
      problem, [&](const std::string&, const problem::Field& field) { check(field); });
}

/// The places of one side at which each formula is read.
void check_side_formulas(const domain::Domain& domain, const mesh::CoarseSide& side,
                         const std::vector<double>& times, const problem::Scales& scales) {
  const auto evaluate = [&](const problem::Field& field, const std::vector<Point>& points,
                            const std::vector<Point>& normals, std::span<const double> when) {
    if (field.depends_on_temperature()) return;
    std::vector<double> values(points.size());
    for (const double time : field.depends_on_time() ? when : when.first(1))
      field.evaluate({points, normals, time, scales}, values);
  };
  std::vector<std::set<int>> vertices(domain.regions.size());
  for (const auto& cell : side.cells)
    vertices[domain.zones[cell.zone].region].insert(
        cell.corners.begin(), cell.corners.begin() + corner_count(cell.shape));
  for (std::size_t r = 0; r < vertices.size(); ++r) {
    const domain::Region& region = domain.regions[r];
    std::vector<Point> points;
    for (const int vertex : vertices[r]) points.push_back(side.vertices[vertex]);
    if (region.model == problem::Model::collar) {
      evaluate(region.collar_value, points, {}, times);
      continue;
    }
    evaluate(region.initial, points, {}, std::array{0.0});
    evaluate(region.source, points, {}, times);
    const physics::Material material =
        physics::material_of(region, region.name, domain.dimension, scales);
    if (std::vector<double> values(points.size()); material.capacity.is_graded())
      material.capacity.evaluate({points, {}, 0, scales}, values);
    if (region.exact) evaluate(*region.exact, points, {}, std::span(times).last(1));
  }

  std::map<int, std::array<std::vector<Point>, 2>> patches;
  for (const mesh::BoundaryFace& face : side.boundary) {
    const Facet facet = side.facet_of(face);
    auto& [points, normals] = patches[face.patch];
    // As in the run: natural conditions of the finite elements are read inside their faces.
    const domain::Patch& patch = domain.patches[face.patch];
    if (domain::is_dirichlet(patch) || domain.zones[patch.zone].body >= 0)
      points.insert(points.end(), facet.vertices().begin(), facet.vertices().end());
    points.push_back(facet.centre);
    normals.resize(points.size(), facet.normal);
  }
  for (const auto& [index, places] : patches) {
    evaluate(domain.patches[index].value, places[0], places[1], times);
    evaluate(domain.patches[index].coefficient, places[0], places[1], times);
  }
}

/// A problem with an exact solution is a test, and has no units.
bool forgets_capacity(const problem::Problem& problem) {
  const auto any = [&](auto setting) { return problem::any_region_has(problem, setting); };
  using Settings = problem::RegionSettings;
  return (any(&Settings::conductivity) || any(&Settings::varying_conductivity)) &&
         !any(&Settings::capacity) && !any(&Settings::varying_capacity) && !any(&Settings::exact);
}

}  // namespace

void check_settings(const problem::Problem& problem, const domain::Domain& domain,
                    io::Console& console) {
  check_effects(problem, domain, console);
  if (!problem.steady && forgets_capacity(problem))
    console.notice(
        "A conductivity is given, but no capacity, so that is 1. In SI units a metal's is over "
        "1e6.");
  if (domain.turned) refuse_third_axis(problem);
  check_stress(problem, domain);
  if (has_given_temperatures(problem, domain)) {
    if (problem::has_stress(problem))
      console.notice("No heat enters or leaves the part, so it keeps its initial temperatures.");
    return;
  }
  for (const domain::Component& component : domain.components)
    if (problem.steady && !component.anchored)
      throw InputError(fmt::format(
          "-steady has no unique answer: nothing fixes the temperature level of the part at {}. "
          "Give it a dirichlet, convection or robin boundary.",
          to_string(component.place)));
}

void check_horizon(const problem::Problem& problem, const domain::Domain& domain,
                   const Scheme& scheme, const problem::Scales& scales, double in_collars) {
  const bool follows_spacing = scheme.horizon_varies(problem) && !problem.varying_horizon;
  if (domain.nonlocal.vertices > 0 && scales.delta > 20 * domain.diameter)
    throw InputError(fmt::format(
        "The horizon {:.4g} is over 20 times the size of the whole mesh, {:.4g}. Give -horizon in "
        "the mesh's units, or as a multiple of h.",
        scales.delta, domain.diameter));
  for (const domain::Body& body : domain.bodies)
    if (!follows_spacing && body.collar_thickness < in_collars * (1 - 1e-6))
      throw InputError(fmt::format(
          "The collar of region {} is {:.4g} thick, thinner than the horizon {:.4g}. Widen the "
          "collar, lower -horizon, or refine the mesh.",
          domain.regions[body.region].name, body.collar_thickness, in_collars));
  const int levels = problem.refine + std::min(problem.nonlocal_refine, problem.local_refine);
  if (const double gap = domain.gap_after(levels, levels); gap > scales.delta / 4)
    throw InputError(fmt::format(
        "The two meshes facet the interface up to {:.3g} apart, which is too much for the horizon "
        "{:.3g}. Refinement keeps the facets: mesh the curve more finely, or with "
        "gmsh -order 2.",
        gap, scales.delta));
}

solve::Schedule schedule_of(const problem::Problem& problem, const problem::Scales& scales) {
  if (problem.steady) return {0, 0};
  const double end = problem.final_time.non_negative(scales, "-final_time");
  const double dt = problem.dt ? problem.dt->positive(scales, "-dt") : end / 100;
  if (dt == 0 && !problem.beta_scan.empty())
    throw InputError("-beta_scan needs a time step, and -final_time 0 gives none. Set -dt.");
  if (end > 2e9 * dt)
    throw InputError(fmt::format(
        "-dt {:g} would take {:.3g} steps to reach -final_time {:g}; at most 2e9 can be counted. "
        "Raise -dt.",
        dt, end / dt, end));
  solve::Schedule schedule{end, dt};
  for (const double time : problem.events) schedule.add_event(time);
  return schedule;
}

void check_formulas(MPI_Comm comm, const problem::Problem& problem,
                    const domain::CoarseMesh& unrefined, const problem::Scales& scales) {
  const solve::Schedule schedule = schedule_of(problem, scales);
  std::vector<double> times{schedule.next_data_time(0)};
  if (schedule.final_time > 0) {
    for (int k = 1; k <= 100; ++k)
      times.push_back(schedule.next_data_time(schedule.final_time * k / 100));
    times.erase(std::unique(times.begin(), times.end()), times.end());
  }
  petsc::agree(comm, [&] {
    check_side_formulas(unrefined.domain, unrefined.nonlocal, times, scales);
    check_side_formulas(unrefined.domain, unrefined.local, times, scales);
  });
}

}  // namespace ltn::setup
