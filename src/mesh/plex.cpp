#include "mesh/plex.hpp"

#include <petscdmplextransform.h>

#include <algorithm>
#include <numeric>
#include <string_view>

#include "geometry/boxes.hpp"
#include "petsc/vector.hpp"

namespace ltn::mesh {
namespace {

using petsc::check;

/// DMPlex turns the base of a solid the other way round. The swap is its own inverse.
void swap_convention(Shape shape, std::array<PetscInt, max_corners>& corners) {
  if (shape == Shape::tetrahedron) std::swap(corners[0], corners[1]);
  if (shape == Shape::hexahedron) std::swap(corners[1], corners[3]);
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

void label_boundary(Plex& plex, const CoarseSide& coarse) {
  std::vector<PetscInt> place(plex.cells.size());
  for (std::size_t cell = 0; cell < place.size(); ++cell)
    place[plex.cells[cell].id] = static_cast<PetscInt>(cell);
  DMLabel label = nullptr;
  check(DMCreateLabel(plex.dm, Plex::patch_label));
  check(DMGetLabel(plex.dm, Plex::patch_label, &label));
  for (const BoundaryFace& face : coarse.boundary) {
    const PetscInt cell = place[face.cell];
    const PetscInt* cone = nullptr;
    check(DMPlexGetCone(plex.dm, cell, &cone));
    while (plex.face_index(cell, *cone) != face.face) ++cone;
    check(DMLabelSetValue(label, *cone, face.patch));
  }
}

Plex on_first_rank(MPI_Comm comm, const CoarseSide& coarse, int dimension) {
  Plex plex;
  // Along a curve, so that even the simple partitioner gives compact parts.
  std::vector<Point> places(coarse.cells.size());
  std::ranges::transform(coarse.cells, places.begin(),
                         [&](const auto& cell) { return coarse.vertices[cell.corners[0]]; });
  for (const int id : curve_order(places))
    plex.cells.push_back({id, coarse.cells[id].zone, coarse.cells[id].shape});
  std::ranges::stable_sort(plex.cells, {}, &Side::Cell::shape);  // DMPlex refines only then

  const auto count = static_cast<PetscInt>(plex.cells.size());
  petsc::Handle<DM> dm;
  check(DMPlexCreate(comm, dm.out()));
  check(DMSetDimension(dm, dimension));
  check(DMPlexSetChart(dm, 0, count + static_cast<PetscInt>(coarse.vertices.size())));
  for (PetscInt cell = 0; cell < count; ++cell)
    check(DMPlexSetConeSize(dm, cell, reference(plex.cells[cell].shape).corner_count()));
  check(DMSetUp(dm));
  for (PetscInt cell = 0; cell < count; ++cell) {
    std::array<PetscInt, max_corners> cone{};
    std::ranges::transform(coarse.cells[plex.cells[cell].id].corners, cone.begin(),
                           [&](int vertex) { return count + vertex; });
    swap_convention(plex.cells[cell].shape, cone);
    check(DMPlexSetCone(dm, cell, cone.data()));
  }
  check(DMPlexSymmetrize(dm));
  check(DMPlexStratify(dm));
  set_coordinates(dm, coarse, dimension);
  check(DMPlexInterpolate(dm, plex.dm.out()));
  label_boundary(plex, coarse);
  return plex;
}

PetscInt cell_count(DM dm) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(DMPlexGetHeightStratum(dm, 0, &first, &end));
  return end - first;
}

/// On a mesh that several ranks hold, PT-Scotch 7 calls MPI from threads of its own.
bool may_repartition_with(PetscPartitioner partitioner) {
  int level = MPI_THREAD_SINGLE;
  check(MPI_Query_thread(&level));
  PetscPartitionerType type = nullptr;
  check(PetscPartitionerGetType(partitioner, &type));
  return level == MPI_THREAD_MULTIPLE || type == nullptr ||
         std::string_view(type) != PETSCPARTITIONERPTSCOTCH;
}

/// Repartitions while some rank has over 5% more than its share. After the first time that happens
/// only to meshes with a few cells on each rank, so large ones never move.
void balance(MPI_Comm comm, Plex& plex) {
  const auto mine = static_cast<double>(plex.cells.size());
  const double share = petsc::sum(comm, mine) / petsc::size(comm);
  if (petsc::max(comm, mine) <= 1.05 * share) return;

  PetscPartitioner partitioner = nullptr;
  check(DMPlexGetPartitioner(plex.dm, &partitioner));
  // Graph partitioners fail when there are next to no cells for a rank. Debian's PETSc with
  // 64-bit indices hands them to a PT-Scotch with 32-bit ones, which corrupts memory.
  if (sizeof(PetscInt) > 4 || share < 8)
    check(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  petsc::with_user_options(comm, [&] { check(PetscPartitionerSetFromOptions(partitioner)); });
  if (petsc::sum(comm, mine > 0 ? 1 : 0) > 1 &&
      petsc::any(comm, !may_repartition_with(partitioner)))
    check(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  petsc::Handle<PetscSF> migration;
  petsc::Handle<DM> moved;
  check(DMPlexDistribute(plex.dm, 0, migration.out(), moved.out()));

  PetscInt before = 0;
  PetscInt after = 0;
  check(PetscSFGetGraph(migration, &before, &after, nullptr, nullptr));
  MPI_Datatype record = MPI_DATATYPE_NULL;
  check(MPI_Type_contiguous(sizeof(Side::Cell), MPI_BYTE, &record));
  check(MPI_Type_commit(&record));
  const petsc::Finally free_record([&] { return MPI_Type_free(&record); });
  plex.cells.resize(before);
  std::vector<Side::Cell> cells(after);
  check(PetscSFBcastBegin(migration, record, plex.cells.data(), cells.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(migration, record, plex.cells.data(), cells.data(), MPI_REPLACE));
  plex.cells.assign(cells.begin(), cells.begin() + cell_count(moved));
  plex.dm = std::move(moved);
}

Plex refined(MPI_Comm comm, const Plex& plex, int dimension) {
  petsc::Handle<DMPlexTransform> transform;
  check(DMPlexTransformCreate(comm, transform.out()));
  check(DMPlexTransformSetDM(transform, plex.dm));
  check(DMPlexTransformSetType(transform, DMPLEXREFINEREGULAR));
  check(DMPlexTransformSetUp(transform));
  Plex fine;
  check(DMPlexTransformApply(transform, plex.dm, fine.dm.out()));

  const int children = 1 << dimension;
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
  return fine;
}

}  // namespace

Closure::Closure(DM dm, PetscInt point) : dm_(dm), point_(point) {
  check(DMPlexGetTransitiveClosure(dm, point, PETSC_TRUE, &size_, &points_));
}

Closure::~Closure() {
  static_cast<void>(DMPlexRestoreTransitiveClosure(dm_, point_, PETSC_TRUE, &size_, &points_));
}

std::array<PetscInt, max_corners> Plex::corners(PetscInt cell) const {
  const Closure closure(dm, cell);
  const int count = reference(cells[cell].shape).corner_count();
  std::array<PetscInt, max_corners> result{};
  for (int i = 0; i < count; ++i) result[i] = closure[closure.size() - count + i];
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

Plex make_plex(MPI_Comm comm, const CoarseSide& coarse, int dimension, int refinements) {
  Plex plex = on_first_rank(comm, coarse, dimension);
  balance(comm, plex);
  for (int level = 0; level < refinements; ++level) {
    plex = refined(comm, plex, dimension);
    balance(comm, plex);
  }
  return plex;
}

}  // namespace ltn::mesh
