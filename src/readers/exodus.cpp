#include <fmt/format.h>

#include "readers/collection.hpp"
#include "readers/foreign.hpp"

#ifdef LTN_WITH_NETCDF
#include <netcdf.h>

#include <filesystem>
#include <numeric>

#include "text/text.hpp"
#endif

namespace ltn::readers {

#ifdef LTN_WITH_NETCDF
namespace {

/// A netCDF file. What it does not have reads as empty.
class NetFile {
 public:
  NetFile(const std::string& path, const Collection& mesh) : mesh_(mesh) {
    // netCDF would take some names for addresses.
    std::error_code error;
    const std::filesystem::path whole = std::filesystem::canonical(path, error);
    if (error) mesh.refuse(error.message() + ". Check its path.");
    check(nc_open(whole.c_str(), NC_NOWRITE, &id_));
  }
  NetFile(const NetFile&) = delete;
  NetFile& operator=(const NetFile&) = delete;
  ~NetFile() { nc_close(id_); }

  std::size_t length(const std::string& dimension) const {
    int which = 0;
    std::size_t result = 0;
    if (nc_inq_dimid(id_, dimension.c_str(), &which) == NC_NOERR)
      check(nc_inq_dimlen(id_, which, &result));
    return result;
  }

  template <class T>
  std::vector<T> array(const std::string& name, int (*get)(int, int, T*)) const {
    int which = 0;
    if (nc_inq_varid(id_, name.c_str(), &which) != NC_NOERR) return {};
    int axes = 0;
    std::array<int, NC_MAX_VAR_DIMS> dimensions{};
    check(nc_inq_var(id_, which, nullptr, nullptr, &axes, dimensions.data(), nullptr));
    double count = 1;
    for (int axis = 0; axis < axes; ++axis) {
      std::size_t along = 0;
      check(nc_inq_dimlen(id_, dimensions[axis], &along));
      count *= static_cast<double>(along);
    }
    if (count > 4e9) check(NC_EVARSIZE);
    std::vector<T> values(static_cast<std::size_t>(count));
    if (!values.empty()) check(get(id_, which, values.data()));
    return values;
  }
  std::vector<int> wholes(const std::string& name) const { return array(name, nc_get_var_int); }

  std::string text_of(const std::string& variable, const char* attribute) const {
    int which = 0;
    std::size_t size = 0;
    check(nc_inq_varid(id_, variable.c_str(), &which));
    check(nc_inq_attlen(id_, which, attribute, &size));
    std::string text(size, '\0');
    check(nc_get_att_text(id_, which, attribute, text.data()));
    return text.substr(0, text.find('\0'));
  }

  /// Of the blocks ("eb"), the side sets ("ss") or the node sets ("ns").
  std::vector<Collection::Name> names(const std::string& kind, const char* dimension) const {
    std::vector<Collection::Name> result(std::min<std::size_t>(length(dimension), 1 << 20));
    const std::vector<int> numbers = wholes(kind + "_prop1");
    const std::vector<char> texts = array(kind + "_names", nc_get_var_text);
    for (std::size_t k = 0; k < result.size(); ++k) {
      const std::size_t width = texts.size() / result.size();
      const std::string_view row(texts.data() + k * width, width);
      result[k] = {decoded(std::string(trimmed(row.substr(0, row.find('\0'))))).value_or(""),
                   k < numbers.size() ? numbers[k] : static_cast<int>(k + 1)};
    }
    return result;
  }

 private:
  void check(int status) const {
    if (status != NC_NOERR)
      mesh_.refuse(fmt::format("it is damaged, or no Exodus II file ({}).", nc_strerror(status)));
  }

