#include "run/signals.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "geometry/facet.hpp"

namespace ltn::run {
namespace {

/// A few of the places at which a field is used, evenly drawn from all.
struct Spots {
  std::vector<Point> points, normals;

  void thin() {
    constexpr std::size_t most = 64;
    if (points.size() <= most) return;
    for (std::vector<Point>* all : {&points, &normals}) {
      if (all->empty()) continue;
      for (std::size_t k = 0; k < most; ++k) (*all)[k] = (*all)[k * all->size() / most];
      all->resize(most);
    }
  }
};

Spots cell_centres(const domain::CoarseMesh& unrefined, int region) {
  Spots spots;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local})
    for (const mesh::CoarseSide::Cell& cell : side->cells)
      if (unrefined.domain.zones[cell.zone].region == region)
        spots.points.push_back(
            mean_of(side->corners_of(cell), (1U << reference(cell.shape).corner_count()) - 1));
  return spots;
}

Spots face_centres(const domain::CoarseMesh& unrefined, int patch) {
  Spots spots;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    for (const mesh::BoundaryFace& face : side->boundary) {
      if (face.patch != patch) continue;
      const Facet facet = side->facet_of(face);
      spots.points.push_back(facet.centre);
      spots.normals.push_back(facet.normal);
    }
  }
  return spots;
}

class SignalList {
 public:
  explicit SignalList(const problem::Scales& scales) : scales_(scales) {}

  void add(const problem::Field& field, const std::function<Spots()>& where) {
    if (!field.depends_on_time()) return;
    const problem::Field::Dependence& dependence = field.dependence();
    const bool callable = field.text() == "a callable";
    const std::string name =
        callable ? "a callable" : fmt::format("{} \"{}\"", field.option(), field.text());
    if (seen_.insert(field.text()).second) {
      for (const problem::Field::Function& part : dependence.time_parts) {
        signals.push_back({name, [part, scales = scales_](double time) {
                             double value = 0;
                             part({{}, {}, time, scales}, {&value, 1});
                             return value;
                           }});
      }
    }
    if (dependence.separable) return;
    Spots spots = where();
    spots.thin();
    // A formula's jumps show in its parts; here they may be the edge of a spot that moves.
    signals.push_back({name, mean_over(field, std::move(spots)), callable ? 0.25 : 2, 0.05});
  }

  std::vector<solve::Signal> signals;

 private:
  std::function<double(double)> mean_over(const problem::Field& field, Spots spots) const {
    const std::vector<double> temperatures(spots.points.size(), 1);
    return [field, spots = std::move(spots), temperatures, scales = scales_](double time) {
      std::vector<double> values(spots.points.size());
      try {
        field.evaluate_unchecked({spots.points, spots.normals, time, scales, {}, temperatures},
                                 values);
      } catch (const std::exception&) {  // a callable need not know the future
        return std::numeric_limits<double>::quiet_NaN();
      }
      return std::reduce(values.begin(), values.end());
    };
  }

  problem::Scales scales_;
  std::set<std::string> seen_;
};

}  // namespace

std::vector<solve::Signal> signals_of(const problem::Problem& problem,
                                      const domain::CoarseMesh& unrefined,
                                      const problem::Scales& scales) {
  const domain::Domain& domain = unrefined.domain;
  SignalList list(scales);
  for (int r = 0; r < std::ssize(domain.regions); ++r) {
    const domain::Region& region = domain.regions[r];
    list.add(region.model == problem::Model::collar ? region.collar_value
                                                    : region.feedback.value_or(region.source),
             [&] { return cell_centres(unrefined, r); });
  }
  for (int p = 0; p < std::ssize(domain.patches); ++p) {
    const domain::Patch& patch = domain.patches[p];
    const auto where = [&] { return face_centres(unrefined, p); };
    list.add(patch.value, where);
    list.add(patch.coefficient, where);
    if (patch.radiation) {
      list.add(patch.radiation->emissivity, where);
      list.add(patch.radiation->ambient, where);
    }
    if (patch.contact < 0) continue;
    const problem::CrackSettings* crack = domain::crack_of(problem, patch.contact);
    if (crack == nullptr)
      list.add(std::next(problem.contact_resistances.begin(), patch.contact)->second, where);
    if (crack != nullptr && crack->conductance) list.add(*crack->conductance, where);
  }
  int index = 0;
  for (const auto& [name, power] : problem.heaters) {
    list.add(power, [&] {
      Spots spots;
      for (const auto& [piece, heater] : unrefined.heaters)
        if (heater == index) spots.points.push_back(piece.centre());
      return spots;
    });
    ++index;
  }
  return std::move(list.signals);
}

}  // namespace ltn::run
