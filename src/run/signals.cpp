#include "run/signals.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "run/data.hpp"
#include "text/digest.hpp"

namespace ltn::run {
namespace {

/// A few of the places at which a field is used, drawn from all by their keys. So the draw does not
/// depend on the ranks.
struct Spots {
  static constexpr std::size_t most = 64;
  std::vector<std::uint64_t> keys = std::vector<std::uint64_t>(most, 0);
  std::vector<Point> points = std::vector<Point>(most), normals = points;

  /// `where()` gives a place and its normal.
  template <class Where>
  void offer(std::uint64_t id, Where where) {
    const std::uint64_t key = scramble(id + 1);
    const std::size_t slot = key % most;
    if (key <= keys[slot]) return;
    keys[slot] = key;
    std::tie(points[slot], normals[slot]) = where();
  }

  /// Collective.
  void finish(MPI_Comm comm) {
    std::vector<std::uint64_t> best = keys;
    for (std::uint64_t& key : best) key >>= 1U;  // some MPIs compare them as signed
    petsc::reduce_all<std::uint64_t>(comm, best, MPI_MAX);
    std::vector<double> sums(6 * most, -BoundingBox::huge);
    for (std::size_t k = 0; k < sums.size(); ++k)
      if (keys[k / 6] >> 1U == best[k / 6])
        sums[k] = (k % 6 < 3 ? points : normals)[k / 6][static_cast<int>(k % 3)];
    petsc::reduce_all<double>(comm, sums, MPI_MAX);
    points.clear();
    normals.clear();
    for (std::size_t slot = 0; slot < most; ++slot) {
      if (best[slot] == 0) continue;
      points.push_back({sums[6 * slot], sums[6 * slot + 1], sums[6 * slot + 2]});
      normals.push_back({sums[6 * slot + 3], sums[6 * slot + 4], sums[6 * slot + 5]});
    }
  }
};

Spots cell_centres(const space::Discretisation& d, int region) {
  Spots spots;
  for (const domain::Medium& medium : {d.nonlocal(), d.local()}) {
    const mesh::Side& side = medium.side;
    for (const domain::RegionPart& part : medium.parts) {
      if (part.region != region) continue;
      for (const int cell : part.cells)
        spots.offer(side.cells[cell].id, [&] {
          const int count = corner_count(side.cells[cell].shape);
          return std::pair(mean_of(side.corners_of(cell), (1U << count) - 1), Point{});
        });
    }
  }
  return spots;
}

Spots face_centres(const space::Discretisation& d, int patch) {
  Spots spots;
  for (const domain::Medium& medium : {d.nonlocal(), d.local()}) {
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      if (face.patch != patch) continue;
      const Facet facet = medium.side.facet_of(face);
      spots.offer(8 * medium.side.cells[face.cell].id + face.face,
                  [&] { return std::pair(facet.centre, facet.normal); });
    }
  }
  return spots;
}

Spots heater_centres(const space::Discretisation& d, int heater) {
  Spots spots;
  for (const domain::HeaterPiece& part : d.heater_pieces()) {
    const Point centre = part.piece.centre();
    Digest id;
    for (int axis = 0; axis < 3; ++axis) id.add_real(centre[axis]);
    if (part.heater == heater) spots.offer(id.value(), [&] { return std::pair(centre, Point{}); });
  }
  return spots;
}

class SignalList {
 public:
  SignalList(MPI_Comm comm, const problem::Scales& scales) : comm_(comm), scales_(scales) {}

  void add(const problem::Field& field, const std::function<Spots()>& where) {
    if (!field.depends_on_time()) return;
    const problem::Field::Dependence& dependence = field.dependence();
    const bool callable = field.is_callable();
    const std::string name =
        callable ? field.text() : fmt::format("{} \"{}\"", field.option(), field.text());
    solve::Signal signal{name, {}, landmarks_of(field)};
    if (callable || seen_.insert(field.text()).second) {
      for (const problem::Field::Function& part : dependence.time_parts) {
        signal.at = [part, scales = scales_](double time) {
          double value = 0;
          part({{}, {}, time, scales}, {&value, 1});
          return value;
        };
        signals.push_back(signal);
      }
    }
    if (dependence.separable) return;
    Spots spots = where();
    spots.finish(comm_);
    // A formula's jumps show in its parts; here they may be the edge of a spot that moves.
    signals.push_back(
        {name, mean_over(field, std::move(spots)), signal.landmarks, callable ? 0.25 : 2, 0.05});
  }

  std::vector<solve::Signal> signals;

 private:
  /// The parts of a formula share one search.
  decltype(solve::Signal::landmarks) landmarks_of(const problem::Field& field) const {
    const problem::Field::Landmarks& find = field.dependence().time_landmarks;
    if (!find) return {};
    using Search = std::pair<std::array<double, 2>, std::vector<double>>;
    return [find, scales = scales_, last = std::make_shared<Search>()](double from, double to) {
      if (last->first != std::array{from, to})
        *last = {{from, to}, find({{}, {}, 0, scales}, from, to)};
      return last->second;
    };
  }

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

  MPI_Comm comm_;
  problem::Scales scales_;
  std::set<std::string> seen_;
};

}  // namespace

std::vector<solve::Signal> signals_of(const space::Discretisation& discretisation) {
  const space::Discretisation& d = discretisation;
  SignalList list(d.comm(), d.scales());
  for (const Datum& datum : data_of(d.problem(), d.domain())) {
    const auto spots = datum.home == Datum::Home::region  ? cell_centres
                       : datum.home == Datum::Home::patch ? face_centres
                                                          : heater_centres;
    list.add(*datum.field, [&] { return spots(d, datum.index); });
  }
  return std::move(list.signals);
}

}  // namespace ltn::run
