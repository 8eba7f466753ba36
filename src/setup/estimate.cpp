#include "setup/estimate.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "bonds/kernel.hpp"
#include "petsc/comm.hpp"
#include "petsc/handle.hpp"
#include "petsc/options.hpp"
#include "problem/validate.hpp"
#include "solid/solver.hpp"

namespace ltn::setup {
namespace {

constexpr double megabyte = 1024.0 * 1024.0;

struct Counts {
  double vertices, edges, triangles, quadrilaterals, tetrahedra, hexahedra, prisms, pyramids;

  Counts refined() const {
    return {vertices + edges + quadrilaterals + hexahedra,
            2 * edges + 3 * (triangles + prisms) + 4 * (quadrilaterals + pyramids) + tetrahedra +
                6 * hexahedra,
            4 * (triangles + prisms) + 8 * tetrahedra + 12 * pyramids,
            4 * quadrilaterals + 12 * hexahedra + 6 * prisms + pyramids,
            8 * tetrahedra + 4 * pyramids,
            8 * hexahedra,
            8 * prisms,
            6 * pyramids};
  }
  double cells(int dimension) const {
    return dimension == 2 ? triangles + quadrilaterals : tetrahedra + hexahedra + prisms + pyramids;
  }
  double cone_entries() const {
    return 2 * edges + 3 * triangles + 4 * (quadrilaterals + tetrahedra) + 6 * hexahedra +
           5 * (prisms + pyramids);
  }
  /// Pairs of nodes that share a cell.
  double couplings(int dimension, int order) const {
    if (order == 1) return vertices + 2 * edges + 4 * quadrilaterals + 8 * hexahedra;
    if (dimension == 2) return 23 * triangles + 64 * quadrilaterals;
    return 39 * tetrahedra + 512 * hexahedra + 184 * prisms + 100 * pyramids;
  }
};

Counts counts_after(const mesh::Census& census, std::int64_t refinements) {
  const auto real = [](std::int64_t count) { return static_cast<double>(count); };
  const auto of = [&](Shape shape) { return real(census.shapes[static_cast<int>(shape)]); };
  Counts counts{real(census.vertices),    real(census.edges),     of(Shape::triangle),
                of(Shape::quadrilateral), of(Shape::tetrahedron), of(Shape::hexahedron),
                of(Shape::prism),         of(Shape::pyramid)};
  for (std::int64_t k = 0; k < std::min<std::int64_t>(refinements, 100); ++k)
    counts = counts.refined();
  return counts;
}

/// The least limit in bytes on this process's control group or one above it, as Slurm sets them.
double control_group_limit() {
  double limit = std::numeric_limits<double>::infinity();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::filesystem::path group = line.substr(line.rfind(':') + 1);;
         group = group.parent_path()) {
      std::ifstream file(unified
                             ? "/sys/fs/cgroup" + group.string() + "/memory.max"
                             : "/sys/fs/cgroup/memory" + group.string() + "/memory.limit_in_bytes");
      if (double bytes = 0; file >> bytes) limit = std::min(limit, bytes);
      if (!group.has_relative_path()) break;
    }
  }
  return limit;
}

}  // namespace

Measured measure_cloud(const domain::Medium& cloud, const bonds::Horizons& horizons) {
  const std::vector<double> volumes = domain::node_volumes(cloud);
  const double points = std::max(static_cast<double>(cloud.side.total_nodes), 1.0);
  double sum = 0;
  for (int i = 0; i < cloud.side.owned; ++i)
    sum += std::min(bonds::ball_volume(cloud.side.dimension, horizons.at_nodes[i]) / volumes[i],
                    points);
  return {{cloud.scales.h, horizons.mean}, petsc::sum(cloud.side.comm, sum) / points};
}

