#include "io/series.hpp"

#include <algorithm>

#include "files/disk.hpp"

namespace ltn::io::series {
namespace {

constexpr std::array<std::pair<const char*, double heat::Content::*>, 4> content_attributes{
    {{"heat_low", &heat::Content::low},
     {"heat_high", &heat::Content::high},
     {"heat_span", &heat::Content::span},
     {"heat_share", &heat::Content::share}}};

/// HDF5 writes a change in several pieces, so the file is marked until all of them are written.
void change(const std::string& path, std::int64_t bytes, const hdf5::Work& work) {
  hdf5::update(path, bytes, [](const hdf5::File& file) { file.set_attribute("changing", 1); });
  hdf5::update(path, bytes, work);
  hdf5::update(path, 0, [](const hdf5::File& file) { file.set_attribute("changing", 0); });
}

/// The extent of a block of some rows.
hdf5::Extent extent_of(const Quantity& quantity, hsize_t rows, hsize_t length) {
  hdf5::Extent extent{rows, length, static_cast<hsize_t>(quantity.components)};
  extent.resize(quantity.axes());
  return extent;
}

hdf5::Slab slab_of(const Quantity& quantity, const SideOrdering& side, hsize_t row) {
  hdf5::Slab slab{{row, static_cast<hsize_t>(side.first())}, extent_of(quantity, 1, side.count())};
  slab.start.resize(slab.count.size());
  return slab;
}

}  // namespace

void define(const hdf5::File& file, const Ordering& ordering, const Quantities& quantities) {
  file.set_attribute("changing", 0);
  file.define("/time", hdf5::type_of<double>(), {0}, {256});
  file.define("/step", hdf5::type_of<std::int64_t>(), {0}, {256});
  for (int s = 0; s < 2; ++s) {
    // A chunk must stay below 4 GB. Equal ones waste no room at the end of a row.
    const hsize_t length = ordering.sides[s].total();
    const hsize_t chunks = (length >> 27) + 1;
    const hsize_t chunk = std::max<hsize_t>((length + chunks - 1) / chunks, 1);
    for (const Quantity& quantity : quantities)
      file.define(side_groups[s] + "/" + quantity.name, hdf5::type_of<double>(),
                  extent_of(quantity, 0, length), extent_of(quantity, 1, chunk));
  }
}

SavedSteps read_saved_steps(const hdf5::File& file, const Quantities& quantities) {
  SavedSteps listed{file.read_list<double>("/time"), file.read_list<std::int64_t>("/step"),
                    file.attribute<int>("changing") != 0};
  hsize_t rows = std::min(listed.times.size(), listed.steps.size());
  for (const std::string& group : side_groups)
    rows = std::min(rows, file.extent(group + "/u", 2)[0]);
  for (const std::string& group : side_groups)
    for (const Quantity& quantity : quantities)
      if (const std::string name = group + "/" + quantity.name;
          !file.has(name) || file.extent(name, quantity.axes())[0] < rows)
        listed.needs_copy = true;
  listed.times.resize(rows);
  listed.steps.resize(rows);
  return listed;
}

void shorten(const std::string& path, const Quantities& quantities, std::int64_t count) {
  change(path, 0, [&](const hdf5::File& file) {
    for (const char* name : {"/time", "/step"}) file.set_rows(name, count);
    for (const std::string& group : side_groups) {
      for (const Quantity& quantity : quantities) {
        file.set_rows(group + "/" + quantity.name, count);
        for (std::int64_t state = count; file.remove(group + quantity.view(state));) ++state;
      }
    }
  });
}

void append(const std::string& path, const Ordering& ordering, const Quantities& quantities,
            std::int64_t count, std::int64_t step, double time,
            const std::vector<SideBlocks>& values, const std::optional<heat::Content>& content) {
  const hsize_t row = count;
  std::int64_t bytes = 0;
  for (const Quantity& quantity : quantities)
    bytes += std::max(quantity.components, 1) * state_bytes(ordering);
  petsc::on_root(ordering.comm, [&] {
    change(path, bytes, [&](const hdf5::File& file) {
      for (int s = 0; s < 2; ++s) {
        for (const Quantity& quantity : quantities) {
          const std::string name = side_groups[s] + "/" + quantity.name;
          file.set_rows(name, row + 1);
          if (ordering.sides[s].total() == 0) continue;
          const std::string view = side_groups[s] + quantity.view(count);
          file.remove(view);  // left by a write that failed
          if (quantity.is_tensor())
            file.define_view(view, name, row, {0, 3, 4, 3, 1, 5, 4, 5, 2});
          else
            file.define_view(view, name, quantity.axes(), row);
        }
      }
    });
  });
  hdf5::write_together(ordering.comm, path, [&](const hdf5::File& file) {
    for (int s = 0; s < 2; ++s) {
      for (std::size_t q = 0; q < quantities.size(); ++q) {
        file.write(side_groups[s] + "/" + quantities[q].name,
                   slab_of(quantities[q], ordering.sides[s], row), values[q][s].data());
      }
    }
  });
  // A state counts once it has a time, so that comes last.
  petsc::on_root(ordering.comm, [&] {
    change(path, 0, [&](const hdf5::File& file) {
      for (const char* name : {"/step", "/time"}) file.set_rows(name, row + 1);
      file.write("/step", {{row}, {1}}, &step);
      file.write("/time", {{row}, {1}}, &time);
      if (!content) return;
      file.set_attribute("heat_time", time);
      for (const auto& [name, member] : content_attributes)
        file.set_attribute(name, *content.*member);
    });
    disk::sync(path);
  });
}

std::optional<SideBlocks> read_quantity(const hdf5::File& file, const Ordering& ordering,
                                        const Quantity& quantity, hsize_t row) {
  SideBlocks blocks;
  for (int s = 0; s < 2; ++s) {
    const std::string name = side_groups[s] + "/" + quantity.name;
    if (!file.has(name) || file.extent(name, quantity.axes())[0] <= row) return std::nullopt;
    blocks[s] = file.read<double>(name, slab_of(quantity, ordering.sides[s], row));
  }
  return blocks;
}

std::optional<heat::Content> read_content(const hdf5::File& file, double time) {
  if (!file.has_attribute("heat_time") || file.attribute<double>("heat_time") != time)
    return std::nullopt;
  heat::Content content;
  for (const auto& [name, member] : content_attributes)
    content.*member = file.attribute<double>(name);
  return content;
}

}  // namespace ltn::io::series
