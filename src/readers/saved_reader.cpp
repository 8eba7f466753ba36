#include <fmt/format.h>

#include <fstream>
#include <numeric>
#include <unordered_map>

#include "files/disk.hpp"
#include "petsc/comm.hpp"
#include "readers/read.hpp"
#include "readers/saved.hpp"
#include "readers/saved_format.hpp"

namespace ltn::readers {
namespace {

const char* const mesh_cure = "Make it again with -save_mesh.";

/// One of so many equal runs of an array's rows.
template <class T>
struct Share {
  Share() = default;
  Share(const hdf5::File& file, std::string array, int part, int parts) : name(std::move(array)) {
    const hdf5::Extent extent = file.extent(name, 2);
    const hsize_t first = extent[0] * part / parts;
    const hsize_t count = extent[0] * (part + 1) / parts - first;
    width = extent[1];
    values = file.read<T>(name, {{first, 0}, {count, width}});
    sum = saved::checksum(values, first * width);
    expected = file.attribute<std::uint64_t>(saved::checksum_name(name));
  }

  /// Collective over those that have read it.
  void verify(MPI_Comm comm, const std::string& path) const {
    if (petsc::sum(comm, sum) != expected)
      throw InputError(fmt::format("The mesh {} is damaged: the checksum of {} is wrong. {}",
                                   disk::quote(path), name, mesh_cure));
  }

  std::string name;
  std::vector<T> values;
  std::size_t width = 0;
  std::uint64_t sum = 0, expected = 0;
};

template <class T>
std::vector<T> whole_array(const hdf5::File& file, const std::string& path, const char* name) {
  Share<T> all(file, name, 0, 1);
  all.verify(MPI_COMM_SELF, path);
  return std::move(all.values);
}

void read_rest(const hdf5::File& file, Extras extras, mesh::MeshFile& rest) {
  const std::string& path = rest.path;
  if (!file.has_attribute("content") || file.text_attribute("content") != saved::content)
    throw InputError(fmt::format(
        "{} is an HDF5 file, but no mesh from -save_mesh. Give such a one, or a Gmsh .msh file.",
        disk::quote(path)));
  if (const auto version = file.attribute<int>("format_version"); version != saved::format_version)
    throw InputError(
        fmt::format("The mesh {} has format version {}, and this ltn reads version {}. {}",
                    disk::quote(path), version, saved::format_version, mesh_cure));
  const auto text = whole_array<std::uint8_t>(file, path, "/description");
  saved::read_description({text.begin(), text.end()}, rest);

  const auto marks = whole_array<int>(file, path, "/marks");
  for (auto x = marks.begin(); x != marks.end(); x += saved::mark_width)
    rest.marks.push_back({{x[0], x[1], x[2], x[3]}, x[4]});
  const auto place = [](auto x) { return Point{x[0], x[1], x[2]}; };
  const auto pieces =
      extras.pieces ? whole_array<double>(file, path, "/pieces") : std::vector<double>{};
  for (auto x = pieces.begin(); x != pieces.end(); x += saved::piece_width) {
    mesh::Figure& figure = rest.figures[static_cast<int>(x[0])];
    figure.pieces.push_back({figure.dimension,
                             static_cast<int>(x[1]),
                             {place(x + 2), place(x + 5), place(x + 8), place(x + 11)}});
  }
  const auto bends =
      extras.bends ? whole_array<double>(file, path, "/bends") : std::vector<double>{};
  for (auto x = bends.begin(); x != bends.end(); x += saved::bend_width)
    rest.bends.push_back({place(x), place(x + 3), place(x + 6)});
}

/// Leaves the corners as indices into the rows that it returns.
std::vector<PetscInt> take_cells(const Share<int>& table, std::vector<mesh::Cell>& cells) {
  std::vector<PetscInt> rows;
  std::unordered_map<int, int> index;
  cells.reserve(table.values.size() / table.width);
  for (std::size_t at = 0; at < table.values.size(); at += table.width) {
    mesh::Cell& cell = cells.emplace_back();
    cell.shape = static_cast<Shape>(table.values[at]);
    cell.label = table.values[at + 1];
    cell.corners.fill(-1);
    for (int i = 0; i < corner_count(cell.shape); ++i) {
      const int row = table.values[at + 2 + i];
      const auto [known, added] = index.try_emplace(row, static_cast<int>(rows.size()));
      if (added) rows.push_back(row);
      cell.corners[i] = known->second;
    }
  }
  return rows;
}

template <class Result, class T>
std::vector<Result> fetched(PetscSF forest, const Share<T>& share, std::size_t count) {
  std::vector<Result> values(count);
  const petsc::Record record(sizeof(Result));
  petsc::check(PetscSFBcastBegin(forest, record, share.values.data(), values.data(), MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(forest, record, share.values.data(), values.data(), MPI_REPLACE));
  return values;
}

}  // namespace

bool is_saved_mesh(MPI_Comm comm, const std::string& path) {
  std::array<char, 4> start{};
  if (petsc::rank(comm) == 0 && !disk::is_stream(path) && !has_foreign_ending(path))
    std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return petsc::any(comm, std::string_view(start.data(), start.size()) == "\x89HDF");
}

mesh::Block read_saved_mesh(MPI_Comm comm, const std::string& path, Extras extras,
                            mesh::MeshFile& rest) {
  mesh::Block block;
  block.comm = comm;
  block.part.path = rest.path = path;
  petsc::on_root(comm, [&] {
    hdf5::inspect(path, mesh_cure, [&](const hdf5::File& file) { read_rest(file, extras, rest); });
  });
  block.part.dimension = petsc::max(comm, rest.dimension);

  Share<int> cells;
  Share<int> numbers;
  Share<double> places;
  Share<std::uint8_t> marked;
  hdf5::read_together(comm, path, mesh_cure, [&](const hdf5::File& file) {
    const auto read = [&]<class T>(Share<T>& share, const char* name) {
      share = {file, name, petsc::rank(comm), petsc::size(comm)};
      share.verify(comm, path);
    };
    read(cells, "/cells");
    read(numbers, "/vertices/number");
    read(places, "/vertices/place");
    read(marked, "/vertices/marked");
  });
  block.own_rows = static_cast<int>(numbers.values.size());
  block.total_rows = petsc::sum(comm, block.own_rows);
  std::vector<PetscInt> rows = take_cells(cells, block.part.cells);

  block.numbers =
      fetched<int>(petsc::star_forest(comm, block.own_rows, rows), numbers, rows.size());
  std::vector<int> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int node) { return block.numbers[node]; });
  std::ranges::sort(block.numbers);
  std::vector<int> renamed(order.size());
  for (int node = 0; node < std::ssize(order); ++node) {
    renamed[order[node]] = node;
    block.rows.push_back(static_cast<int>(rows[order[node]]));
  }
  for (mesh::Cell& cell : block.part.cells)
    for (int& node : cell.corners)
      if (node >= 0) node = renamed[node];
  rows.assign(block.rows.begin(), block.rows.end());
  block.forest = petsc::star_forest(comm, block.own_rows, rows);
  block.part.nodes = fetched<Point>(block.forest, places, rows.size());
  const auto flags = fetched<std::uint8_t>(block.forest, marked, rows.size());
  block.marked.assign(flags.begin(), flags.end());
  return block;
}

}  // namespace ltn::readers