Estimate estimate(const domain::Domain& domain, const problem::Problem& problem,
                  const Scheme& scheme, int ranks, const std::optional<Measured>& measured) {
  const int dimension = domain.dimension;
  const std::int64_t cloud_levels = std::int64_t{problem.refine} + problem.nonlocal_refine;
  const std::int64_t local_levels = std::int64_t{problem.refine} + problem.local_refine;
  const Counts cloud = counts_after(domain.nonlocal, cloud_levels);
  const Counts local = counts_after(domain.local, local_levels);
  const bool has_cloud = cloud.vertices > 0;
  Estimate size;
  size.nonlocal_unknowns = cloud.vertices;
  size.local_unknowns = problem.order == 1 ? local.vertices : local.refined().vertices;
  size.cells = cloud.cells(dimension) + local.cells(dimension);
  size.mesh_entries = std::max(cloud.cone_entries(), local.cone_entries());
  if (measured) {
    size.scales = measured->scales;
  } else {
    const auto levels = std::min<std::int64_t>(has_cloud ? cloud_levels : local_levels, 100);
    size.scales.h =
        std::ldexp((has_cloud ? domain.nonlocal : domain.local).spacing, -static_cast<int>(levels));
    size.scales.delta = typical_horizon(problem, dimension, size.scales.h);
  }
  if (has_cloud) {
    const double ball = bonds::ball_volume(dimension, size.scales.delta);
    size.neighbours = cloud.vertices * std::min(ball / domain.nonlocal.volume, 1.0);
    // Points on a wall have half a volume and half a ball, so the measure errs upwards.
    if (measured) size.neighbours = std::max(size.neighbours, measured->neighbours / 2);
  }
  const double bonds = size.neighbours * cloud.vertices;
  const double couplings = local.couplings(dimension, problem.order);
  size.nonzeros = bonds + couplings;

  // Bytes for each item, fitted to the peak memory of runs with 10⁶ unknowns and more.
  // The mesh is freed before assembly.
  const double entry = 8 + sizeof(PetscInt);
  const double unknowns = size.nonlocal_unknowns + size.local_unknowns;
  // The default solver's multigrid works on elements, also in the cloud; others copy the bonds.
  const bool lean = scheme.suits_multigrid() && !petsc::has_option("pc_type");
  const double elements = couplings + (lean ? cloud.couplings(dimension, 1) : 0);
  const double solving =
      lean ? std::max(0.6 * entry * bonds + (problem.order == 1 ? 4 : 6) * entry * elements +
                          510 * unknowns,
                      entry * bonds + 570 * unknowns) +
                 40 * size.cells
           : 2.6 * entry * bonds + 8 * entry * elements + 40 * size.cells + 600 * unknowns;
  const double refining = 14 * sizeof(PetscInt) * size.mesh_entries;
  // Factors or multigrid take some times the room of the stiffness. Bonds that can break are kept,
  // with their states; a third of their room is for a third of them that wake.
  const double stiffness =
      dimension * dimension * entry * (couplings + cloud.couplings(dimension, 1));
  const bool by_factors =
      solid::factors_are_faster(problem, dimension, dimension * unknowns, ranks);
  const double times = dimension == 2 ? (by_factors ? 12 : 3) : (by_factors ? 11 : 1.5);
  const double stress = problem::has_stress(problem) ? times * stiffness : 0;
  const double breaking =
      problem::any_region_has(problem, &problem::RegionSettings::fracture_energy) ? 110 * bonds : 0;
  size.memory_mb = 45.0 * ranks + std::max(solving + stress + breaking, refining) / megabyte;
  return size;
}

double memory_limit_mb(MPI_Comm comm, const problem::Problem& problem) {
  if (problem.memory_limit_mb) return *problem.memory_limit_mb;
  MPI_Comm node = MPI_COMM_NULL;
  petsc::check(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  const petsc::Finally free_node([&] { return MPI_Comm_free(&node); });
  double bytes = 0;
  if (petsc::rank(node) == 0)
    bytes = std::min(control_group_limit(), static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                                static_cast<double>(sysconf(_SC_PAGESIZE)));
  return petsc::sum(comm, bytes) / megabyte;
}

std::string obstacle(const Estimate& size, double limit_mb, int ranks) {
  const double unknowns = size.nonlocal_unknowns + size.local_unknowns;
  const bool wide = size.neighbours > 1000;
  const std::string request =
      wide ? fmt::format("A horizon of {:.3g} gives each of {:.3g} points about {:.0f} neighbours",
                         size.scales.delta, size.nonlocal_unknowns, size.neighbours)
           : fmt::format("The refined mesh has about {:.3g} unknowns", unknowns);
  const char* smaller = wide ? "Lower -horizon" : "Lower -refine";
  constexpr auto largest = static_cast<double>(std::numeric_limits<PetscInt>::max());
  constexpr int bits = 8 * sizeof(PetscInt);
  if (std::max(unknowns, size.cells) > largest)
    return fmt::format(
        "{}, more than {}-bit indices can count. Lower -refine{}.", request, bits,
        bits < 64 && unknowns < 1e13 ? ", or build ltn against a PETSc with 64-bit indices" : "");
  if (size.memory_mb > limit_mb)
    return fmt::format(
        "{}, which needs about {:.0f} MB of memory; the limit is {:.0f} MB. {}, use more nodes, or "
        "raise -memory_limit_mb.",
        request, size.memory_mb, limit_mb, smaller);
  // A rank's nodes and cells are counted by int whatever PETSc's indices are.
  if (std::max(size.nonzeros, size.mesh_entries) / ranks > largest ||
      std::max(unknowns, size.cells) / ranks > std::numeric_limits<int>::max())
    return fmt::format("{}, more than the indices of {} ranks can count. {}, or use more ranks.",
                       request, ranks, smaller);
  return {};
}

}  // namespace ltn::setup
