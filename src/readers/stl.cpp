#include "readers/stl.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <utility>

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

/// The number of triangles that the header of a binary file states.
std::size_t stated_triangles(std::string_view bytes) {
  std::uint32_t count = 0;
  if (bytes.size() >= header_bytes) std::memcpy(&count, &bytes[header_bytes - 4], 4);
  return count;
}

bool has_binary_length(std::string_view start, std::size_t length) {
  return length >= header_bytes &&
         (length - header_bytes) / record_bytes == stated_triangles(start);
}

std::vector<double> binary_coordinates(std::string_view bytes, const std::string& path) {
  if (bytes.size() < header_bytes) refuse_stl(path, "it is neither text, nor has a binary header");
  const std::size_t room = (bytes.size() - header_bytes) / record_bytes;
  std::size_t count = stated_triangles(bytes);
  // A program that writes to a pipe cannot go back to fill in the count.
  if (count == 0 && bytes.size() == header_bytes + room * record_bytes) count = room;
  const std::size_t end = header_bytes + count * record_bytes;
  const std::string_view padding("\0\x1A\r\n ", 5);
  if (count > room || (count < room && bytes.find_first_not_of(padding, end) != std::string::npos))
    refuse_stl(path, fmt::format("it is binary and states {} triangles, but has the length of {}",
                                 count, room));
  std::vector<double> coordinates;
  for (std::size_t at = header_bytes; at < end; at += record_bytes) {
    std::array<float, 12> record{};  // a normal, and three corners
    std::memcpy(record.data(), &bytes[at], sizeof(record));
    coordinates.insert(coordinates.end(), record.begin() + 3, record.end());
  }
  return coordinates;
}

/// The words of a text file, without the names of its solids and without comments.
class StlWords {
 public:
  explicit StlWords(std::string_view text) : rest_(text) {}

  /// Empty at the end. "end solid" comes as "endsolid", and so on.
  std::string_view next() {
    std::string_view word = take();
    while (word.starts_with('#') || word.starts_with("//")) {
      skip_line();
      word = take();
    }
    if (word == "end") {
      const std::string_view what = take();
      word = what == "solid" ? "endsolid" : what == "loop" ? "endloop" : "endfacet";
    }
    if (word.starts_with("endsolid")) word = "endsolid";
    if (word == "solid" || word == "endsolid") skip_name();
    return word;
  }

  /// The next word, whatever it is.
  std::string_view take() {
    const auto gap_length = [](std::string_view text) {
      return text.starts_with('\x1A') ? 1 : space_length(text);
    };
    while (const std::size_t length = gap_length(rest_)) rest_.remove_prefix(length);
    std::size_t end = 0;
    while (end < rest_.size() && gap_length(rest_.substr(end)) == 0) ++end;
    const std::string_view word = rest_.substr(0, end);
    rest_.remove_prefix(end);
    return word;
  }

 private:
  std::string_view line() const { return rest_.substr(0, rest_.find_first_of("\r\n")); }
  void skip_line() { rest_.remove_prefix(line().size()); }

  /// A name ends with its line, unless the facets are on that line too.
  void skip_name() {
    const std::string_view name = line();
    const std::size_t loop = name.find("outer loop");
    const bool has_facets = name.find("vertex", loop) != std::string_view::npos;
    rest_.remove_prefix(has_facets ? loop : name.size());
  }

  std::string_view rest_;
};

/// Some programs write the decimal comma of their country, and some a comma after each number.
std::optional<double> stl_number(std::string_view word) {
  std::string plain(word.substr(0, word.size() - (word.ends_with(',') ? 1 : 0)));
  std::ranges::replace(plain, ',', '.');
  return to_number(plain);
}

std::vector<double> text_coordinates(std::string_view text, const std::string& path) {
  StlWords words(text);
  std::vector<double> coordinates;
  std::size_t facets = 0;  // that have ended
  bool ended = false;
  std::string_view previous;
  for (std::string_view word = words.next(); !word.empty();
       previous = std::exchange(word, words.next())) {
    if (previous == "vertex" && stl_number(word))
      refuse_stl(path, fmt::format("a corner of facet {} has more than 3 numbers", facets + 1));
    if (is_one_of(word, {"endloop", "endfacet", "endsolid"}) && coordinates.size() > 9 * facets) {
      const bool is_marked = word != "endsolid";
      if (coordinates.size() % 9 != 0 || (is_marked && coordinates.size() != 9 * (facets + 1)))
        refuse_stl(path, fmt::format("facet {} has not three corners", facets + 1));
      facets = coordinates.size() / 9;
    }
    if (is_one_of(word, {"solid", "endsolid", "outer"})) ended = word == "endsolid";
    if (word != "vertex" || (ended && previous != "loop")) continue;
    for (int axis = 0; axis < 3; ++axis) {
      const std::string_view number = words.take();
      const auto value = stl_number(number);
      if (!value)
        refuse_stl(path, fmt::format("facet {} has \"{}\" for a coordinate",
                                     coordinates.size() / 9 + 1, shown(number)));
      coordinates.push_back(value.value_or(0));
    }
  }
  if (!ended) refuse_stl(path, "it is text, but does not end with endsolid");
  return coordinates;
}

/// A binary file may begin with "solid" too, so its length or its zero bytes decide.
std::vector<double> stl_coordinates(const std::string& bytes, const std::string& path) {
  if (!has_binary_length(bytes, bytes.size())) {
    const std::optional<std::string> text = decoded(bytes);
    if (text && (bytes.size() < header_bytes || text->find('\0') == std::string::npos))
      return text_coordinates(lower_case(*text), path);
  }
  return binary_coordinates(bytes, path);
}

}  // namespace

bool is_stl(const std::string& path) {
  std::string start(header_bytes, '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  std::error_code error;
  const std::uintmax_t length = std::filesystem::file_size(path, error);
  return lower_case(path).ends_with(".stl") || (!error && has_binary_length(start, length)) ||
         lower_case(trimmed(start)).starts_with("solid");
}

std::vector<Piece> read_stl(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file)
    throw InputError(fmt::format("Cannot read {}: {}. Check its path.", path,
                                 std::generic_category().message(errno)));
  const std::vector<double> x = stl_coordinates((std::ostringstream() << file.rdbuf()).str(), path);
  std::vector<Piece> triangles(x.size() / 9, Piece{2, 3, {}});
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (!std::isfinite(x[k])) refuse_stl(path, "a coordinate is not finite");
    triangles[k / 9].corners[k / 3 % 3][static_cast<int>(k % 3)] = x[k];
  }
  return triangles;
}

}  // namespace ltn::readers
