#include "io/last_state.hpp"

#include <fmt/format.h>

#include "files/disk.hpp"
#include "io/series.hpp"
#include "io/tables.hpp"
#include "petsc/exchange.hpp"

namespace ltn::io {
namespace {

const char* const last_state_cure = "Give -initial_from the file PREFIX.h5 of a run with -output.";

/// This rank's even share of some rows.
std::array<hsize_t, 2> share_of_rows(MPI_Comm comm, hsize_t total) {
  const auto end = [&](hsize_t rank) { return total * rank / petsc::size(comm); };
  return {end(petsc::rank(comm)), end(petsc::rank(comm) + 1) - end(petsc::rank(comm))};
}

/// This rank's blocks of the arrays of one side.
struct SavedSide {
  hsize_t first_cell = 0, stride = 0, dimension = 0, nodes = 0;
  std::vector<std::int64_t> cells;
  std::vector<std::uint8_t> types;
  std::vector<double> points, u;

  SavedSide() = default;
  SavedSide(MPI_Comm comm, const hdf5::File& file, const std::string& group, hsize_t row) {
    const hdf5::Extent of_cells = file.extent(group + "/cells", 2);
    const hdf5::Extent of_points = file.extent(group + "/points", 2);
    std::tie(stride, nodes, dimension) = std::tie(of_cells[1], of_points[0], of_points[1]);
    if (of_cells[0] == 0) return;
    const auto [cell, cell_count] = share_of_rows(comm, of_cells[0]);
    const auto [node, node_count] = share_of_rows(comm, nodes);
    first_cell = cell;
    cells = file.read<std::int64_t>(group + "/cells", {{cell, 0}, {cell_count, stride}});
    types = file.read<std::uint8_t>(group + "/cell_type", {{cell}, {cell_count}});
    points = file.read<double>(group + "/points", {{node, 0}, {node_count, dimension}});
    u = file.read<double>(group + "/u", {{row, node}, {1, node_count}});
  }
};

void add_saved_side(MPI_Comm comm, const std::string& path, const SavedSide& side,
                    std::int64_t first_id, space::Snapshot& snapshot) {
  std::vector<PetscInt> used(side.cells.begin(), side.cells.end());
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());
  const auto first_node = static_cast<int>(snapshot.places.size());
  petsc::agree(comm, [&] {
    bool sound = used.empty() || (used[0] >= 0 && static_cast<hsize_t>(used.back()) < side.nodes);
    for (std::size_t c = 0; c < side.types.size() && sound; ++c) {
      const auto kind = kind_of_vtk(side.types[c]);
      const int count = kind ? reference(kind->first).node_count(kind->second) : 0;
      sound = kind && static_cast<hsize_t>(count) <= side.stride;
      if (!sound) break;
      snapshot.cells.push_back({first_id + static_cast<std::int64_t>(side.first_cell + c),
                                snapshot.connectivity.size(), kind->first, kind->second});
      for (int k = 0; k < count; ++k)
        snapshot.connectivity.push_back(
            first_node +
            static_cast<int>(std::ranges::lower_bound(used, side.cells[c * side.stride + k]) -
                             used.begin()));
    }
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (!sound || !std::ranges::all_of(side.u, is_finite) ||
        !std::ranges::all_of(side.points, is_finite))
      throw InputError(fmt::format("{} is damaged. {}", disk::quote(path), last_state_cure));
  });
  std::vector<std::array<double, 4>> own(side.u.size());
  for (std::size_t node = 0; node < own.size(); ++node) {
    std::copy_n(&side.points[node * side.dimension], side.dimension, own[node].begin());
    own[node][3] = side.u[node];
  }
  std::vector<std::array<double, 4>> seen(used.size());
  const auto forest = petsc::star_forest(comm, static_cast<PetscInt>(own.size()), used);
  petsc::check(PetscSFBcastBegin(forest, petsc::doubles(4), own.data(), seen.data(), MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(forest, petsc::doubles(4), own.data(), seen.data(), MPI_REPLACE));
  for (const auto& [x, y, z, u] : seen) {
    snapshot.places.push_back({x, y, z});
    snapshot.values.push_back(u);
  }
}

}  // namespace

void check_last_state(MPI_Comm comm, const std::string& path, int dimension) {
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, last_state_cure, [&](const hdf5::File& file) {
      read_stamp(file, path, field_kind, last_state_cure);
      if (series::read_saved_steps(file, {}).times.empty())
        throw InputError(fmt::format("{} holds no state. {}", disk::quote(path), last_state_cure));
      if (const hsize_t saved = file.extent(side_groups[0] + "/points", 2)[1];
          saved != static_cast<hsize_t>(dimension))
        throw InputError(
            fmt::format("-initial_from {} is {}D, and the mesh is {}D. Give a result of "
                        "the same part.",
                        disk::quote(path), saved, dimension));
    });
  });
}

LastState read_last_state(MPI_Comm comm, const std::string& path) {
  LastState result;
  std::array<SavedSide, 2> sides;
  hdf5::read_together(comm, path, last_state_cure, [&](const hdf5::File& file) {
    const std::vector<double> times = series::read_saved_steps(file, {}).times;
    for (int s = 0; s < 2; ++s) sides[s] = {comm, file, side_groups[s], times.size() - 1};
    result.content = series::read_content(file, times.back());
  });
  add_saved_side(comm, path, sides[0], space::cloud_ids, result.temperatures);
  add_saved_side(comm, path, sides[1], 0, result.temperatures);
  return result;
}

}  // namespace ltn::io
