#include "io/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "text/text.hpp"

namespace ltn::io {
namespace {

/// Splits "FIRST, NAME VALUE, NAME VALUE". A value may hold commas, but none of those names.
std::map<std::string, std::string> fields_of(std::string_view line, const std::string& first) {
  std::map<std::string, std::string> fields;
  for (const char* name :
       {"initial", "source", "capacity", "conductivity", "coefficient", "value"}) {
    const std::string mark = fmt::format(", {} ", name);
    if (const std::size_t at = line.rfind(mark); at != std::string_view::npos) {
      fields[name] = line.substr(at + mark.size());
      line = line.substr(0, at);
    }
  }
  fields[first] = trimmed(line);
  return fields;
}

}  // namespace

Identity upgraded(const Identity& saved, const Identity& current) {
  if (saved.contains(boundary_entry) || !current.contains(boundary_entry)) return saved;
  Identity result{*current.find(boundary_entry)};
  for (const auto& [name, line] : saved) {
    const bool region = name.starts_with("region ");
    if (!region && !name.starts_with("boundary ")) {
      result[name] = line;
      continue;
    }
    std::map<std::string, std::set<std::string>> values;
    for (const std::string_view part : split(line, ';'))
      for (const auto& [field, value] : fields_of(part, region ? "model" : "type"))
        values[field].insert(value);
    for (const auto& [field, all] : values)
      result[fmt::format("{} {}", name, field)] = fmt::format("{}", fmt::join(all, "; "));
  }
  return result;
}

}  // namespace ltn::io
