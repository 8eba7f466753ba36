#include "run/probes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "geometry/boxes.hpp"
#include "geometry/tree.hpp"
#include "local/element.hpp"

namespace ltn::run {
namespace {

/// The cell that holds a place best.
struct Home {
  double outside = std::numeric_limits<double>::infinity();  // in units of the cell's size
  std::int64_t id = std::numeric_limits<std::int64_t>::max();
  int cell = -1;
};

/// Looks for the homes of some places among cells that are shown to it one by one.
class HomeSearch {
 public:
  HomeSearch(const std::vector<Point>& places, double gap)
      : homes(places.size()), tree_(places), gap_(gap) {}

  void show(const local::Element& element, int cell, std::int64_t id) {
    const auto corners = std::span(element.corners).first(reference(element.shape).corner_count());
    const BoundingBox box = box_around(corners);
    const double size = norm(box.high - box.low);
    tree_.within(0.5 * (box.low + box.high), 0.501 * size + gap_, near_);
    for (const int p : near_) {
      double outside = element.outside_by(element.coordinates_of(tree_.points()[p]));
      if (!(outside <= 1e-6 + 4 * gap_ / size)) continue;
      if (outside <= 1e-6) outside = 0;  // then the lowest id wins, on any number of ranks
      if (std::pair(outside, id) < std::pair(homes[p].outside, homes[p].id))
        homes[p] = {outside, id, cell};
    }
  }

  std::vector<Home> homes;

 private:
  PointTree tree_;
  double gap_;
  std::vector<int> near_;
};

/// For each place, its home on a side; only the rank that has the cell knows its index.
std::vector<Home> homes_on(const mesh::Side& side, const std::vector<Point>& places, double gap) {
  HomeSearch search(places, gap);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell)
    search.show(local::element_of(side, cell), cell, side.cells[cell].id);
  for (Home& home : search.homes) {
    const double best = petsc::min(side.comm, home.outside);
    const std::int64_t id = petsc::min(side.comm, home.outside == best ? home.id : Home{}.id);
    home = {best, id, home.id == id ? home.cell : -1};
  }
  return search.homes;
}

}  // namespace

std::vector<Point> probe_places(MPI_Comm comm, const problem::Problem& problem,
                                const domain::CoarseMesh& unrefined) {
  const std::vector<double>& numbers = problem.output.probes;
  const int dimension = unrefined.domain.dimension;
  if (numbers.size() % dimension != 0)
    throw InputError(
        fmt::format("-probes has {} numbers, but the mesh is {}D. Give {} for each probe.",
                    numbers.size(), dimension, dimension == 2 ? "X,Y" : "X,Y,Z"));
  std::vector<Point> places(numbers.size() / dimension);
  for (int i = 0; i < std::ssize(numbers); ++i) places[i / dimension][i % dimension] = numbers[i];
  if (places.empty()) return places;
  petsc::on_root(comm, [&] {
    HomeSearch search(places, unrefined.domain.gap);
    BoundingBox box;
    for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
      for (const Point& vertex : side->vertices) box.include(vertex);
      for (const auto& cell : side->cells) {
        local::Element element{cell.shape, 1, {}};
        for (int i = 0; i < reference(cell.shape).corner_count(); ++i)
          element.corners[i] = side->vertices[cell.corners[i]];
        search.show(element, 0, 0);
      }
    }
    for (std::size_t p = 0; p < places.size(); ++p)
      if (search.homes[p].cell < 0)
        throw InputError(
            fmt::format("The probe at {} is outside the mesh, which lies between {} and {}. Move "
                        "it into a cell.",
                        to_string(places[p]), to_string(box.low), to_string(box.high)));
  });
  return places;
}

Probes::Probes(const coupling::Discretisation& d, const std::vector<Point>& places)
    : comm_(d.comm()), count_(places.size()) {
  if (places.empty()) return;
  // The unrefined mesh has been searched with the tight bound; this one only must not miss.
  const double gap = d.domain().gap + 1e-6 * d.domain().diameter;
  const std::array homes{homes_on(d.nonlocal().side, places, 2 * gap),
                         homes_on(d.local().side, places, 2 * gap)};
  petsc::Rows rows;
  for (int p = 0; p < std::ssize(places); ++p) {
    const coupling::SideIndex which =
        homes[coupling::cell_side][p].outside <= homes[coupling::cloud_side][p].outside
            ? coupling::cell_side
            : coupling::cloud_side;
    const int cell = homes[which][p].cell;
    if (cell < 0) continue;
    const mesh::Side& side = d.medium(which).side;
    const local::Element element = local::element_of(side, cell);
    const local::Basis basis = element.basis(element.coordinates_of(places[p]));
    for (int i = 0; i < basis.count; ++i)
      rows.add(std::ssize(probes_), d.states().index(which, side.ids[side.nodes_of(cell)[i]]),
               basis.value[i]);
    probes_.push_back(p);
  }
  weights_ = rows.assemble(comm_, std::ssize(probes_), d.states().owned(), petsc::Rows::Own::rows);
}

std::vector<double> Probes::values(Vec state) const {
  std::vector<double> result(count_, 0);
  if (result.empty()) return result;
  const petsc::Vector read = petsc::multiply(weights_, state);
  const petsc::Reading entries(read);
  for (std::size_t row = 0; row < entries.size(); ++row) result[probes_[row]] = entries[row];
  petsc::reduce_all<double>(comm_, result, MPI_SUM);
  return result;
}

}  // namespace ltn::run
