#include "mesh/plex.hpp"

#include <petscdmplextransform.h>

#include <algorithm>

#include "petsc/vector.hpp"

namespace ltn::mesh {
namespace {

using petsc::check;

constexpr const char* patch_label = "patch";

/// DMPlex turns the base of a solid the other way round. The swap is its own inverse.
void swap_convention(Shape shape, std::array<PetscInt, max_corners>& corners) {
  if (shape == Shape::tetrahedron) std::swap(corners[0], corners[1]);
  if (shape == Shape::prism) std::swap(corners[1], corners[2]);
  if (shape == Shape::hexahedron || shape == Shape::pyramid) std::swap(corners[1], corners[3]);
}

void set_coordinates(DM dm, const CoarseSide& coarse, int dimension) {
  const auto first = static_cast<PetscInt>(coarse.cells.size());
  const auto count = static_cast<PetscInt>(coarse.vertices.size());
  PetscSection section = nullptr;
  check(DMSetCoordinateDim(dm, dimension));
  check(DMGetCoordinateSection(dm, &section));
  check(PetscSectionSetNumFields(section, 1));
  check(PetscSectionSetFieldComponents(section, 0, dimension));
  check(PetscSectionSetChart(section, first, first + count));
  for (PetscInt vertex = first; vertex < first + count; ++vertex) {
    check(PetscSectionSetDof(section, vertex, dimension));
    check(PetscSectionSetFieldDof(section, vertex, 0, dimension));
  }
  check(PetscSectionSetUp(section));
  const petsc::Vector coordinates = petsc::make_vector(PETSC_COMM_SELF, count * dimension);
  check(VecSetBlockSize(coordinates, dimension));
  {
    const petsc::Writing values(coordinates);
    for (PetscInt i = 0; i < count * dimension; ++i)
      values[i] = coarse.vertices[i / dimension][static_cast<int>(i % dimension)];
  }
  check(DMSetCoordinatesLocal(dm, coordinates));
}

/// By its count of corners alone, DMPlex would take a prism for another kind of cell.
void set_cell_types(DM dm, const CoarseSide& coarse) {
  constexpr std::array types{DM_POLYTOPE_TRIANGLE,    DM_POLYTOPE_QUADRILATERAL,
                             DM_POLYTOPE_TETRAHEDRON, DM_POLYTOPE_HEXAHEDRON,
                             DM_POLYTOPE_TRI_PRISM,   DM_POLYTOPE_PYRAMID};
  check(DMCreateLabel(dm, "celltype"));
  PetscInt point = 0;
  for (const CoarseSide::Cell& cell : coarse.cells)
    check(DMPlexSetCellType(dm, point++, types[static_cast<int>(cell.shape)]));
  for (std::size_t k = 0; k < coarse.vertices.size(); ++k)
    check(DMPlexSetCellType(dm, point++, DM_POLYTOPE_POINT));
}

/// Tells the ranks which vertices they share, and which of them owns each.
void link_vertices(MPI_Comm comm, DM dm, const CoarseSide& coarse) {
  if (petsc::size(comm) == 1) return;
  const std::vector<PetscInt> keys(coarse.keys.begin(), coarse.keys.end());
  const auto count = static_cast<PetscInt>(keys.size());
  const auto first = static_cast<PetscInt>(coarse.cells.size());
  const PetscInt limit = petsc::max(comm, keys.empty() ? 0 : std::ranges::max(keys) + 1);
  PetscLayout layout = nullptr;
  check(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, limit, 1, &layout));
  const petsc::Finally release([&] { return PetscLayoutDestroy(&layout); });
  petsc::Handle<PetscSF> forest;
  check(PetscSFCreateByMatchingIndices(layout, count, keys.data(), nullptr, first, count,
                                       keys.data(), nullptr, first, nullptr, forest.out()));
  check(DMSetPointSF(dm, forest));
}

DMLabel patches_of(DM dm) {
  DMLabel label = nullptr;
  check(DMGetLabel(dm, patch_label, &label));
  return label;
}

void label_boundary(const Plex& plex) {
  check(DMCreateLabel(plex.dm, patch_label));
  for (const BoundaryFace& face : plex.boundary) {
    const PetscInt* cone = nullptr;
    check(DMPlexGetCone(plex.dm, face.cell, &cone));
    while (plex.face_index(face.cell, *cone) != face.face) ++cone;
    check(DMLabelSetValue(patches_of(plex.dm), *cone, face.patch));
  }
}

void read_boundary(Plex& plex) {
  DMLabel label = patches_of(plex.dm);
  PetscInt first = 0;
  PetscInt end = 0;
  check(DMPlexGetDepthStratum(plex.dm, plex.dimension - 1, &first, &end));
  for (PetscInt face = first; face < end; ++face) {
    PetscInt count = 0;
    const PetscInt* support = nullptr;
    check(DMPlexGetSupportSize(plex.dm, face, &count));
    check(DMPlexGetSupport(plex.dm, face, &support));
    if (count == 2 && plex.cells[support[0]].zone == plex.cells[support[1]].zone) continue;
    PetscInt patch = -1;
    check(DMLabelGetValue(label, face, &patch));
    if (patch < 0) continue;
    for (const PetscInt cell : std::span(support, count))
      plex.boundary.push_back(
          {static_cast<int>(cell), plex.face_index(cell, face), static_cast<int>(patch)});
  }
}

}  // namespace

