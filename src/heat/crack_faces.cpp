#include "heat/crack_faces.hpp"

#include "heat/breakable.hpp"

#include <fmt/format.h>

#include "heat/flux_sites.hpp"
#include "petsc/exchange.hpp"
#include "problem/validate.hpp"
#include "space/interface.hpp"

namespace ltn::heat {
namespace {

/// The conductance of a closed face, as a multiple of a cell's own.
constexpr double closed_factor = 1e6;

constexpr double sudden_share = 0.1;

const std::string array_name = "crack_opens";

/// A face that has a slot, as other meshes and ranks see it.
struct TimedFace {
  Facet facet;
  int crack;
  double time;
};

}  // namespace

CrackFaces::Clock::Clock(double time, const model::Arrays& arrays)
    : time_(time), array_(arrays.contains(array_name) ? arrays.at(array_name).get() : nullptr) {}

CrackFaces::CrackFaces(const space::Discretisation& discretisation)
    : discretisation_(discretisation) {
  for (const auto& [name, crack] : discretisation.problem().cracks) settings_.push_back(&crack);
  if (settings_.empty() && discretisation.problem().contacts.empty()) return;
  petsc::agree(discretisation.comm(), [&] {
    for (const space::SideIndex side : discretisation.sides())
      for (const mesh::BoundaryFace& face : discretisation.medium(side).side.boundary)
        add_face(side, face);
  });
}

void CrackFaces::add_face(space::SideIndex side, const mesh::BoundaryFace& origin) {
  const domain::Medium medium = discretisation_.medium(side);
  const domain::Patch& patch = medium.patch_of(origin);
  const int first = medium.domain.first_crack;
  if (patch.contact < 0) return;
  const std::int64_t id = 16 * medium.side.cells[origin.cell].id + 8 * side + origin.face;
  Face face{side, origin, medium.side.facet_of(origin), &medium.behind(patch), {}, id};
  if (patch.contact >= first) face.layers.push_back({patch.contact - first});
  for (const int other : patch.others) face.layers.push_back({other - first});
  for (std::int64_t k = 0; k < std::ssize(face.layers); ++k) {
    Layer& layer = face.layers[k];
    const auto& opens = settings_[layer.crack]->opens;
    if (!opens) continue;
    opens->evaluate({{&face.facet.centre, 1}, {}, 0, medium.scales}, {&layer.opens, 1});
    layer.slot = static_cast<int>(ids_.size());
    ids_.push_back({id, k});
  }
  indices_[{side, origin.cell, origin.face}] = static_cast<int>(faces_.size());
  faces_.push_back(std::move(face));
}

void CrackFaces::add_arrays(model::Arrays& arrays) const {
  bool has_gaps = false;
  problem::for_each_field(discretisation_.problem(), [&](const problem::Field& field) {
    has_gaps |= field.dependence().on_gap;
  });
  if (has_gaps) {
    model::Array gaps{{}, std::vector(2 * faces_.size(), 0.0)};
    for (const Face& face : faces_) gaps.ids.insert(gaps.ids.end(), {{face.id, 0}, {face.id, 1}});
    arrays[gap_array] = std::make_shared<model::Array>(std::move(gaps));
  }
  if (std::ranges::any_of(discretisation_.problem().contacts, [](const auto& entry) {
        return entry.second.fracture_energy.has_value();
      })) {
    model::Array spent{{}, std::vector(faces_.size(), 0.0)};
    for (const Face& face : faces_) spent.ids.push_back({face.id, 0});
    arrays[joint_array] = std::make_shared<model::Array>(std::move(spent));
  }
  if (std::ranges::any_of(settings_, [](const auto* crack) { return crack->opens.has_value(); }))
    arrays[array_name] = std::make_shared<model::Array>(
        model::Array{ids_, std::vector(ids_.size(), std::numeric_limits<double>::infinity())});
}

std::vector<double> CrackFaces::conductivities(std::span<const Face* const> faces,
                                               const problem::Places& places) const {
  // A site may lie on the border of a material, where its formula need not hold.
  std::vector<Point> centres(faces.size());
  std::ranges::transform(faces, centres.begin(),
                         [](const Face* face) { return face->facet.centre; });
  problem::Places at = places;
  at.points = centres;
  std::vector<double> values(faces.size());
  for (std::size_t first = 0, end = 0; first < faces.size(); first = end) {
    const physics::Material& material = *faces[first]->material;
    while (end < faces.size() && faces[end]->material == &material) ++end;
    const auto own = std::span(values).subspan(first, end - first);
    material.conductivity.evaluate_unchecked(at.part(first, end - first), own);
    const int dimension = discretisation_.domain().dimension;
    const double factor = material.tensor ? eigenvalue_range(*material.tensor, dimension)[1] : 1;
    for (double& k : own) k = factor * (k > 0 && std::isfinite(k) ? k : 1);
  }
  return values;
}

/// Only its order matters. Its slope by the temperature, times a jump that is yet to close, would
/// lead Newton's method astray; so it goes by powers of two, and has none.
double CrackFaces::holding(const Face& face, double conductivity) {
  return closed_factor * std::ldexp(2.0, std::ilogb(conductivity)) / (2 * face.facet.radius);
}

bool CrackFaces::open(const std::string& name, const std::function<bool(const Point&)>& reached,
                      model::State& state) const {
  const auto& cracks = discretisation_.problem().cracks;
  const auto crack = cracks.find(name);
  if (crack == cracks.end() || !crack->second.opens)
    throw InputError(
        fmt::format("The problem has no crack {} that could open. Give it its whole path, and a "
                    "late time `opens`.",
                    name));
  const auto number = std::distance(cracks.begin(), crack);
  const Clock clock(state.time(), state.arrays);
  auto times = std::make_shared<model::Array>(*state.arrays.at(array_name));
  bool any = false;
  petsc::agree(discretisation_.comm(), [&] {
    for_each_layer([&](const Face& face, const Layer& layer) {
      if (layer.crack != number || clock.is_open(layer) || !reached(face.facet.centre)) return;
      times->values[layer.slot] = state.time();
      any = true;
    });
  });
  state.arrays[array_name] = std::move(times);
  return petsc::any(discretisation_.comm(), any);
}

std::vector<double> CrackFaces::sudden_times() const {
  const MPI_Comm comm = discretisation_.comm();
  std::vector<std::map<double, double>> areas(settings_.size());  // of each crack, by time
  std::vector<double> totals(settings_.size(), 0);
  for_each_layer([&](const Face& face, const Layer& layer) {
    areas[layer.crack][layer.opens] += face.facet.area;
    totals[layer.crack] += face.facet.area;
  });
  // What is a share of the whole is that share of some rank's part.
  petsc::Mail<std::array<double, 2>> mail;
  for (std::size_t crack = 0; crack < areas.size(); ++crack)
    for (const auto& [time, area] : areas[crack])
      if (time > 0 && area >= 0.9 * sudden_share * totals[crack])
        mail[0].push_back({static_cast<double>(crack), time});
  auto candidates = petsc::flatten(petsc::exchange(comm, mail));
  petsc::broadcast(comm, candidates);
  for (const auto& [crack, time] : candidates)
    totals.push_back(areas[static_cast<std::size_t>(crack)][time]);
  petsc::reduce_all<double>(comm, totals, MPI_SUM);
  std::vector<double> times;
  for (std::size_t k = 0; k < candidates.size(); ++k)
    if (const auto& [crack, time] = candidates[k];
        totals[areas.size() + k] >= sudden_share * totals[static_cast<std::size_t>(crack)])
      times.push_back(time);
  return times;
}

std::array<std::vector<double>, 2> CrackFaces::open_nodes(double time,
                                                          const model::Arrays& arrays) const {
  const Clock clock(time, arrays);
  std::array<std::vector<double>, 2> marks;
  for (const space::SideIndex which : discretisation_.sides()) {
    const mesh::Side& side = discretisation_.medium(which).side;
    marks[which].resize(side.nodes.size());
    for_each_layer([&](const Face& face, const Layer& layer) {
      if (face.side == which && clock.is_open(layer))
        for (const int node : mesh::nodes_on(side, face.origin)) marks[which][node] = 1;
    });
    side.combine(marks[which], MPI_MAX);
    marks[which].resize(side.owned);
  }
  return marks;
}

void CrackFaces::open_as(const CrackFaces& other, const model::Arrays& theirs,
                         model::Arrays& arrays) const {
  if (!theirs.contains(array_name)) return;
  const auto& names = discretisation_.problem().cracks;
  std::vector<int> numbers;  // of their cracks among these
  for (const auto& [name, crack] : other.discretisation_.problem().cracks)
    numbers.push_back(static_cast<int>(std::distance(names.begin(), names.find(name))));
  std::vector<TimedFace> known;
  other.for_each_layer([&](const Face& face, const Layer& layer) {
    if (layer.slot >= 0)
      known.push_back(
          {face.facet, numbers[layer.crack], theirs.at(array_name)->values[layer.slot]});
  });
  known = petsc::flatten(mesh::Territories(discretisation_.comm(), space::facet_balls(faces_))
                             .send(known, [](const TimedFace& old) {
                               return Ball{old.facet.centre, old.facet.radius};
                             }));
  const BallTree tree = facet_tree(known);
  auto times = std::make_shared<model::Array>(*arrays.at(array_name));
  std::vector<int> near;
  for_each_layer([&](const Face& face, const Layer& layer) {
    const Point& x = face.facet.centre;
    std::pair best(face.facet.radius / 2, BoundingBox::huge);
    tree.near(x, best.first, near);
    for (const int k : near)
      if (known[k].crack == layer.crack)
        best = std::min(best, {norm(nearest_point(known[k].facet, x) - x), known[k].time});
    if (layer.slot >= 0) times->values[layer.slot] = best.second;
  });
  arrays[array_name] = std::move(times);
}

}  // namespace ltn::heat
