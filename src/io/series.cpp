#include "series.hpp"

#include <algorithm>

#include "disk.hpp"

namespace ltn::io::series {
namespace {

/// HDF5 writes a change in several pieces, so the file is marked until all of them are written.
void change(const std::string& path, std::int64_t bytes, const hdf5::Work& work) {
  hdf5::update(path, bytes, [](const hdf5::File& file) { file.set_attribute("changing", 1); });
  hdf5::update(path, bytes, work);
  hdf5::update(path, 0, [](const hdf5::File& file) { file.set_attribute("changing", 0); });
}

}  // namespace

void define(const hdf5::File& file, const Ordering& ordering) {
  file.set_attribute("changing", 0);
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

History read_history(const hdf5::File& file) {
  History history{file.read_list<double>("/time"), file.read_list<std::int64_t>("/step"),
                  file.attribute<int>("changing") != 0};
  hsize_t rows = std::min(history.times.size(), history.steps.size());
  for (const std::string& group : side_groups)
    rows = std::min(rows, file.extent(group + "/u", 2)[0]);
  history.times.resize(rows);
  history.steps.resize(rows);
  return history;
}

void shorten(const std::string& path, std::int64_t count) {
  change(path, 0, [&](const hdf5::File& file) {
    for (const char* name : {"/time", "/step", "/nonlocal/u", "/local/u"})
      file.set_rows(name, count);
    for (const std::string& group : side_groups)
      for (std::int64_t state = count; file.remove(group + view_name(state));) ++state;
  });
}

void append(const std::string& path, const Ordering& ordering, std::int64_t count,
            std::int64_t step, double time, const Blocks& blocks) {
  const hsize_t row = count;
  petsc::on_root(ordering.comm, [&] {
    change(path, state_bytes(ordering), [&](const hdf5::File& file) {
      for (int s = 0; s < 2; ++s) {
        const std::string& group = side_groups[s];
        file.set_rows(group + "/u", row + 1);
        if (ordering.sides[s].total() == 0) continue;
        file.remove(group + view_name(count));  // left by a write that failed
        file.define_view(group + view_name(count), group + "/u", row);
      }
    });
  });
  hdf5::write_together(ordering.comm, path,
                       [&](const hdf5::File& file) { write_blocks(file, ordering, row, blocks); });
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
