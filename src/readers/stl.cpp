#include "readers/stl.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <sstream>

#include "ltn/petsc/error.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

constexpr std::size_t header_bytes = 84;
constexpr std::size_t record_bytes = 50;

[[noreturn]] void refuse_stl(const std::string& path, const std::string& cause) {
  throw InputError(fmt::format("{} is no whole STL file: {}. Save it again.", path, cause));
}

/// A binary file may begin with "solid" too, so its length decides.
bool is_binary_stl(const std::string& bytes) {
  std::uint32_t count = 0;
  if (bytes.size() >= header_bytes) std::memcpy(&count, &bytes[header_bytes - 4], 4);
  return bytes.size() == header_bytes + count * record_bytes;
}

std::vector<double> binary_coordinates(const std::string& bytes) {
  std::vector<double> coordinates;
  for (std::size_t at = header_bytes; at < bytes.size(); at += record_bytes) {
    std::array<float, 12> record{};  // a normal, and three corners
    std::memcpy(record.data(), &bytes[at], sizeof(record));
    coordinates.insert(coordinates.end(), record.begin() + 3, record.end());
  }
  return coordinates;
}

std::vector<double> text_coordinates(const std::string& bytes, const std::string& path) {
  std::istringstream words(lower_case(decoded(bytes).value_or("")));
  std::vector<double> coordinates;
  bool ended = false;
  for (std::string word; words >> word;) {
    if (word == "solid" || word == "endsolid" || word == "facet") ended = word == "endsolid";
    if (word == "endfacet" && coordinates.size() % 9 != 0)
      refuse_stl(path, "a facet has not three corners");
    if (word != "vertex" || ended) continue;
    for (int axis = 0; axis < 3; ++axis) {
      const auto value = words >> word ? to_number(word) : std::nullopt;
      if (!value)
        refuse_stl(path, fmt::format("facet {} has \"{}\" for a coordinate",
                                     coordinates.size() / 9 + 1, shown(word)));
      coordinates.push_back(value.value_or(0));
    }
  }
  if (!ended || coordinates.size() % 9 != 0)
    refuse_stl(path, "it neither ends with endsolid, nor has the length that a binary one states");
  return coordinates;
}

}  // namespace

bool is_stl(const std::string& path) {
  std::array<char, 5> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return lower_case(path).ends_with(".stl") ||
         std::string_view(start.data(), start.size()) == "solid";
}

std::vector<Piece> read_stl(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    throw InputError(fmt::format("Cannot read {}: {}. Check its path.", path,
                                 std::generic_category().message(errno)));
  const std::string bytes = (std::ostringstream() << file.rdbuf()).str();
  const std::vector<double> x =
      is_binary_stl(bytes) ? binary_coordinates(bytes) : text_coordinates(bytes, path);
  std::vector<Piece> triangles(x.size() / 9, Piece{2, 3, {}});
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (!std::isfinite(x[k])) refuse_stl(path, "a coordinate is not finite");
    triangles[k / 9].corners[k / 3 % 3][static_cast<int>(k % 3)] = x[k];
  }
  return triangles;
}

}  // namespace ltn::readers
