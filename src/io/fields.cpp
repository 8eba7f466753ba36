#include "ltn/io/fields.hpp"

#include <algorithm>

#include "disk.hpp"
#include "format.hpp"
#include "ltn/io/paths.hpp"
#include "tables.hpp"
#include "xdmf.hpp"

namespace ltn::io {
namespace {

const char* const field_kind = "field file";
const char* const field_cure = "Move it away, or give another -output.";

/// The states of a field file.
struct History {
  std::vector<double> times;
  std::vector<std::int64_t> steps;
};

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

void define_states(const hdf5::File& file, const Ordering& ordering) {
  file.define("/time", hdf5::type_of<double>(), {0}, {256});
  file.define("/step", hdf5::type_of<std::int64_t>(), {0}, {256});
  for (int s = 0; s < 2; ++s) {
    // A chunk must stay below 4 GB. Equal ones waste no room at the end of a row.
    const hsize_t length = ordering.sides[s].total();
    const hsize_t chunks = (length >> 27) + 1;
    file.define(side_groups[s] + "/u", hdf5::type_of<double>(), {0, length},
                {1, std::max<hsize_t>((length + chunks - 1) / chunks, 1)});
  }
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
    define_states(file, ordering);
  };
  const auto fill = [&](const hdf5::File& file) {
    for (const Table& table : tables) write_table(file, table);
  };
  replace_file(ordering.comm, path, bytes, define, fill);
}

/// The states that are whole: a killed run may have left some arrays longer than others.
History read_history(const hdf5::File& file, const std::string& path, const Identity& identity) {
  require_same_problem(path, read_stamp(file, path, field_kind, field_cure), identity, field_cure);
  History history{file.read_list<double>("/time"), file.read_list<std::int64_t>("/step")};
  hsize_t rows = std::min(history.times.size(), history.steps.size());
  for (const std::string& group : side_groups)
    rows = std::min(rows, file.extent(group + "/u", 2)[0]);
  history.times.resize(rows);
  history.steps.resize(rows);
  return history;
}

History resume_fields(const std::string& path, const Ordering& ordering, const Identity& identity,
                      std::int64_t step) {
  History history;
  hdf5::inspect(path, field_cure, [&](const hdf5::File& file) {
    history = read_history(file, path, identity);
    require_same_nodes(file, path, ordering, field_cure);
  });
  std::erase_if(history.steps, [&](std::int64_t saved) { return saved > step; });
  history.times.resize(history.steps.size());
  hdf5::update(path, 0, [&](const hdf5::File& file) {
    for (const char* name : {"/time", "/step", "/nonlocal/u", "/local/u"})
      file.set_rows(name, history.steps.size());
    for (const std::string& group : side_groups)
      for (auto row = std::ssize(history.steps); file.remove(group + view_name(row));) ++row;
  });
  return history;
}

}  // namespace

FieldFile::FieldFile(const std::string& prefix, const Ordering& ordering,
                     const mesh::Layout& layout, const mesh::Side& nonlocal,
                     const mesh::Side& local, const Identity& identity,
                     std::optional<std::int64_t> resume_step)
    : path_(fields_path(prefix)), ordering_(&ordering) {
  MPI_Comm comm = ordering.comm;
  const std::vector<Outline> outlines{outline_of(comm, nonlocal, layout.dimension, true),
                                      outline_of(comm, local, layout.dimension, false)};
  History history;
  if (petsc::any(comm, resume_step && petsc::rank(comm) == 0 && disk::exists(path_))) {
    petsc::on_root(comm, [&] { history = resume_fields(path_, ordering, identity, *resume_step); });
    petsc::broadcast(comm, history.steps);
  } else {
    std::vector<Table> tables = tables_of(comm, outlines[0], nonlocal, ordering.sides[0], layout);
    for (Table& table : tables_of(comm, outlines[1], local, ordering.sides[1], layout))
      tables.push_back(std::move(table));
    start_fields(path_, ordering, layout, tables, identity);
  }
  states_ = static_cast<std::int64_t>(history.steps.size());
  if (states_ > 0) last_step_ = history.steps.back();
  petsc::on_root(comm, [&] { xdmf_ = std::make_unique<Xdmf>(prefix, outlines, history.times); });
}

FieldFile::FieldFile(FieldFile&&) noexcept = default;
FieldFile::~FieldFile() = default;

void FieldFile::check_resumable(MPI_Comm comm, const std::string& prefix,
                                const Identity& identity) {
  const std::string path = fields_path(prefix);
  petsc::on_root(comm, [&] {
    if (!disk::exists(path)) return;
    hdf5::inspect(path, field_cure,
                  [&](const hdf5::File& file) { read_history(file, path, identity); });
  });
}

void FieldFile::write(std::int64_t step, double time, Vec state) {
  if (last_step_ && step <= *last_step_) return;
  MPI_Comm comm = ordering_->comm;
  const auto blocks = ordering_->to_blocks(state);
  const hsize_t row = states_;

  petsc::on_root(comm, [&] {
    hdf5::update(path_, state_bytes(*ordering_), [&](const hdf5::File& file) {
      for (int s = 0; s < 2; ++s) {
        const std::string& group = side_groups[s];
        file.set_rows(group + "/u", row + 1);
        if (ordering_->sides[s].total() == 0) continue;
        file.remove(group + view_name(states_));  // left by a write that failed
        file.define_view(group + view_name(states_), group + "/u", row);
      }
    });
  });
  hdf5::write_together(comm, path_, [&](const hdf5::File& file) {
    for (int s = 0; s < 2; ++s)
      file.write(side_groups[s] + "/u", slab_of(ordering_->sides[s], row), blocks[s].data());
  });
  // A state counts once it has a time, so that comes last.
  petsc::on_root(comm, [&] {
    hdf5::update(path_, 0, [&](const hdf5::File& file) {
      for (const char* name : {"/step", "/time"}) file.set_rows(name, row + 1);
      file.write("/step", {{row}, {1}}, &step);
      file.write("/time", {{row}, {1}}, &time);
    });
    disk::sync(path_);
    xdmf_->add_state(states_, time);
  });
  ++states_;
  last_step_ = step;
}

}  // namespace ltn::io
