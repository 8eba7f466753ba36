#include "ltn/io/fields.hpp"

#include <algorithm>

#include "disk.hpp"
#include "format.hpp"
#include "ltn/io/paths.hpp"
#include "series.hpp"
#include "tables.hpp"
#include "xdmf.hpp"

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

void start_fields(const std::string& path, const Ordering& ordering, const mesh::Layout& layout,
                  const std::vector<Table>& tables, const Identity& identity) {
  std::vector<std::string> regions;
  std::size_t longest = 0;
  for (const mesh::Region& region : layout.regions) {
    regions.push_back(region.name);
    longest = std::max(longest, region.name.size());
  }
  std::int64_t bytes = stamp_bytes(identity) + static_cast<std::int64_t>(longest * regions.size());
  for (const Table& table : tables) bytes += table_bytes(table);

  const auto define = [&](const hdf5::File& file) {
    write_stamp(file, field_kind, identity);
    file.write_texts("/regions", regions);
    for (const Table& table : tables) define_table(file, table);
    series::define(file, ordering, layout.dimension);
  };
  const auto fill = [&](const hdf5::File& file) {
    for (const Table& table : tables) write_table(file, table);
  };
  hdf5::create_together(ordering.comm, path, bytes, define, fill);
}

series::History checked_history(const hdf5::File& file, const std::string& path,
                                const Identity& identity) {
  require_same_problem(path, read_stamp(file, path, field_kind, field_cure), identity, field_cure);
  return series::read_history(file);
}

/// Collective. The states of the file up to a step; nothing if there is no file.
std::optional<series::History> history_up_to(std::int64_t step, const std::string& path,
                                             const Ordering& ordering, const Identity& identity) {
  MPI_Comm comm = ordering.comm;
  if (!petsc::any(comm, petsc::rank(comm) == 0 && disk::exists(path))) return std::nullopt;
  series::History history;
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, field_cure, [&](const hdf5::File& file) {
      history = checked_history(file, path, identity);
      require_same_nodes(file, path, ordering, field_cure);
    });
    std::erase_if(history.steps, [&](std::int64_t saved) { return saved > step; });
    history.times.resize(history.steps.size());
  });
  petsc::broadcast(comm, history.steps);
  petsc::broadcast(comm, history.times);
  petsc::broadcast(comm, history.needs_copy);
  return history;
}

}  // namespace

FieldFile::FieldFile(const std::string& prefix, const Ordering& ordering,
                     const mesh::Layout& layout, const mesh::Side& nonlocal,
                     const mesh::Side& local, const Identity& identity, FluxOf flux_of,
                     std::optional<std::int64_t> resume_step)
    : path_(fields_path(prefix)),
      ordering_(&ordering),
      dimension_(layout.dimension),
      flux_of_(std::move(flux_of)) {
  MPI_Comm comm = ordering.comm;
  const std::vector<Outline> outlines{outline_of(comm, nonlocal, layout.dimension, true),
                                      outline_of(comm, local, layout.dimension, false)};
  const auto start = [&](const std::string& path) {
    std::vector<Table> tables = tables_of(comm, outlines[0], nonlocal, ordering.sides[0], layout);
    for (Table& table : tables_of(comm, outlines[1], local, ordering.sides[1], layout))
      tables.push_back(std::move(table));
    start_fields(path, ordering, layout, tables, identity);
  };
  auto history =
      resume_step ? history_up_to(*resume_step, path_, ordering, identity) : std::nullopt;
  if (!history) {
    history.emplace();
    replace_file(comm, path_, start);
  } else if (history->needs_copy) {
    replace_file(comm, path_, [&](const std::string& draft) {
      start(draft);
      Blocks blocks;
      for (std::int64_t row = 0; row < std::ssize(history->steps); ++row) {
        hdf5::read_together(comm, path_, field_cure, [&](const hdf5::File& file) {
          blocks = read_blocks(file, ordering, row);
        });
        append(draft, row, history->steps[row], history->times[row], ordering.from_blocks(blocks));
      }
    });
  } else {
    petsc::on_root(comm, [&] { series::shorten(path_, std::ssize(history->steps)); });
  }
  states_ = std::ssize(history->steps);
  if (states_ > 0) last_step_ = history->steps.back();
  petsc::on_root(comm, [&] { xdmf_ = std::make_unique<Xdmf>(prefix, outlines, history->times); });
}

FieldFile::FieldFile(FieldFile&&) noexcept = default;
FieldFile::~FieldFile() = default;

void FieldFile::check_resumable(MPI_Comm comm, const std::string& prefix,
                                const Identity& identity) {
  const std::string path = fields_path(prefix);
  petsc::on_root(comm, [&] {
    if (!disk::exists(path)) return;
    hdf5::inspect(path, field_cure,
                  [&](const hdf5::File& file) { checked_history(file, path, identity); });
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
