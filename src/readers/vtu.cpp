#include <fmt/format.h>

#include "readers/collection.hpp"
#include "readers/foreign.hpp"

#ifdef LTN_WITH_PUGIXML
#include <zlib.h>

#include <bit>
#include <cstring>
#include <pugixml.hpp>

#include "text/text.hpp"
#endif

namespace ltn::readers {

#ifdef LTN_WITH_PUGIXML
namespace {

/// Gives the bytes of raw data, or of base 64 in pieces that are each padded.
class ByteSource {
 public:
  ByteSource(std::string_view data, bool is_encoded) : data_(data), is_encoded_(is_encoded) {}

  /// Fewer, at the end.
  std::string take(std::size_t count) {
    static constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    if (!is_encoded_) {
      at_ += std::min(count, data_.size() - at_);
      return std::string(data_.substr(std::exchange(taken_, at_), count));
    }
    std::string bytes;
    for (; bytes.size() < count && at_ < data_.size(); ++at_) {
      if (data_[at_] == '=') held_ = 0;
      const std::size_t digit = digits.find(data_[at_]);
      if (digit == std::string_view::npos) continue;
      bits_ = bits_ << 6 | digit;
      if ((held_ += 6) >= 8) bytes += static_cast<char>(bits_ >> (held_ -= 8));
    }
    return bytes;
  }

 private:
  std::string_view data_;
  bool is_encoded_;
  std::size_t at_ = 0, taken_ = 0, bits_ = 0;
  int held_ = 0;
};

class VtuFile {
 public:
  VtuFile(const std::string& path, const Collection& mesh)
      : mesh_(mesh), text_(load_mesh_file(path)) {
    // Raw data at the end are no XML.
    std::string head = text_.substr(0, text_.find("<AppendedData"));
    if (head.size() < text_.size()) {
      const std::size_t mark = std::min(text_.find('_', head.size()), text_.size() - 1);
      appended_ = std::string_view(text_).substr(mark + 1);
      is_encoded_ =
          text_.substr(head.size(), mark - head.size()).find("base64") != std::string::npos;
      head += "</VTKFile>";
    }
    const pugi::xml_parse_result parsed = document_.load_buffer(head.data(), head.size());
    if (!parsed) damaged(lower_case(parsed.description()));
    root_ = document_.child("VTKFile");
    piece = root_.child("UnstructuredGrid").child("Piece");
    if (piece.empty() || !piece.next_sibling("Piece").empty())
      mesh.refuse(
          "it must hold an unstructured grid in one piece. In ParaView, apply Merge Blocks.");
    const bool is_big = std::string_view(root_.attribute("byte_order").value()) == "BigEndian";
    is_swapped_ = is_big != (std::endian::native == std::endian::big);
  }

  std::vector<double> values(const pugi::xml_node& array) const {
    const std::string_view format = array.attribute("format").value();
    if (format == "binary" || format == "appended") {
      const std::size_t offset =
          std::min<std::size_t>(array.attribute("offset").as_ullong(), appended_.size());
      ByteSource source = format == "binary" ? ByteSource(array.child_value(), true)
                                             : ByteSource(appended_.substr(offset), is_encoded_);
      return numbers(unpacked(source), array.attribute("type").value());
    }
    std::vector<double> result;
    char* end = nullptr;
    for (const char* at = array.child_value();; at = end) {
      const double value = std::strtod(at, &end);
      if (end == at) return result;
      result.push_back(value);
    }
  }

  std::vector<double> values(const pugi::xml_node& array, std::size_t count) const {
    std::vector<double> result = values(array);
    if (result.size() != count) damaged("an array has the wrong length");
    return result;
  }

  [[noreturn]] void damaged(std::string_view cause) const {
    mesh_.refuse(fmt::format("it is damaged, or no VTU file: {}.", cause));
  }

  pugi::xml_node piece;

