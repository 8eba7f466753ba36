#include <fmt/format.h>

#include "domain/unmeshed.hpp"
#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::domain {
namespace {

/// A conducting crack passes too little heat if the faces that were made lack this share of it.
constexpr double lost_area = 0.05;

BoundingBox box_of_crack(const cracks::Crack& crack) {
  BoundingBox box;
  for (const Piece& piece : crack.pieces)
    for (const Point& x : piece.vertices()) box.include(x);
  return box;
}

[[noreturn]] void refuse_stray_crack(const std::string& option, const cracks::Crack& crack,
                                     const mesh::MeshFile& mesh) {
  const BoundingBox box = box_of_crack(crack);
  const BoundingBox part = box_around(mesh.nodes);
  throw InputError(
      fmt::format("{}: the crack misses the part. It reaches from {} to {}, and {} from {} to {}. "
                  "Check its place and its units.",
                  option, to_string(box.low), to_string(box.high), mesh.path, to_string(part.low),
                  to_string(part.high)));
}

/// A flat cell is small for a crack that runs across it.
double size_along(const mesh::MeshFile& mesh, const mesh::Cell& cell, const BoundingBox& crack) {
  const auto corners = mesh::corners_of(mesh.nodes, cell);
  const BoundingBox box = box_around(std::span(corners).first(corner_count(cell.shape)));
  return std::min(dot(box.high - box.low, crack.high - crack.low) / crack.diameter(),
                  mesh::size_of(mesh.nodes, cell));
}

std::string describe(const cracks::Difference& difference, const char* measure) {
  using enum cracks::Difference::Kind;
  const std::string place = to_string(difference.place);
  switch (difference.kind) {
    case missing:
      return fmt::format(
          "a part of the crack, of {} {:.3g}, is missing near {}. It is too small for the cells "
          "there, or too near to the boundary. Mesh more finely there.",
          measure, difference.amount, place);
    case stray:
      return fmt::format(
          "the mesh could not follow the crack near {}, and faces of {} {:.3g} lie off it. Mesh "
          "more finely there.",
          place, measure, difference.amount);
    case closed:
      return fmt::format(
          "the crack has a hole or a slot near {} that is too small for the cells, and no heat "
          "passes it. Mesh more finely there, or close it in the drawing.",
          place);
    case meets_wall:
    case meets_crack:
      return fmt::format(
          "the crack ends {:.2g} short of {} at {}, and is taken to reach it. Draw it further if "
          "it should; to keep the ligament, mesh more finely there.",
          difference.amount, difference.kind == meets_wall ? "a wall" : "another crack", place);
    case coarse_ligament:
      return fmt::format(
          "a ligament of {:.2g} at {} is much narrower than its cells, so too much heat passes "
          "it. Mesh more finely there.",
          difference.amount, place);
  }
  return {};
}

}  // namespace

void check_size_of_crack(const std::string& option, const cracks::Crack& crack, int refinements,
                         const mesh::MeshFile& mesh, const std::vector<int>& path) {
  const cracks::Surface surface(cracks::facets_of(crack.pieces));
  if (surface.size() == 0)
    throw InputError(option + ": the crack has no size. Give it points that differ.");
  const BoundingBox box = box_of_crack(crack);
  double spacing = BoundingBox::huge;
  for (const int cell : cracks::find_path(mesh, surface, path))
    spacing = std::min(spacing, size_along(mesh, mesh.cells[cell], box));
  if (std::isinf(spacing)) refuse_stray_crack(option, crack, mesh);
  // Refinement comes after the cut, which needs some room in the cells that it finds.
  const double needed =
      std::max(std::ldexp(1.5, -refinements), mesh.dimension == 2 ? 0.5 : 1.5) * spacing;
  if (box.diameter() < needed)
    throw InputError(fmt::format(
        "{}: the crack is too short for the mesh. It measures {:.3g}, and among cells of {:.3g} "
        "needs {:.3g}. Mesh more finely near {}.",
        option, box.diameter(), spacing, needed, to_string(0.5 * (box.low + box.high))));
}

void report_cut(const problem::Problem& problem, const std::vector<std::string>& names,
                const std::vector<cracks::Crack>& shapes, const cracks::Outcome& outcome,
                const mesh::MeshFile& mesh, Draft& all) {
  const char* measure = mesh.dimension == 2 ? "length" : "area";
  const auto option = [&](std::size_t c) {
    return fmt::format("-{}", problem::shape_option(names[c], problem.cracks.at(names[c])));
  };
  for (std::size_t c = 0; c < names.size(); ++c) {
    const double given = outcome.given[c];
    const double made = outcome.made[c];
    if (made == 0 && given == 0) refuse_stray_crack(option(c), shapes[c], mesh);
    if (made == 0)
      throw InputError(fmt::format(
          "{}: the crack lies too near to the boundary for the cells, or too little of it is in "
          "the part: its {} there is {:.3g}. Check its place, or mesh more finely.",
          option(c), measure, given));
    const problem::CrackSettings& crack = problem.cracks.at(names[c]);
    const bool area_counts = (crack.conductance && !crack.conductance->is_zero()) ||
                             crack.conductivity || crack.emissivity ||
                             problem.boundaries.contains(names[c]);
    const bool told = std::ranges::any_of(outcome.differences, [&](const auto& difference) {
      return difference.crack == static_cast<int>(c) &&
             difference.kind <= cracks::Difference::Kind::stray;
    });
    const BoundingBox box = box_of_crack(shapes[c]);
    if (area_counts && !told && std::abs(made / given - 1) > lost_area)
      all.domain.warnings.push_back(fmt::format(
          "{}: the crack round {} has details that are smaller than the cells. Its {} is {:.3g}, "
          "but its conductance acts on {:.3g}. Smooth the crack, or mesh more finely.",
          option(c), to_string(0.5 * (box.low + box.high)), measure, given, made));
  }
  for (const cracks::Difference& difference : outcome.differences) {
    const std::string text = option(difference.crack) + ": " + describe(difference, measure);
    // An end that is typed to a few digits seldom lies exactly on the crack that it branches from.
    if (difference.kind == cracks::Difference::Kind::meets_crack)
      all.notice(text);
    else
      all.domain.warnings.push_back(text);
  }
}

}  // namespace ltn::domain
