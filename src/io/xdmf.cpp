#include "io/xdmf.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <utility>

#include "files/disk.hpp"
#include "io/paths.hpp"

namespace ltn::io {
namespace {

constexpr std::string_view xdmf_head = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="3.0">
<Domain>
<Grid Name="ltn" GridType="Collection" CollectionType="Temporal">
)";
constexpr std::string_view xdmf_tail = "</Grid>\n</Domain>\n</Xdmf>\n";

bool is_utf8(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::ignore) ==
         nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// Readers split a reference at ':' and '|', take '\' for a folder, and trim spaces. XML itself
/// holds neither control characters nor stray bytes.
bool fits_in_xdmf(const std::string& name) {
  return name.find_first_of(":|\\") == std::string::npos && name.front() != ' ' && is_utf8(name) &&
         std::ranges::none_of(name, [](unsigned char letter) { return letter < ' '; });
}

/// The HDF5 file's own name, or that of a link to it with %XX for each byte that is not plain.
std::string heavy_name(const std::filesystem::path& file) {
  std::string name = file.filename();
  if (fits_in_xdmf(name)) return name;
  std::string plain;
  for (const unsigned char letter : name) {
    const bool kept =
        letter < 128 && (std::isalnum(letter) || letter == '.' || letter == '_' || letter == '-');
    plain += kept ? std::string(1, static_cast<char>(letter)) : fmt::format("%{:02X}", letter);
  }
  const std::filesystem::path link = file.parent_path() / plain;
  std::error_code error;
  if (std::filesystem::read_symlink(link, error) == name) return plain;
  std::filesystem::create_symlink(name, link, error);
  if (error) disk::cannot_write(link, error.value());
  return plain;
}

std::string xml_text(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    switch (letter) {
      case '&':
        result += "&amp;";
        break;
      case '<':
        result += "&lt;";
        break;
      case '>':
        result += "&gt;";
        break;
      default:
        result += letter;
    }
  }
  return result;
}

}  // namespace

Xdmf::Xdmf(const std::string& prefix, std::vector<GridSizes> sides, series::Quantities quantities,
           std::span<const double> times)
    : path_(xdmf_path(prefix)),
      heavy_(xml_text(heavy_name(fields_path(prefix)))),
      sides_(std::move(sides)),
      quantities_(std::move(quantities)) {
  std::string text(xdmf_head);
  for (std::size_t i = 0; i < times.size(); ++i)
    text += state(static_cast<std::int64_t>(i), times[i]);
  disk::write_file(path_, text.append(xdmf_tail));
}

void Xdmf::add_state(std::int64_t index, double time) const {
  disk::append(path_, state(index, time), xdmf_tail);
}

std::string Xdmf::state(std::int64_t index, double time) const {
  std::string text =
      fmt::format(R"(<Grid Name="state" GridType="Collection" CollectionType="Spatial">
 <Time Value="{}"/>
)",
                  time);
  for (const GridSizes& side : sides_)
    if (side.points > 0) text += grid(side, index);
  return text + "</Grid>\n";
}

std::string Xdmf::grid(const GridSizes& side, std::int64_t index) const {
  const auto item = [&](const std::string& name, const char* type, int bytes,
                        const std::string& extent) {
    return fmt::format(
        R"(<DataItem Format="HDF" NumberType="{}" Precision="{}" Dimensions="{}">{}:{}{}</DataItem>)",
        type, bytes, extent, heavy_, side.group, name);
  };
  const auto attribute = [](const char* name, const char* centre, const std::string& data) {
    return fmt::format("  <Attribute Name=\"{}\" Center=\"{}\">{}</Attribute>\n", name, centre,
                       data);
  };
  const auto pair = [](std::int64_t a, std::int64_t b) { return fmt::format("{} {}", a, b); };

  const std::string cells = side.mixed_length > 0
                                ? item("/mixed", "Int", 8, std::to_string(side.mixed_length))
                                : item("/cells", "Int", 8, pair(side.cells, side.stride));

  std::string text = fmt::format(R"( <Grid Name="{}" GridType="Uniform">
  <Topology TopologyType="{}" NumberOfElements="{}">{}</Topology>
  <Geometry GeometryType="{}">{}</Geometry>
)",
                                 side.group.substr(1), side.topology, side.cells, cells,
                                 side.dimension == 2 ? "XY" : "XYZ",
                                 item("/points", "Float", 8, pair(side.points, side.dimension)));
  for (const series::Quantity& quantity : quantities_) {
    const bool scalar = quantity.components == 0;
    text += fmt::format(
        "  <Attribute Name=\"{}\"{} Center=\"Node\">{}</Attribute>\n", quantity.name,
        scalar                 ? ""
        : quantity.is_tensor() ? " AttributeType=\"Tensor\""
                               : " AttributeType=\"Vector\"",
        item(quantity.view(index), "Float", 8,
             scalar ? std::to_string(side.points)
                    : pair(side.points, quantity.is_tensor() ? 9 : quantity.components)));
  }
  text += attribute("region", "Cell", item("/region", "Int", 4, std::to_string(side.cells)));
  if (side.cloud)
    text += attribute("collar", "Node", item("/collar", "UChar", 1, std::to_string(side.points)));
  return text + " </Grid>\n";
}

}  // namespace ltn::io