 private:
  template <class T>
  std::vector<double> as(std::string bytes) const {
    std::vector<double> result(bytes.size() / sizeof(T));
    for (std::size_t k = 0; k < result.size(); ++k) {
      char* first = &bytes[k * sizeof(T)];
      if (is_swapped_) std::reverse(first, first + sizeof(T));
      T value;
      std::memcpy(&value, first, sizeof(T));
      result[k] = static_cast<double>(value);
    }
    return result;
  }

  std::vector<double> numbers(const std::string& bytes, std::string_view type) const {
    if (type == "Float64") return as<double>(bytes);
    if (type == "Float32") return as<float>(bytes);
    if (type == "Int64" || type == "UInt64") return as<std::int64_t>(bytes);
    if (type == "Int32" || type == "UInt32") return as<std::int32_t>(bytes);
    if (type == "Int16") return as<std::int16_t>(bytes);
    if (type == "UInt16") return as<std::uint16_t>(bytes);
    if (type == "Int8") return as<std::int8_t>(bytes);
    if (type == "UInt8") return as<std::uint8_t>(bytes);
    damaged(fmt::format("an array has the type {}", shown(type)));
  }

  std::string unpacked(ByteSource& source) const {
    const std::string_view header = root_.attribute("header_type").as_string("UInt32");
    const auto next_size = [&] {
      const std::vector<double> size = numbers(source.take(header == "UInt64" ? 8 : 4), header);
      if (size.empty() || size[0] < 0 || size[0] > 1100.0 * static_cast<double>(text_.size()) + 1e6)
        damaged("an array is cut short");
      return static_cast<std::size_t>(size[0]);
    };
    const std::string_view compressor = root_.attribute("compressor").value();
    if (compressor.empty()) return source.take(next_size());
    if (compressor != "vtkZLibDataCompressor")
      mesh_.refuse(
          fmt::format("it is packed by {}. Save it with zlib, or unpacked.", shown(compressor)));
    const std::size_t blocks = next_size();
    const std::size_t full = next_size();
    next_size();
    std::vector<std::size_t> sizes;
    while (sizes.size() < blocks) sizes.push_back(next_size());
    std::string bytes;
    std::vector<Bytef> block(full);
    for (const std::size_t size : sizes) {
      const std::string packed = source.take(size);
      uLongf length = full;
      if (uncompress(block.data(), &length, reinterpret_cast<const Bytef*>(packed.data()),
                     packed.size()) != Z_OK)
        damaged("an array cannot be unpacked");
      bytes.append(reinterpret_cast<const char*>(block.data()), length);
    }
    return bytes;
  }

