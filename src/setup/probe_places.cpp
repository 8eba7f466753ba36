#include <fmt/format.h>

#include "mesh/territories.hpp"
#include "setup/checks.hpp"
#include "space/homes.hpp"

namespace ltn::setup {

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
  space::HomeSearch search(places, {unrefined.domain.gap + unrefined.domain.bulge});
  BoundingBox box;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    for (const Point& vertex : side->vertices) box.include(vertex);
    for (const auto& cell : side->cells) search.show({cell.shape, 1, side->corners_of(cell)}, 0, 0);
  }
  box = mesh::box_around_all(comm, box);
  std::vector<int> cells(places.size());
  std::ranges::transform(search.homes, cells.begin(), &space::Home::cell);
  petsc::reduce_all<int>(comm, cells, MPI_MAX);
  for (std::size_t p = 0; p < places.size(); ++p)
    if (cells[p] < 0)
      throw InputError(
          fmt::format("The probe at {} is outside the mesh, which lies between {} and {}. Move it "
                      "into a cell.",
                      to_string(places[p]), to_string(box.low), to_string(box.high)));
  return places;
}

}  // namespace ltn::setup
