#pragma once

#include "ltn/problem/problem.hpp"
#include "mesh/file.hpp"

// Boundaries that are joined, so that the mesh is one cell of a pattern. See docs/periodic.md.
namespace ltn::domain {

/// For each pair of -periodic, the shift that takes its first boundary to its second. It reads the
/// mesh's figures, and leaves it to `pair_periodic_rims` to check that they fit.
std::vector<Point> periods_of(const problem::Problem& problem, const mesh::MeshFile& mesh);

/// The shifts to the cells round one: all distinct sums of the periods, each taken at most once in
/// either direction. The first is zero.
std::vector<Point> shifts_of(std::span<const Point> periods);

/// As many of the periods as are independent.
std::vector<Point> basis_of(std::span<const Point> periods);

/// The length, area or volume that they span.
double span_of(std::span<const Point> basis);

/// Appends the copies of some pieces that the shifts bring near a box.
void add_copies(std::span<const Point> shifts, const BoundingBox& box, std::vector<Piece>& pieces);

/// The place that stands for x in the parallelogram of a basis round a centre.
Point into_cell(std::span<const Point> basis, const Point& centre, const Point& x);

}  // namespace ltn::domain
