#include "run/probes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coupling/locate.hpp"

namespace ltn::run {

std::vector<Point> probe_places(MPI_Comm comm, const problem::Problem& problem,
                                const domain::CoarseMesh& unrefined) {
  const std::vector<double>& numbers = problem.output.probes;
  const int dimension = unrefined.domain.dimension;
  const int given = problem.output.probe_coordinates;
  const int width = given > 0 ? given : dimension;
  if (width != dimension && (width != 3 || unrefined.domain.turned))
    throw InputError(
        fmt::format("-probes has {} coordinates for each point, but the mesh is {}D. Give {}.",
                    width, dimension, dimension == 2 ? "X,Y" : "X,Y,Z"));
  if (numbers.size() % width != 0)
    throw InputError(
        fmt::format("-probes has {} numbers, but the mesh is {}D. Give {} for each probe.",
                    numbers.size(), dimension, dimension == 2 ? "X,Y" : "X,Y,Z"));
  std::vector<Point> places(numbers.size() / width);
  for (int i = 0; i < std::ssize(numbers); ++i) places[i / width][i % width] = numbers[i];
  for (const Point& place : places)
    if (dimension == 2 && place.z != 0)
      throw InputError(fmt::format(
          "The probe at {} is off the plane of the 2D mesh, where z is 0. Give X,Y for each probe.",
          to_string(place)));
  if (places.empty()) return places;
  local::HomeSearch search(places, unrefined.domain.gap + unrefined.domain.bulge);
  BoundingBox box;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    for (const Point& vertex : side->vertices) box.include(vertex);
    for (const auto& cell : side->cells) search.show({cell.shape, 1, side->corners_of(cell)}, 0, 0);
  }
  box = mesh::box_around_all(comm, box);
  std::vector<int> cells(places.size());
  std::ranges::transform(search.homes, cells.begin(), &local::Home::cell);
  petsc::reduce_all<int>(comm, cells, MPI_MAX);
  for (std::size_t p = 0; p < places.size(); ++p)
    if (cells[p] < 0)
      throw InputError(
          fmt::format("The probe at {} is outside the mesh, which lies between {} and {}. Move it "
                      "into a cell.",
                      to_string(places[p]), to_string(box.low), to_string(box.high)));
  return places;
}

Probes::Probes(const coupling::Discretisation& d, const std::vector<Point>& places)
    : comm_(d.comm()), count_(places.size()) {
  if (places.empty()) return;
  // The unrefined mesh has been searched with the tight bound; this one only must not miss.
  const double gap = d.gap() + d.bulge() + 1e-6 * d.domain().diameter;
  const bool root = petsc::rank(comm_) == 0;
  const std::vector<coupling::Location> locations =
      coupling::locate(d, root ? places : std::vector<Point>{}, 2 * gap);
  petsc::on_root(comm_, [&] {
    for (std::size_t p = 0; p < places.size(); ++p)
      if (locations[p].count == 0)
        throw InputError(
            fmt::format("The probe at {} is outside the mesh once that follows its curves. Move it "
                        "into a cell.",
                        to_string(places[p])));
  });
  petsc::Rows rows;
  for (int p = 0; p < std::ssize(locations); ++p)
    for (int i = 0; i < locations[p].count; ++i)
      rows.add(p, locations[p].entries[i], locations[p].weights[i]);
  weights_ = rows.assemble(comm_, static_cast<PetscInt>(locations.size()), d.states().owned());
}

std::vector<double> Probes::values(Vec state) const {
  std::vector<double> result(count_, 0);
  if (result.empty()) return result;
  const petsc::Vector read = petsc::multiply(weights_, state);
  std::ranges::copy(petsc::Reading(read), result.begin());
  petsc::broadcast(comm_, result);
  return result;
}

}  // namespace ltn::run