  const Collection& mesh_;
  int id_ = -1;
};

/// The corners of each side, in Exodus's order. A shell in space counts its two faces first.
std::vector<std::vector<int>> exodus_sides(Collection::Kind kind, bool is_shell) {
  if (kind.dimension < 2) return {std::vector<int>{0, kind.dimension}, {0, kind.dimension}};
  std::vector<std::vector<int>> sides = reference(kind.shape).faces;
  switch (kind.shape) {
    case Shape::tetrahedron:
      return {{0, 1, 3}, {1, 2, 3}, {0, 3, 2}, {0, 2, 1}};
    case Shape::hexahedron:
      return {{0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {0, 4, 7, 3}, {0, 3, 2, 1}, {4, 5, 6, 7}};
    case Shape::prism:
      return {{0, 1, 4, 3}, {1, 2, 5, 4}, {0, 3, 5, 2}, {0, 2, 1}, {3, 4, 5}};
    case Shape::pyramid:
      return {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}, {0, 3, 2, 1}};
    default:
      std::vector<int> all(kind.corners());
      std::iota(all.begin(), all.end(), 0);
      if (is_shell) sides.insert(sides.begin(), 2, all);
      return sides;
  }
}

std::optional<Collection::Kind> exodus_kind(const std::string& type, std::size_t nodes) {
  using enum Shape;
  const std::string start = type.substr(0, 3);
  if (start == "tri" || (start == "she" && nodes % 3 == 0 && nodes < 9))
    return Collection::kind_of(triangle);
  if (start == "qua" || (start == "she" && nodes > 3)) return Collection::kind_of(quadrilateral);
  for (const auto& [name, shape] :
       {std::pair{"tet", tetrahedron}, {"hex", hexahedron}, {"wed", prism}, {"pyr", pyramid}})
    if (start == name) return Collection::kind_of(shape);
  if (is_one_of(start, {"bar", "bea", "tru", "edg", "she"})) return Collection::Kind{1};
  if (is_one_of(start, {"sph", "cir"})) return Collection::Kind{0};
  return std::nullopt;
}

void read_exodus_nodes(const NetFile& file, Collection& mesh) {
  const std::size_t count = file.length("num_nodes");
  std::vector<double> all = file.array("coord", nc_get_var_double);
  for (const char* axis : {"coordx", "coordy", "coordz"})
    std::ranges::copy(file.array(axis, nc_get_var_double), std::back_inserter(all));
  if (count == 0 || all.size() < 2 * count)
    mesh.refuse("it has no nodes, or is no Exodus II file.");
  for (std::size_t k = 0; k < count; ++k)
    mesh.add_node({all[k], all[count + k], all.size() >= 3 * count ? all[2 * count + k] : 0});
}

/// Returns for each element whether it is a shell in space.
std::vector<bool> read_exodus_blocks(const NetFile& file, Collection& mesh) {
  std::vector<bool> shells;
  for (int block = 0; const Collection::Name& name : file.names("eb", "num_el_blk")) {
    const std::string variable = fmt::format("connect{}", ++block);
    std::vector<int> nodes = file.wholes(variable);
    const std::size_t width = file.length(fmt::format("num_nod_per_el{}", block));
    if (file.length(fmt::format("num_el_in_blk{}", block)) == 0 && nodes.empty()) continue;
    const std::string type = nodes.empty() ? "" : lower_case(file.text_of(variable, "elem_type"));
    const std::optional<Collection::Kind> kind = exodus_kind(type, width);
    if (!kind || width == 0 || nodes.size() % width != 0)
      mesh.refuse(
          fmt::format("the elements of the block {} have the type \"{}\", which ltn does not "
                      "know. Mesh with the usual shapes.",
                      name.number, type));
    for (int& node : nodes) --node;
    const bool is_layered = kind->shape == Shape::hexahedron || kind->shape == Shape::prism;
    const std::size_t ring = kind->corners() / 2;
    for (std::size_t start = 0; start < nodes.size(); start += width) {
      const std::span own(&nodes[start], width);
      // The middles of the upright edges come before those of the top, and in VTK after them.
      if (is_layered && width >= 5 * ring)
        std::swap_ranges(own.begin() + 3 * static_cast<long>(ring),
                         own.begin() + 4 * static_cast<long>(ring),
                         own.begin() + 4 * static_cast<long>(ring));
      mesh.put_element(name, mesh.add_element(*kind, own));
      shells.push_back(type.find("shell") != std::string::npos ||
                       (kind->shape == Shape::triangle && file.length("num_dim") == 3));
    }
  }
  return shells;
}

}  // namespace

mesh::MeshFile read_exodus(const std::string& path) {
  Collection mesh(path);
  const NetFile file(path, mesh);
  read_exodus_nodes(file, mesh);
  const std::vector<bool> shells = read_exodus_blocks(file, mesh);
  const auto index = [&](int number, std::size_t count) {
    if (number < 1 || static_cast<std::size_t>(number) > count)
      mesh.refuse("a set has a member that does not exist. The file is damaged.");
    return number - 1;
  };
  for (int set = 0; const Collection::Name& name : file.names("ss", "num_side_sets")) {
    const std::vector<int> elements = file.wholes(fmt::format("elem_ss{}", ++set));
    const std::vector<int> numbers = file.wholes(fmt::format("side_ss{}", set));
    for (std::size_t k = 0; k < elements.size(); ++k) {
      const int element = index(elements[k], shells.size());
      const auto sides = exodus_sides(mesh.kind_of(element), shells[element]);
      mesh.put_side(name, element, sides[index(k < numbers.size() ? numbers[k] : 0, sides.size())]);
    }
  }
  for (int set = 0; const Collection::Name& name : file.names("ns", "num_node_sets"))
    for (const int node : file.wholes(fmt::format("node_ns{}", ++set)))
      mesh.put_node(name, index(node, mesh.node_count()));
  return mesh.finish();
}
#else
mesh::MeshFile read_exodus(const std::string& path) {
  Collection(path).refuse(
      "this ltn was built without netCDF, which Exodus II needs. Install it, and build again.");
}
#endif

}  // namespace ltn::readers
