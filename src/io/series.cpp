#include "io/series.hpp"

#include <algorithm>

#include "io/disk.hpp"

namespace ltn::io::series {
namespace {

/// HDF5 writes a change in several pieces, so the file is marked until all of them are written.
void change(const std::string& path, std::int64_t bytes, const hdf5::Work& work) {
  hdf5::update(path, bytes, [](const hdf5::File& file) { file.set_attribute("changing", 1); });
  hdf5::update(path, bytes, work);
  hdf5::update(path, 0, [](const hdf5::File& file) { file.set_attribute("changing", 0); });
}

}  // namespace

void define(const hdf5::File& file, const Ordering& ordering, int dimension) {
  file.set_attribute("changing", 0);
  file.define("/time", hdf5::type_of<double>(), {0}, {256});
  file.define("/step", hdf5::type_of<std::int64_t>(), {0}, {256});
  for (int s = 0; s < 2; ++s) {
    // A chunk must stay below 4 GB. Equal ones waste no room at the end of a row.
    const hsize_t length = ordering.sides[s].total();
    const hsize_t chunks = (length >> 27) + 1;
    const hsize_t chunk = std::max<hsize_t>((length + chunks - 1) / chunks, 1);
    const hsize_t axes = dimension;
    file.define(side_groups[s] + "/u", hdf5::type_of<double>(), {0, length}, {1, chunk});
    file.define(side_groups[s] + "/flux", hdf5::type_of<double>(), {0, length, axes},
                {1, chunk, axes});
  }
}

SavedSteps read_saved_steps(const hdf5::File& file) {
  SavedSteps listed{file.read_list<double>("/time"), file.read_list<std::int64_t>("/step"),
                    file.attribute<int>("changing") != 0};
  hsize_t rows = std::min(listed.times.size(), listed.steps.size());
  for (const std::string& group : side_groups)
    rows = std::min(rows, file.extent(group + "/u", 2)[0]);
  for (const std::string& group : side_groups)
    if (!file.has(group + "/flux") || file.extent(group + "/flux", 3)[0] < rows)
      listed.needs_copy = true;
  listed.times.resize(rows);
  listed.steps.resize(rows);
  return listed;
}

void shorten(const std::string& path, std::int64_t count) {
  change(path, 0, [&](const hdf5::File& file) {
    for (const char* name :
         {"/time", "/step", "/nonlocal/u", "/local/u", "/nonlocal/flux", "/local/flux"})
      file.set_rows(name, count);
    for (const std::string& group : side_groups)
      for (std::int64_t state = count; file.remove(group + view_name(state)); ++state)
        file.remove(group + flux_view_name(state));
  });
}

void append(const std::string& path, const Ordering& ordering, int dimension, std::int64_t count,
            std::int64_t step, double time, const SavedState& state) {
  const hsize_t row = count;
  petsc::on_root(ordering.comm, [&] {
    change(path, (1 + dimension) * state_bytes(ordering), [&](const hdf5::File& file) {
      for (int s = 0; s < 2; ++s) {
        const std::string& group = side_groups[s];
        file.set_rows(group + "/u", row + 1);
        file.set_rows(group + "/flux", row + 1);
        if (ordering.sides[s].total() == 0) continue;
        for (const std::string& view : {view_name(count), flux_view_name(count)})
          file.remove(group + view);  // left by a write that failed
        file.define_view(group + view_name(count), group + "/u", 2, row);
        file.define_view(group + flux_view_name(count), group + "/flux", 3, row);
      }
    });
  });
  hdf5::write_together(ordering.comm, path, [&](const hdf5::File& file) {
    write_blocks(file, ordering, row, state.u);
    for (int s = 0; s < 2; ++s) {
      const hsize_t first = ordering.sides[s].first();
      const hsize_t length = ordering.sides[s].count();
      file.write(side_groups[s] + "/flux",
                 {{row, first, 0}, {1, length, static_cast<hsize_t>(dimension)}},
                 state.flux[s].data());
    }
  });
  // A state counts once it has a time, so that comes last.
  petsc::on_root(ordering.comm, [&] {
    change(path, 0, [&](const hdf5::File& file) {
      for (const char* name : {"/step", "/time"}) file.set_rows(name, row + 1);
      file.write("/step", {{row}, {1}}, &step);
      file.write("/time", {{row}, {1}}, &time);
    });
    disk::sync(path);
  });
}

}  // namespace ltn::io::series
