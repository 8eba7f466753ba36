#include "io/fields.hpp"

#include <algorithm>

#include "io/disk.hpp"
#include "io/format.hpp"
#include "io/paths.hpp"
#include "io/series.hpp"
#include "io/tables.hpp"
#include "io/xdmf.hpp"

namespace ltn::io {
namespace {

const char* const field_kind = "field file";
const char* const field_cure = "Move it away, or give another -output.";

hdf5::Extent table_extent(const Table& table, hsize_t rows) {
  return table.columns == 0 ? hdf5::Extent{rows}
                            : hdf5::Extent{rows, static_cast<hsize_t>(table.columns)};
}

void define_table(const hdf5::File& file, const Table& table) {
  std::visit(
      [&]<class T>(const std::vector<T>&) {
        file.define(table.name, hdf5::type_of<T>(), table_extent(table, table.total));
      },
      table.values);
}

void write_table(const hdf5::File& file, const Table& table) {
  hdf5::Slab slab{{static_cast<hsize_t>(table.first)}, table_extent(table, table.count)};
  slab.start.resize(slab.count.size());
  std::visit([&](const auto& values) { file.write(table.name, slab, values.data()); },
             table.values);
}

std::int64_t table_bytes(const Table& table) {
  const int each =
      std::visit([]<class T>(const std::vector<T>&) { return int{sizeof(T)}; }, table.values);
  return table.total * std::max(table.columns, 1) * each;
}

void start_fields(const std::string& path, const Ordering& ordering, const domain::Domain& domain,
                  const std::vector<Table>& tables, const Identity& identity) {
  std::vector<std::string> regions;
  std::size_t longest = 0;
  for (const domain::Region& region : domain.regions) {
    regions.push_back(region.name);
    longest = std::max(longest, region.name.size());
  }
  std::int64_t bytes = stamp_bytes(identity) + static_cast<std::int64_t>(longest * regions.size());
  for (const Table& table : tables) bytes += table_bytes(table);

  const auto define = [&](const hdf5::File& file) {
    write_stamp(file, field_kind, identity);
    file.write_texts("/regions", regions);
    for (const Table& table : tables) define_table(file, table);
    series::define(file, ordering, domain.dimension);
  };
  const auto fill = [&](const hdf5::File& file) {
    for (const Table& table : tables) write_table(file, table);
  };
  hdf5::create_together(ordering.comm, path, bytes, define, fill);
}

series::SavedSteps checked_steps(const hdf5::File& file, const std::string& path,
                                 const Identity& identity) {
  require_same_problem(path, read_stamp(file, path, field_kind, field_cure), identity, field_cure);
  return series::read_saved_steps(file);
}

/// Collective. The states of the file up to a step; nothing if there is no file.
std::optional<series::SavedSteps> steps_up_to(std::int64_t step, const std::string& path,
                                              const Ordering& ordering, const Identity& identity) {
  MPI_Comm comm = ordering.comm;
  if (!petsc::any(comm, petsc::rank(comm) == 0 && disk::exists(path))) return std::nullopt;
  series::SavedSteps listed;
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, field_cure, [&](const hdf5::File& file) {
      listed = checked_steps(file, path, identity);
      require_same_nodes(file, path, ordering, field_cure);
    });
    std::erase_if(listed.steps, [&](std::int64_t saved) { return saved > step; });
    listed.times.resize(listed.steps.size());
  });
  petsc::broadcast(comm, listed.steps);
  petsc::broadcast(comm, listed.times);
  petsc::broadcast(comm, listed.needs_copy);
  return listed;
}

}  // namespace

FieldFile::FieldFile(const std::string& prefix, const Ordering& ordering,
                     const domain::Domain& domain, const mesh::Side& nonlocal,
                     const mesh::Side& local, const Identity& identity, FluxOf flux_of,
                     std::optional<std::int64_t> resume_step)
    : path_(fields_path(prefix)),
      ordering_(&ordering),
      dimension_(domain.dimension),
      flux_of_(std::move(flux_of)) {
  MPI_Comm comm = ordering.comm;
  const std::vector<GridSizes> grids{sizes_of(comm, nonlocal, domain.dimension, true),
                                     sizes_of(comm, local, domain.dimension, false)};
  const auto start = [&](const std::string& path) {
    std::vector<Table> tables = tables_of(comm, grids[0], nonlocal, ordering.sides[0], domain);
    for (Table& table : tables_of(comm, grids[1], local, ordering.sides[1], domain))
      tables.push_back(std::move(table));
    start_fields(path, ordering, domain, tables, identity);
  };
  auto listed = resume_step ? steps_up_to(*resume_step, path_, ordering, identity) : std::nullopt;
  if (!listed) {
    listed.emplace();
    replace_file(comm, path_, start);
  } else if (listed->needs_copy) {
    replace_file(comm, path_, [&](const std::string& draft) {
      start(draft);
      SideBlocks blocks;
      for (std::int64_t row = 0; row < std::ssize(listed->steps); ++row) {
        hdf5::read_together(comm, path_, field_cure, [&](const hdf5::File& file) {
          blocks = read_blocks(file, ordering, row);
        });
        append(draft, row, listed->steps[row], listed->times[row], ordering.from_blocks(blocks));
      }
    });
  } else {
    petsc::on_root(comm, [&] { series::shorten(path_, std::ssize(listed->steps)); });
  }
  states_ = std::ssize(listed->steps);
  if (states_ > 0) last_step_ = listed->steps.back();
  petsc::on_root(comm, [&] { xdmf_ = std::make_unique<Xdmf>(prefix, grids, listed->times); });
}

FieldFile::FieldFile(FieldFile&&) noexcept = default;
FieldFile::~FieldFile() = default;

void FieldFile::check_resumable(MPI_Comm comm, const std::string& prefix,
                                const Identity& identity) {
  const std::string path = fields_path(prefix);
  petsc::on_root(comm, [&] {
    if (!disk::exists(path)) return;
    hdf5::inspect(path, field_cure,
                  [&](const hdf5::File& file) { checked_steps(file, path, identity); });
  });
}

void FieldFile::append(const std::string& path, std::int64_t row, std::int64_t step, double time,
                       Vec state) const {
  series::SavedState saved{ordering_->to_blocks(state), {}};
  const std::array<std::vector<Point>, 2> flux = flux_of_(state);
  for (int s = 0; s < 2; ++s) saved.flux[s] = ordering_->sides[s].to_block(flux[s], dimension_);
  series::append(path, *ordering_, dimension_, row, step, time, saved);
}

void FieldFile::write(std::int64_t step, double time, Vec state) {
  if (last_step_ && step <= *last_step_) return;
  append(path_, states_, step, time, state);
  petsc::on_root(ordering_->comm, [&] { xdmf_->add_state(states_, time); });
  ++states_;
  last_step_ = step;
}

}  // namespace ltn::io
