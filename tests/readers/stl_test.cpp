#include <cstring>
#include "support/catch.hpp"

#include "readers/read.hpp"
#include "support/files.hpp"
#include "support/requests.hpp"

namespace ltn::test {
namespace {

const std::string stl_facet =
    " facet normal 0 0 1\n  outer loop\n   vertex 0 0 0.5\n   vertex 2 0 0.5\n"
    "   vertex 0 -1.5e0 0.5\n  endloop\n endfacet\n";
const std::string stl_text = "solid a\n" + stl_facet + stl_facet + "endsolid a\n";

std::string edited_stl(const std::string& from, const std::string& to) {
  std::string text = stl_text;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// Two such facets, under a header that states `count`.
std::string binary_stl(std::uint32_t count) {
  const std::array<float, 12> record{0, 0, 1, 0, 0, 0.5, 2, 0, 0.5, 0, -1.5, 0.5};
  std::string bytes = "solid, though binary";
  bytes.resize(184);
  std::memcpy(&bytes[80], &count, sizeof(count));
  for (const int at : {84, 134}) std::memcpy(&bytes[at], record.data(), sizeof(record));
  return bytes;
}

}  // namespace

TEST_CASE("An STL file means the same however it was saved", "[serial]") {
  std::string wide = "\xFF\xFE";
  for (const char c : stl_text) wide += std::string{c, '\0'};
  const Scratch scratch(MPI_COMM_SELF);
  const std::string twice = "solid\n" + stl_facet + "endsolid\n";
  for (const std::string& bytes : {stl_text,
                                   wide,
                                   twice + twice,
                                   "\xEF\xBB\xBF" + stl_text + "\x1A",
                                   edited_stl("\n", "\r"),
                                   edited_stl("\n", " "),
                                   edited_stl("end", "END "),
                                   edited_stl("solid a", "solid Solid 1"),
                                   edited_stl("solid a", "solid crack facet"),
                                   edited_stl("solid a", "solid outer vertex 2"),
                                   edited_stl("solid a", "SOLID"),
                                   edited_stl("endsolid a", "endsolida"),
                                   edited_stl(".", ","),
                                   edited_stl(" 0 ", " 0, "),
                                   edited_stl("endloop", "endloop # vertex 3"),
                                   "Exported crack\n\n" + stl_text,
                                   binary_stl(2),
                                   binary_stl(0),
                                   binary_stl(2) + "\n",
                                   binary_stl(2) + "endsolid",
                                   binary_stl(2) + std::string(328, '\0')}) {
    INFO(bytes);
    const std::vector<Piece> triangles = readers::read_surface(saved(scratch / "a.STL", bytes), 2);
    REQUIRE(triangles.size() == 2);
    CHECK(std::ranges::equal(triangles[1].vertices(),
                             std::array{Point{0, 0, 0.5}, Point{2, 0, 0.5}, Point{0, -1.5, 0.5}}));
  }
  for (const std::string& bytes :
       {edited_stl("solid", "\nSOLID"), binary_stl(2).replace(0, 1, "?")})
    CHECK(readers::read_surface(saved(scratch / "no_extension", bytes), 2).size() == 2);
}

TEST_CASE("What is wrong with an STL file is named", "[serial]") {
  const Scratch scratch(MPI_COMM_SELF);
  for (const auto& entry : std::vector<std::array<std::string, 2>>{
           {edited_stl("endsolid a", ""), "does not end with endsolid"},
           {stl_text + "solid b\n outer loop\n", "does not end with endsolid"},
           {edited_stl("   vertex 2 0 0.5\n", ""), "facet 1 has not three corners"},
           {edited_stl("vertex 2 0", "vertex 2 000 0"), "more than 3 numbers"},
           {edited_stl("-1.5e0", "1.#QNAN"), "\"1.#qnan\" for a coordinate"},
           {binary_stl(3), "states 3 triangles, but has the length of 2"},
           {binary_stl(1), "states 1 triangles, but has the length of 2"}})
    CHECK_THAT(refusal([&] { readers::read_surface(saved(scratch / "a.stl", entry[0]), 2); }),
               Contains(entry[1]));
}

}  // namespace ltn::test
