#include "readers/saved_format.hpp"

#include <nlohmann/json.hpp>

namespace ltn::mesh {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Group, tag, written, title, ascii_title)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Figure, group, dimension)

}  // namespace ltn::mesh

namespace ltn::readers::saved {

using nlohmann::json;

std::string describe(const mesh::MeshFile& mesh) {
  json all{{"dimension", mesh.dimension},       {"cell_groups", mesh.cell_groups},
           {"facet_groups", mesh.facet_groups}, {"figures", mesh.figures},
           {"notices", mesh.notices},           {"second_order", mesh.second_order}};
  for (int label = 0; label < mesh.labels.size(); ++label)
    all["labels"].push_back(mesh.labels.tags(label));
  if (mesh.plane)
    for (const auto& [x, y, z] : *mesh.plane) all["plane"].push_back({x, y, z});
  return all.dump(-1, ' ', false, json::error_handler_t::replace);
}

void read_description(const std::string& text, mesh::MeshFile& mesh) {
  const json all = json::parse(text);
  all.at("dimension").get_to(mesh.dimension);
  all.at("cell_groups").get_to(mesh.cell_groups);
  all.at("facet_groups").get_to(mesh.facet_groups);
  all.at("figures").get_to(mesh.figures);
  all.at("notices").get_to(mesh.notices);
  all.at("second_order").get_to(mesh.second_order);
  for (const json& tags : all.at("labels")) mesh.labels.add(tags);
  const auto axis = [&](int k) {
    const json& x = all.at("plane").at(k);
    return Point{x.at(0), x.at(1), x.at(2)};
  };
  if (all.contains("plane")) mesh.plane = {axis(0), axis(1)};
}

}  // namespace ltn::readers::saved
