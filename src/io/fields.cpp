#include "io/fields.hpp"

#include <algorithm>
#include <filesystem>

#include "files/disk.hpp"
#include "io/format.hpp"
#include "io/paths.hpp"
#include "io/series.hpp"
#include "io/tables.hpp"
#include "io/xdmf.hpp"

namespace ltn::io {
namespace {

const char* const field_cure = "Move it away, or give another -output.";

series::Quantities quantities_of(const Derived& derived) {
  series::Quantities quantities{{"u"}};
  for (const Derived::Field& field : derived.fields) quantities.push_back(field.quantity);
  return quantities;
}

hdf5::Extent table_extent(const MeshArray& table, hsize_t rows) {
  return table.columns == 0 ? hdf5::Extent{rows}
                            : hdf5::Extent{rows, static_cast<hsize_t>(table.columns)};
}

void define_table(const hdf5::File& file, const MeshArray& table) {
  std::visit(
      [&]<class T>(const std::vector<T>&) {
        file.define(table.name, hdf5::type_of<T>(), table_extent(table, table.total));
      },
      table.values);
}

void write_table(const hdf5::File& file, const MeshArray& table) {
  hdf5::Slab slab{{static_cast<hsize_t>(table.first)}, table_extent(table, table.count)};
  slab.start.resize(slab.count.size());
  std::visit([&](const auto& values) { file.write(table.name, slab, values.data()); },
             table.values);
}

std::int64_t table_bytes(const MeshArray& table) {
  const int each =
      std::visit([]<class T>(const std::vector<T>&) { return int{sizeof(T)}; }, table.values);
  return table.total * std::max(table.columns, 1) * each;
}

void start_fields(const std::string& path, const Ordering& ordering, const domain::Domain& domain,
                  const std::vector<MeshArray>& tables, const series::Quantities& quantities,
                  const Identity& identity) {
  std::vector<std::string> regions;
  std::size_t longest = 0;
  for (const domain::Region& region : domain.regions) {
    regions.push_back(region.name);
    longest = std::max(longest, region.name.size());
  }
  std::int64_t bytes = stamp_bytes(identity) + static_cast<std::int64_t>(longest * regions.size());
  for (const MeshArray& table : tables) bytes += table_bytes(table);

  const auto define = [&](const hdf5::File& file) {
    write_stamp(file, field_kind, identity);
    file.write_texts("/regions", regions);
    for (const MeshArray& table : tables) define_table(file, table);
    series::define(file, ordering, quantities);
  };
  const auto fill = [&](const hdf5::File& file) {
    for (const MeshArray& table : tables) write_table(file, table);
  };
  hdf5::create_together(ordering.comm, path, bytes, define, fill);
}

/// Collective. The states of the file up to a time; nothing if there is no file.
std::optional<series::SavedSteps> steps_up_to(double time, const std::string& path,
                                              const Ordering& ordering,
                                              const series::Quantities& quantities) {
  MPI_Comm comm = ordering.comm;
  if (!petsc::any(comm, petsc::rank(comm) == 0 && disk::exists(path))) return std::nullopt;
  series::SavedSteps listed;
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, field_cure, [&](const hdf5::File& file) {
      listed = series::read_saved_steps(file, quantities);
      require_same_nodes(file, path, ordering, field_cure);
    });
    const auto later =
        std::ranges::find_if(listed.times, [&](double saved) { return saved > time; });
    listed.times.erase(later, listed.times.end());
    listed.steps.resize(listed.times.size());
  });
  petsc::broadcast(comm, listed.steps);
  petsc::broadcast(comm, listed.times);
  petsc::broadcast(comm, listed.needs_copy);
  return listed;
}

}  // namespace

