#include "io/fields.hpp"

#include <algorithm>

#include "files/disk.hpp"
#include "io/format.hpp"
#include "io/paths.hpp"
#include "io/series.hpp"
#include "io/tables.hpp"
#include "io/xdmf.hpp"

namespace ltn::io {
namespace {

constexpr Kind field_kind{"field file", 1};
const char* const field_cure = "Move it away, or give another -output.";

series::Quantities quantities_of(const Derived& derived, int dimension) {
  series::Quantities quantities{{"u"}, {"flux", dimension}};
  if (derived.liquid_fraction) quantities.push_back({"liquid_fraction"});
  if (derived.crack) quantities.push_back({"crack"});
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
      dimension_(domain.dimension),
      derived_(std::move(derived)) {
  const series::Quantities quantities = quantities_of(derived_, dimension_);
  MPI_Comm comm = ordering.comm;
  const std::vector<GridSizes> grids{sizes_of(comm, nonlocal, domain.dimension, true),
                                     sizes_of(comm, local, domain.dimension, false)};
  const auto start = [&](const std::string& path) {
    std::vector<MeshArray> tables = tables_of(comm, grids[0], nonlocal, ordering.sides[0], domain);
    for (MeshArray& table : tables_of(comm, grids[1], local, ordering.sides[1], domain))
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
      SideBlocks blocks;
      for (std::int64_t row = 0; row < std::ssize(listed->steps); ++row) {
        hdf5::read_together(comm, path_, field_cure, [&](const hdf5::File& file) {
          blocks = read_blocks(file, ordering, row);
        });
        append(draft, row, listed->steps[row], listed->times[row], ordering.from_blocks(blocks));
      }
    });
  } else {
    petsc::on_root(comm, [&] { series::shorten(path_, quantities, std::ssize(listed->steps)); });
  }
  states_ = std::ssize(listed->steps);
  if (states_ > 0) last_time_ = listed->times.back();
  petsc::on_root(comm,
                 [&] { xdmf_ = std::make_unique<Xdmf>(prefix, grids, quantities, listed->times); });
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
                       Vec state) const {
  const auto& [cloud, cells] = ordering_->sides;
  std::vector<SideBlocks> values{ordering_->to_blocks(state)};
  const std::array<std::vector<Point>, 2> flux = derived_.flux(state);
  values.push_back({cloud.to_block(flux[0], dimension_), cells.to_block(flux[1], dimension_)});
  const auto add = [&](const SideBlocks& owned) {
    values.push_back(
        {ordering_->sides[0].to_block(owned[0]), ordering_->sides[1].to_block(owned[1])});
  };
  if (derived_.liquid_fraction) add(derived_.liquid_fraction(state));
  if (derived_.crack) add(derived_.crack(time));
  series::append(path, *ordering_, quantities_of(derived_, dimension_), row, step, time, values);
}

void FieldFile::write(std::int64_t step, double time, Vec state) {
  if (last_time_ && time <= *last_time_ * (1 + 1e-13)) return;
  append(path_, states_, step, time, state);
  petsc::on_root(ordering_->comm, [&] { xdmf_->add_state(states_, time); });
  ++states_;
  last_time_ = time;
}

}  // namespace ltn::io
