#include "files/disk.hpp"
#include "readers/saved.hpp"
#include "readers/saved_format.hpp"

namespace ltn::readers {
namespace {

template <class T>
void put_array(const std::string& path, const std::string& name, hsize_t width,
               const std::vector<T>& values) {
  hdf5::update(path, std::ssize(values) * sizeof(T), [&](const hdf5::File& file) {
    const hdf5::Extent extent{values.size() / width, width};
    file.define(name, hdf5::type_of<T>(), extent);
    file.write(name, {{0, 0}, extent}, values.data());
    file.set_attribute(saved::checksum_name(name), saved::checksum(values));
  });
}

void add_places(std::span<const Point> places, std::vector<double>& values) {
  for (const auto& [x, y, z] : places) values.insert(values.end(), {x, y, z});
}

/// Both go along a curve, so that a rank's block of cells is compact, and near its vertices.
void put_vertices_and_cells(const std::string& path, const mesh::MeshFile& mesh,
                            const std::vector<bool>& marked) {
  const std::vector<int> numbers = curve_order(mesh.nodes);
  std::vector<int> rows(numbers.size());
  std::vector<double> places;
  std::vector<std::uint8_t> flags;
  for (int row = 0; row < std::ssize(numbers); ++row) {
    rows[numbers[row]] = row;
    add_places({&mesh.nodes[numbers[row]], 1}, places);
    flags.push_back(marked[numbers[row]] ? 1 : 0);
  }
  put_array(path, "/vertices/number", 1, numbers);
  put_array(path, "/vertices/place", 3, places);
  put_array(path, "/vertices/marked", 1, flags);

  int width = 0;
  const Buckets<int> by_row(rows.size(), [&](auto put) {
    for (int cell = 0; cell < std::ssize(mesh.cells); ++cell) {
      put(rows[mesh.cells[cell].corners[0]], cell);
      width = std::max(width, corner_count(mesh.cells[cell].shape));
    }
  });
  std::vector<int> table;
  table.reserve(mesh.cells.size() * (2 + width));
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (const int index : by_row[row]) {
      const mesh::Cell& cell = mesh.cells[index];
      table.insert(table.end(), {static_cast<int>(cell.shape), cell.label});
      for (const int node : std::span(cell.corners).first(width))
        table.push_back(node < 0 ? -1 : rows[node]);
    }
  }
  put_array(path, "/cells", 2 + width, table);
}

void put_groups_and_bends(const std::string& path, const mesh::MeshFile& mesh) {
  std::vector<int> marks;
  for (const auto& [key, label] : mesh.marks)
    marks.insert(marks.end(), {key[0], key[1], key[2], key[3], label});
  put_array(path, "/marks", saved::mark_width, marks);
  std::vector<double> values;
  for (int figure = 0; figure < std::ssize(mesh.figures); ++figure) {
    for (const Piece& piece : mesh.figures[figure].pieces) {
      values.insert(values.end(), {1.0 * figure, 1.0 * piece.count});
      add_places(std::span(piece.corners).first(4), values);
    }
  }
  put_array(path, "/pieces", saved::piece_width, values);
  values.clear();
  for (const auto& [from, to, middle] : mesh.bends)
    add_places(std::array{from, to, middle}, values);
  put_array(path, "/bends", saved::bend_width, values);
  const std::string text = saved::describe(mesh);
  put_array(path, "/description", 1, std::vector<std::uint8_t>(text.begin(), text.end()));
}

}  // namespace

void write_saved_mesh(const std::string& path, const mesh::MeshFile& mesh,
                      const std::vector<bool>& marked) {
  disk::Draft draft(path);
  hdf5::create(draft.path(), 0, [](const hdf5::File& file) {
    file.set_text_attribute("content", saved::content);
    file.set_attribute("format_version", saved::format_version);
  });
  put_vertices_and_cells(draft.path(), mesh, marked);
  put_groups_and_bends(draft.path(), mesh);
  draft.commit();
}

}  // namespace ltn::readers