  const Collection& mesh_;
  std::string text_;
  std::string_view appended_;
  bool is_encoded_ = false, is_swapped_ = false;
  pugi::xml_document document_;
  pugi::xml_node root_;
};

int clipped(double value) { return std::abs(value) < 2e9 ? static_cast<int>(value) : -1; }

void read_vtu_cells(const VtuFile& file, Collection& mesh) {
  using enum Shape;
  static const std::map<int, Collection::Kind> kinds{{1, {0}},
                                                     {3, {1}},
                                                     {21, {1}},
                                                     {5, {2, triangle}},
                                                     {22, {2, triangle}},
                                                     {34, {2, triangle}},
                                                     {8, {2, quadrilateral}},
                                                     {9, {2, quadrilateral}},
                                                     {23, {2, quadrilateral}},
                                                     {28, {2, quadrilateral}},
                                                     {10, {3, tetrahedron}},
                                                     {24, {3, tetrahedron}},
                                                     {11, {3, hexahedron}},
                                                     {12, {3, hexahedron}},
                                                     {25, {3, hexahedron}},
                                                     {29, {3, hexahedron}},
                                                     {13, {3, prism}},
                                                     {26, {3, prism}},
                                                     {32, {3, prism}},
                                                     {14, {3, pyramid}},
                                                     {27, {3, pyramid}}};
  constexpr int pixel = 8;
  constexpr int voxel = 11;
  const auto array = [&](const char* name) {
    return file.piece.child("Cells").find_child_by_attribute("Name", name);
  };
  const std::vector<double> all = file.values(array("connectivity"));
  const std::vector<double> types =
      file.values(array("types"), file.piece.attribute("NumberOfCells").as_ullong());
  const std::vector<double> ends = file.values(array("offsets"), types.size());
  for (std::size_t k = 0, start = 0; k < types.size(); ++k) {
    const int type = clipped(types[k]);
    if (!kinds.contains(type))
      mesh.refuse(
          fmt::format("it has cells of VTK's type {}, which ltn does not know. In ParaView, "
                      "apply Tetrahedralize.",
                      type));
    if (!(ends[k] <= static_cast<double>(all.size()))) file.damaged("its cells have too few nodes");
    std::vector<int> nodes;
    for (; static_cast<double>(start) < ends[k]; ++start) nodes.push_back(clipped(all[start]));
    for (std::size_t i = 3; (type == pixel || type == voxel) && i < nodes.size(); i += 4)
      std::swap(nodes[i - 1], nodes[i]);
    mesh.add_element(kinds.at(type), nodes);
  }
}

/// The array of whole numbers that most likely tells groups apart. It may be empty.
pugi::xml_node marking_array(const pugi::xml_node& data) {
  pugi::xml_node best;
  for (const pugi::xml_node& array : data.children("DataArray")) {
    const std::string name = lower_case(array.attribute("Name").value());
    const auto has = [&](const char* word) { return name.find(word) != std::string::npos; };
    if (array.attribute("NumberOfComponents").as_int(1) != 1 || name.starts_with("vtk") ||
        std::ranges::any_of(std::array{"global", "pedigree", "rank", "partition", "proc"}, has) ||
        std::string_view(array.attribute("type").value()).find("Int") == std::string_view::npos)
      continue;
    if (std::ranges::any_of(std::array{"physical", "material", "region", "boundary", "tag"}, has))
      return array;
    if (best.empty()) best = array;
  }
  return best;
}

/// Calls `put(group, k)` for each of `count` points or cells that is in one.
template <class Put>
void read_vtu_groups(const VtuFile& file, const char* data, std::size_t count, Collection& mesh,
                     Put put) {
  const pugi::xml_node array = marking_array(file.piece.child(data));
  if (array.empty()) return;
  const std::string name = array.attribute("Name").value();
  const std::vector<double> values = file.values(array, count);
  if (std::set(values.begin(), values.end()).size() > std::max<std::size_t>(count / 4, 16)) return;
  mesh.notice(fmt::format("has its groups from the array {} of its {}.", name, data));
  for (int k = 0; const double value : values) {
    const int number = clipped(value);
    if (number != 0) put(Collection::Name{fmt::format("{}_{}", name, number), number}, k);
    ++k;
  }
}

}  // namespace

mesh::MeshFile read_vtu(const std::string& path) {
  Collection mesh(path);
  const VtuFile file(path, mesh);
  const std::vector<double> x = file.values(file.piece.child("Points").child("DataArray"),
                                            3 * file.piece.attribute("NumberOfPoints").as_ullong());
  for (std::size_t k = 0; k + 2 < x.size(); k += 3) mesh.add_node({x[k], x[k + 1], x[k + 2]});
  read_vtu_cells(file, mesh);
  read_vtu_groups(file, "CellData", mesh.element_count(), mesh,
                  [&](const Collection::Name& group, int k) { mesh.put_element(group, k); });
  read_vtu_groups(file, "PointData", mesh.node_count(), mesh,
                  [&](const Collection::Name& group, int k) { mesh.put_node(group, k); });
  return mesh.finish();
}
#else
mesh::MeshFile read_vtu(const std::string& path) {
  Collection(path).refuse(
      "this ltn was built without pugixml and zlib, which VTU needs. Install them, and build "
      "again.");
}
#endif

}  // namespace ltn::readers