Closure::Closure(DM dm, PetscInt point) : dm_(dm), point_(point) {
  check(DMPlexGetTransitiveClosure(dm, point, PETSC_TRUE, &size_, &points_));
}

Closure::~Closure() {
  static_cast<void>(DMPlexRestoreTransitiveClosure(dm_, point_, PETSC_TRUE, &size_, &points_));
}

std::array<PetscInt, max_corners> Plex::corners(PetscInt cell) const {
  const int count = corner_count(cells[cell].shape);
  std::array<PetscInt, max_corners> result{};
  if (has_faces) {
    const Closure closure(dm, cell);
    for (int i = 0; i < count; ++i) result[i] = closure[closure.size() - count + i];
  } else {
    const PetscInt* cone = nullptr;
    check(DMPlexGetCone(dm, cell, &cone));
    std::copy_n(cone, count, result.begin());
  }
  swap_convention(cells[cell].shape, result);
  return result;
}

unsigned Plex::corner_mask(PetscInt point, std::span<const PetscInt> corners) const {
  const auto corner = std::ranges::find(corners, point);
  if (corner != corners.end()) return 1U << (corner - corners.begin());
  PetscInt count = 0;
  const PetscInt* cone = nullptr;
  check(DMPlexGetConeSize(dm, point, &count));
  check(DMPlexGetCone(dm, point, &cone));
  unsigned mask = 0;
  for (const PetscInt part : std::span(cone, count)) mask |= corner_mask(part, corners);
  return mask;
}

int Plex::face_index(PetscInt cell, PetscInt face) const {
  const Reference& shape = reference(cells[cell].shape);
  const auto vertices = corners(cell);
  const unsigned mask = corner_mask(face, std::span(vertices).first(shape.corner_count()));
  const auto match = std::ranges::find_if(shape.faces, [&](const std::vector<int>& members) {
    return std::ranges::all_of(members, [&](int corner) { return (mask >> corner & 1U) != 0; });
  });
  return static_cast<int>(match - shape.faces.begin());
}

Plex make_plex(MPI_Comm comm, const CoarseSide& coarse, int dimension, bool with_faces) {
  Plex plex{comm, dimension, with_faces, {}, {}, coarse.boundary};
  plex.cells.reserve(coarse.cells.size());
  for (const CoarseSide::Cell& cell : coarse.cells)
    plex.cells.push_back({cell.id, cell.zone, cell.shape});
  const auto count = static_cast<PetscInt>(plex.cells.size());
  petsc::Handle<DM> dm;
  check(DMPlexCreate(comm, dm.out()));
  check(DMSetDimension(dm, dimension));
  check(DMPlexSetChart(dm, 0, count + static_cast<PetscInt>(coarse.vertices.size())));
  for (PetscInt cell = 0; cell < count; ++cell)
    check(DMPlexSetConeSize(dm, cell, corner_count(plex.cells[cell].shape)));
  check(DMSetUp(dm));
  for (PetscInt cell = 0; cell < count; ++cell) {
    std::array<PetscInt, max_corners> cone{};
    std::ranges::transform(coarse.cells[cell].corners, cone.begin(),
                           [&](int vertex) { return count + vertex; });
    swap_convention(plex.cells[cell].shape, cone);
    check(DMPlexSetCone(dm, cell, cone.data()));
  }
  if (with_faces) {
    set_cell_types(dm, coarse);
    check(DMPlexSymmetrize(dm));
    check(DMPlexStratify(dm));
  }
  link_vertices(comm, dm, coarse);
  set_coordinates(dm, coarse, dimension);
  if (with_faces)
    check(DMPlexInterpolate(dm, plex.dm.out()));
  else
    plex.dm = std::move(dm);
  return plex;
}

Plex refined(Plex plex) {
  if (patches_of(plex.dm) == nullptr) label_boundary(plex);
  petsc::Handle<DMPlexTransform> transform;
  check(DMPlexTransformCreate(plex.comm, transform.out()));
  check(DMPlexTransformSetDM(transform, plex.dm));
  check(DMPlexTransformSetType(transform, DMPLEXREFINEREGULAR));
  check(DMPlexTransformSetUp(transform));
  Plex fine{plex.comm, plex.dimension, true, {}, {}, {}};
  check(DMPlexTransformApply(transform, plex.dm, fine.dm.out()));

  const int children = 1 << plex.dimension;
  fine.cells.resize(plex.cells.size() * children);
  for (PetscInt cell = 0; cell < std::ssize(plex.cells); ++cell) {
    DMPolytopeType type{};
    check(DMPlexGetCellType(plex.dm, cell, &type));
    for (int child = 0; child < children; ++child) {
      PetscInt point = 0;
      check(DMPlexTransformGetTargetPoint(transform, type, type, cell, child, &point));
      fine.cells[point] = plex.cells[cell];
      fine.cells[point].id = plex.cells[cell].id * children + child;
    }
  }
  read_boundary(fine);
  return fine;
}

}  // namespace ltn::mesh
