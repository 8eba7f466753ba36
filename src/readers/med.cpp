#include <fmt/format.h>

#include "files/hdf5.hpp"
#include "readers/collection.hpp"
#include "readers/foreign.hpp"
#include "text/text.hpp"

// In MED, each node and each element has a family, and each family lists its groups.
namespace ltn::readers {
namespace {

using Families = std::map<int, std::vector<Collection::Name>>;

struct MedType {
  Collection::Kind kind;
  std::size_t nodes;
};

std::optional<MedType> med_type(const std::string& name) {
  using enum Shape;
  static const std::map<std::string, MedType> types{{"PO1", {{0}, 1}},
                                                    {"SE2", {{1}, 2}},
                                                    {"SE3", {{1}, 3}},
                                                    {"SE4", {{1}, 4}},
                                                    {"TR3", {{2, triangle}, 3}},
                                                    {"TR6", {{2, triangle}, 6}},
                                                    {"TR7", {{2, triangle}, 7}},
                                                    {"QU4", {{2, quadrilateral}, 4}},
                                                    {"QU8", {{2, quadrilateral}, 8}},
                                                    {"QU9", {{2, quadrilateral}, 9}},
                                                    {"TE4", {{3, tetrahedron}, 4}},
                                                    {"T10", {{3, tetrahedron}, 10}},
                                                    {"PY5", {{3, pyramid}, 5}},
                                                    {"P13", {{3, pyramid}, 13}},
                                                    {"PE6", {{3, prism}, 6}},
                                                    {"P15", {{3, prism}, 15}},
                                                    {"P18", {{3, prism}, 18}},
                                                    {"HE8", {{3, hexahedron}, 8}},
                                                    {"H20", {{3, hexahedron}, 20}},
                                                    {"H27", {{3, hexahedron}, 27}}};
  const auto found = types.find(name);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

Families read_families(const hdf5::File& file, const std::string& root) {
  constexpr std::size_t width = 80;
  Families families;
  for (const char* kind : {"/ELEME", "/NOEUD"}) {
    for (const std::string& family : file.entries(root + kind)) {
      const std::string path = fmt::format("{}{}/{}", root, kind, family);
      if (file.entries(path + "/GRO").empty()) continue;
      const std::string texts = file.bytes_of(path + "/GRO/NOM");
      for (std::size_t start = 0; start < texts.size(); start += width) {
        const std::string row = texts.substr(start, width);
        families[file.number_of(path, "NUM")].push_back(
            {decoded(std::string(trimmed(row.substr(0, row.find('\0'))))).value_or("")});
      }
    }
  }
  return families;
}

/// Calls `put(group, k)` for each of `count` nodes or elements and each of its groups.
template <class Put>
void put_in_groups(const hdf5::File& file, const std::string& path, Families& families,
                   std::size_t count, Put put) {
  if (!file.has(path + "/FAM")) return;
  for (int k = 0; const int family : file.read<int>(path + "/FAM", {{0}, {count}})) {
    for (const Collection::Name& group : families[family]) put(group, k);
    ++k;
  }
}

void read_med_mesh(const hdf5::File& file, Collection& mesh) {
  const std::vector<std::string> names = file.entries("ENS_MAA");
  if (names.size() != 1)
    mesh.refuse(names.empty() ? "it holds no MED mesh. Check its path."
                              : fmt::format("it holds the meshes {}. Export one of them alone.",
                                            listed(names, "and")));
  const std::string root = "ENS_MAA/" + names[0];
  // From version 3 on, a mesh has steps, and its families are kept apart.
  const bool is_old = file.has(root + "/NOE");
  const std::vector<std::string> steps = file.entries(root);
  const std::string step = is_old || steps.empty() ? root : root + "/" + steps[0];
  if (!file.has(step + "/NOE/COO"))
    mesh.refuse("its mesh is a grid without a list of nodes. Export it as an unstructured mesh.");
  Families families = read_families(file, is_old ? root + "/FAS" : "FAS/" + names[0]);

  // All arrays hold one component after the other.
  const std::vector<double> x = file.read_list<double>(step + "/NOE/COO");
  const auto count = static_cast<std::size_t>(file.number_of(step + "/NOE/COO", "NBR"));
  if (count > x.size() / 2)
    mesh.refuse("its nodes have less than two coordinates. Mesh a surface.");
  for (std::size_t k = 0; k < count; ++k)
    mesh.add_node({x[k], x[count + k], x.size() >= 3 * count ? x[2 * count + k] : 0});
  put_in_groups(file, step + "/NOE", families, count,
                [&](const Collection::Name& group, int k) { mesh.put_node(group, k); });

  for (const std::string& name : file.entries(step + "/MAI")) {
    const std::optional<MedType> type = med_type(name);
    if (!type)
      mesh.refuse(
          fmt::format("it has cells of the type {}, which ltn does not know. Mesh without "
                      "polygons and polyhedra.",
                      name));
    const std::string path = fmt::format("{}/MAI/{}", step, name);
    const std::vector<int> all = file.read_list<int>(path + "/NOD");
    const std::size_t elements = all.size() / type->nodes;
    const int first = mesh.element_count();
    std::vector<int> nodes(type->nodes);
    for (std::size_t k = 0; k < elements; ++k) {
      for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] = all[i * elements + k] - 1;
      mesh.add_element(type->kind, nodes);
    }
    put_in_groups(file, path, families, elements, [&](const Collection::Name& group, int k) {
      mesh.put_element(group, first + k);
    });
  }
}

}  // namespace

mesh::MeshFile read_med(const std::string& path) {
  Collection mesh(path);
  hdf5::inspect(path, "Give the path of a MED file.",
                [&](const hdf5::File& file) { read_med_mesh(file, mesh); });
  return mesh.finish();
}

}  // namespace ltn::readers
