#pragma once

#include <bit>
#include <span>

#include "files/hdf5.hpp"
#include "mesh/file.hpp"
#include "text/digest.hpp"

// What the writer and the reader of a saved mesh share.
namespace ltn::readers::saved {

constexpr const char* content = "ltn mesh";
constexpr int format_version = 1;

/// A row of `/marks` has four vertices and a label; one of `/pieces` its figure, its count of
/// corners and four places; one of `/bends` three places.
constexpr int mark_width = 5;
constexpr int piece_width = 14;
constexpr int bend_width = 9;

/// The part of an array's checksum that is due to some of its values, from the one at `first`.
template <class T>
std::uint64_t checksum(const std::vector<T>& values, std::uint64_t first = 0) {
  std::uint64_t sum = 0;
  for (const T value : values)
    sum += checksum_term(first++, std::bit_cast<std::uint64_t>(static_cast<double>(value)));
  return sum;
}

inline std::string checksum_name(const std::string& array) { return "checksum " + array; }

/// All that is neither an array nor derived from them, as JSON, and back.
std::string describe(const mesh::MeshFile& mesh);
void read_description(const std::string& text, mesh::MeshFile& mesh);

}  // namespace ltn::readers::saved
