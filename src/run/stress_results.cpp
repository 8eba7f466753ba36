#include "run/stress_results.hpp"

#include <fmt/format.h>

#include "io/paths.hpp"
#include "problem/validate.hpp"
#include "space/locate.hpp"

namespace ltn::run {
namespace {

/// Linear elements are too stiff above this Poisson's ratio.
constexpr double locking_ratio = 0.45;
/// And they are too few if their stresses jump by more than this share.
constexpr double rough = 0.3;
/// The least share of the strength that bonds should have; and the most that a crack should start
/// at.
constexpr double least_resolution = 0.7, most_overload = 1.3;

std::array<double, 6> array_of(const solid::Stress& stress) {
  std::array<double, 6> result{};
  std::ranges::copy(stress, result.begin());
  return result;
}

void add_probes(const solid::Equilibrium& body, const solid::Stresses& stresses,
                const space::Discretisation& d, const std::vector<Point>& probes,
                io::Report::Solid& figures) {
  struct Answer {
    Point displacement;
    std::array<double, 6> stress;
  };
  const double gap = 2 * (d.gap() + d.bulge() + 1e-6 * d.domain().diameter);
  const auto answers = space::ask_homes<Answer>(
      d.comm(), space::cells_of_both(d), petsc::rank(d.comm()) == 0 ? probes : std::vector<Point>{},
      {gap}, [&](int cell, const space::Basis& basis) {
        Answer answer{{}, array_of(stresses.in_cell(cell, basis))};
        for (int a = 0; const int node : body.cells().nodes_of(cell))
          answer.displacement += basis.value[a++] * solid::point_of(body.displacements()[node]);
        return answer;
      });
  for (const std::optional<Answer>& answer : answers) {
    figures.displacements.push_back(answer.value().displacement);
    figures.stresses.push_back(answer.value().stress);
  }
  petsc::broadcast(d.comm(), figures.displacements);
  petsc::broadcast(d.comm(), figures.stresses);
}

}  // namespace

void add_stress(solid::Solid& solid, const space::Discretisation& discretisation,
                const model::Instant& at, const std::vector<Point>& probes, io::Report& report) {
  const solid::Solid::Findings& found = solid.findings(at);
  report.solid = found.figures;
  report.fracture = found.fracture;
  if (found.fracture) report.parallel["awake_points"] = found.damage.most_awake;
  const std::vector<double>& numbers = discretisation.problem().output.fracture_lines;
  const int d = discretisation.domain().dimension;
  std::vector<Point> ends(numbers.size() / d);
  for (int k = 0; k < std::ssize(numbers); ++k) ends[k / d][k % d] = numbers[k];
  for (std::size_t k = 0; k < ends.size(); k += 2)
    report.fracture->crossings.push_back(solid::crossings(
        discretisation.comm(), solid.equilibrium().fracture(), ends[k], ends[k + 1]));
  if (!probes.empty())
    add_probes(solid.equilibrium(), *found.stresses, discretisation, probes, *report.solid);
  for (int index = 0; auto& [name, crack] : report.cracks) {
    crack.tips = found.tips.contains(index) ? found.tips.at(index) : std::vector<io::Report::Tip>{};
    ++index;
  }
}

Deformation deformation_of(solid::Solid& solid, const space::Discretisation& discretisation,
                           const model::Instant& at, space::SideIndex side) {
  const solid::Solid::Findings& found = solid.findings(at);
  const space::Layout& layout = discretisation.layout();
  Deformation result;
  for (int node = layout.offset(side); node < layout.offset(side + 1); ++node) {
    result.displacements.push_back(solid::point_of(solid.equilibrium().displacements()[node]));
    result.stresses.push_back(array_of(found.stresses->at_node(node)));
    if (found.fracture) result.damage.push_back(found.damage.shares[node]);
  }
  return result;
}

std::vector<io::Derived::Field> stress_fields(solid::Solid& solid,
                                              const space::Discretisation& discretisation,
                                              const model::State& state) {
  using Found = const solid::Solid::Findings&;
  // `add(findings, node, values)` appends those of one node.
  std::vector<io::Derived::Field> fields;
  const auto field = [&](io::series::Quantity quantity, auto add) {
    fields.push_back({std::move(quantity), [&solid, &discretisation, &state, add](double, Vec) {
                        Found found = solid.findings(state.at(state.time()));
                        const space::Layout& layout = discretisation.layout();
                        io::Derived::Values values;
                        for (const space::SideIndex side : space::both_sides)
                          for (int node = layout.offset(side); node < layout.offset(side + 1);
                               ++node)
                            add(found, node, values[side]);
                        return values;
                      }});
  };
  const auto measure = [](double (*function)(const solid::Stress&)) {
    return [function](Found found, int node, std::vector<double>& values) {
      values.push_back(function(found.stresses->at_node(node)));
    };
  };
  const int dimension = discretisation.domain().dimension;
  field({"displacement", dimension},
        [&solid, dimension](Found, int node, std::vector<double>& values) {
          std::copy_n(solid.equilibrium().displacements()[node].data(), dimension,
                      std::back_inserter(values));
        });
  field({"stress", 6}, [](Found found, int node, std::vector<double>& values) {
    std::ranges::copy(found.stresses->at_node(node), std::back_inserter(values));
  });
  field({"von_mises"}, measure(solid::von_mises));
  field({"max_principal"}, measure(solid::max_principal));
  if (!problem::any_region_has(discretisation.problem(), &problem::RegionSettings::fracture_energy))
    return fields;
  field({"damage"}, [](Found found, int node, std::vector<double>& values) {
    values.push_back(found.damage.shares[node]);
  });
  field({"damage_direction", dimension},
        [dimension](Found found, int node, std::vector<double>& values) {
          for (int axis = 0; axis < dimension; ++axis)
            values.push_back(found.damage.directions[node][axis]);
        });
  return fields;
}

std::string stress_header(const solid::Solid& solid, int dimension) {
  std::string header = io::solid_header;
  for (const std::string& name : solid.equilibrium().support_names())
    for (int axis = 0; axis < dimension; ++axis)
      header += fmt::format(",force_{}_{}", name, "xyz"[axis]);
  return header;
}

std::vector<double> stress_line(solid::Solid& solid, const model::Instant& at, int dimension) {
  const solid::Solid::Findings& found = solid.findings(at);
  double largest = 0;
  for (const auto& [crack, tips] : found.tips)
    for (const io::Report::Tip& tip : tips)
      if (tip.near != io::Report::Tip::bonds)
        largest = std::max(largest, norm({tip.K_I, tip.K_II, tip.K_III}));
  std::vector<double> line{found.figures.work, found.figures.energy,
                           found.fracture ? found.fracture->energy : 0, largest};
  for (const auto& [name, force] : found.figures.forces)
    for (int axis = 0; axis < dimension; ++axis) line.push_back(force[axis]);
  return line;
}

std::string remark_on_spacing(solid::Solid& solid, const model::Instant& at) {
  const solid::Damage& damage = solid.findings(at).damage;
  if (damage.resolution >= least_resolution) return "";
  return fmt::format(
      "The mesh is too coarse for the material: its bonds soften at {:.0f}% of the strength. "
      "Cracks "
      "start at the right stress and spend the right energy, but short ones grow too soon. A "
      "spacing "
      "of {:.2g} would resolve them.",
      100 * damage.resolution, damage.spacing_needed);
}

void comment_on_stress(io::Console& console, solid::Solid& solid, const model::Instant& at,
                       const io::Report& report) {
  if (const std::string remark = remark_on_spacing(solid, at);
      !remark.empty() && report.fracture->energy > 0)
    console.warning(remark);
  if (const double overload = solid.findings(at).overload; overload > most_overload)
    console.warning(fmt::format(
        "A crack started at {:.3g} times the strength, as the load came too suddenly for the "
        "steps. "
        "Its pattern is then in doubt. Let the load rise over some time, or give a smaller -dt.",
        overload));
  const double roughness = solid.findings(at).stresses->roughness();
  const solid::Cells& cells = solid.equilibrium().cells();
  double ratio = 0;
  for (int cell = 0; cell < cells.count() && !cells.hooke().plane_stress; ++cell)
    if (cells[cell].element.order == 1) ratio = std::max(ratio, cells.typical(cell).poisson);
  if (ratio = petsc::max(solid.equilibrium().nodes().comm(), ratio); ratio > locking_ratio)
    console.warning(
        fmt::format("Linear elements lock at a Poisson's ratio of {:g}: they are too stiff, and "
                    "their stress is "
                    "rough. Give -order 2, and keep that material out of nonlocal regions.",
                    ratio));
  else if (roughness > rough && !solid.equilibrium().has_softened())
    console.notice(
        fmt::format("The stress jumps by {:.0f}% from cell to cell. Linear elements lock where a "
                    "few of them bend; "
                    "give -order 2, or a finer mesh.",
                    100 * roughness));
  for (const auto& [name, crack] : report.cracks) {
    const auto is_cramped = [](const io::Report::Tip& tip) {
      return !tip.near.empty() && tip.near != io::Report::Tip::bonds;
    };
    const auto first = std::ranges::find_if(*crack.tips, is_cramped);
    if (first == crack.tips->end()) continue;
    console.warning(fmt::format(
        "The crack {} is too near to {} at {} for its K and G to hold; that is so at {} of its {} "
        "{}. Give -crack_refine, or a finer mesh.",
        name, first->near, to_string(first->at), std::ranges::count_if(*crack.tips, is_cramped),
        crack.tips->size(), report.dimension == 2 ? "tips" : "points"));
    return;
  }
}

}  // namespace ltn::run