FieldFile::FieldFile(const std::string& prefix, const Ordering& ordering,
                     const domain::Domain& domain, const mesh::Side& nonlocal,
                     const mesh::Side& local, const Identity& identity, Derived derived,
                     std::optional<double> resume_time)
    : path_(fields_path(prefix)),
      ordering_(&ordering),
      derived_(std::move(derived)),
      grids_{sizes_of(ordering.comm, nonlocal, domain.dimension, true),
             sizes_of(ordering.comm, local, domain.dimension, false)} {
  const series::Quantities quantities = quantities_of(derived_);
  MPI_Comm comm = ordering.comm;
  const auto start = [&](const std::string& path) {
    std::vector<MeshArray> tables = tables_of(comm, grids_[0], nonlocal, ordering.sides[0], domain);
    for (MeshArray& table : tables_of(comm, grids_[1], local, ordering.sides[1], domain))
      tables.push_back(std::move(table));
    start_fields(path, ordering, domain, tables, quantities, identity);
  };
  if (resume_time) check_resumable(comm, prefix, identity);
  auto listed = resume_time ? steps_up_to(*resume_time, path_, ordering, quantities) : std::nullopt;
  if (!listed) {
    listed.emplace();
    petsc::on_root(comm, [&] { disk::remove(xdmf_path(prefix)); });  // it describes the old file
    replace_file(comm, path_, start);
  } else if (listed->needs_copy) {
    replace_file(comm, path_, [&](const std::string& draft) {
      start(draft);
      for (std::int64_t row = 0; row < std::ssize(listed->steps); ++row) {
        std::vector<std::optional<SideBlocks>> saved;
        hdf5::read_together(comm, path_, field_cure, [&](const hdf5::File& file) {
          for (const series::Quantity& quantity : quantities)
            saved.push_back(series::read_quantity(file, ordering, quantity, row));
        });
        append(draft, row, listed->steps[row], listed->times[row],
               ordering.from_blocks(saved[0].value()), saved);
      }
    });
  } else {
    petsc::on_root(comm, [&] { series::shorten(path_, quantities, std::ssize(listed->steps)); });
  }
  times_ = listed->times;
  petsc::on_root(comm, [&] { xdmf_ = std::make_unique<Xdmf>(prefix, grids_, quantities, times_); });
}

FieldFile::FieldFile(FieldFile&&) noexcept = default;
FieldFile::~FieldFile() = default;

void FieldFile::check_resumable(MPI_Comm comm, const std::string& prefix,
                                const Identity& identity) {
  const std::string path = fields_path(prefix);
  petsc::on_root(comm, [&] {
    if (!disk::exists(path)) return;
    hdf5::inspect(path, field_cure, [&](const hdf5::File& file) {
      require_same_problem(path, read_stamp(file, path, field_kind, field_cure), identity,
                           field_cure);
      series::read_saved_steps(file, {});
    });
  });
}

std::optional<std::pair<double, petsc::Vector>> FieldFile::last_state(const std::string& prefix,
                                                                      const Ordering& ordering) {
  const std::string path = fields_path(prefix);
  const auto listed = steps_up_to(std::numeric_limits<double>::infinity(), path, ordering, {});
  if (!listed || listed->times.empty()) return std::nullopt;
  SideBlocks blocks;
  hdf5::read_together(ordering.comm, path, field_cure, [&](const hdf5::File& file) {
    blocks = read_blocks(file, ordering, listed->times.size() - 1);
  });
  return std::pair(listed->times.back(), ordering.from_blocks(blocks));
}

void FieldFile::append(const std::string& path, std::int64_t row, std::int64_t step, double time,
                       Vec state, const std::vector<std::optional<SideBlocks>>& saved) const {
  std::vector<SideBlocks> values{ordering_->to_blocks(state)};
  for (const auto& [quantity, values_at] : derived_.fields) {
    if (!saved.empty() && saved[values.size()]) {
      values.push_back(*saved[values.size()]);
      continue;
    }
    const Derived::Values owned = values_at(time, state);
    const int width = std::max(quantity.components, 1);
    values.push_back({ordering_->sides[0].to_block(owned[0], width),
                      ordering_->sides[1].to_block(owned[1], width)});
  }
  series::append(path, *ordering_, quantities_of(derived_), row, step, time, values,
                 derived_.content ? std::optional(derived_.content(state)) : std::nullopt);
}

void FieldFile::write(std::int64_t step, double time, Vec state) {
  if (!times_.empty() && time <= times_.back() * (1 + 1e-13)) return;
  append(path_, std::ssize(times_), step, time, state);
  petsc::on_root(ordering_->comm, [&] { xdmf_->add_state(std::ssize(times_), time); });
  times_.push_back(time);
}

void FieldFile::rename(const std::string& prefix) {
  petsc::on_root(ordering_->comm, [&] {
    std::error_code error;
    std::filesystem::rename(path_, fields_path(prefix), error);
    if (error) disk::cannot_write(fields_path(prefix), error.value());
    xdmf_ = std::make_unique<Xdmf>(prefix, grids_, quantities_of(derived_), times_);
  });
}

}  // namespace ltn::io
