#include <fstream>
#include <random>
#include <sstream>

#include "support/reading.hpp"

namespace ltn::test {
namespace {

constexpr std::array all_cell_kinds{Cells::triangles, Cells::quadrilaterals, Cells::mixed,
                                    Cells::tetrahedra, Cells::hexahedra};

std::string content_of(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

std::string with_replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

template <class T>
std::string bytes_of(std::initializer_list<T> values, bool swapped) {
  std::string bytes;
  for (const T value : values) {
    std::string one(reinterpret_cast<const char*>(&value), sizeof(T));
    if (swapped) std::ranges::reverse(one);
    bytes += one;
  }
  return bytes;
}

/// A binary 4.1 file with 32-bit sizes and sparse tags: one triangle of area 3, in group 7.
std::string narrow_binary_file(bool swapped) {
  const auto ints = [&](std::initializer_list<int> values) { return bytes_of(values, swapped); };
  const auto reals = [&](std::initializer_list<double> v) { return bytes_of(v, swapped); };
  return "$MeshFormat\n4.1 1 4\n" + ints({1}) + "\n$EndMeshFormat\n$Entities\n" +
         ints({0, 0, 1, 0, 1}) + reals({0, 0, 0, 2, 3, 0}) + ints({1, 7, 0}) +
         "\n$EndEntities\n$Nodes\n" + ints({1, 3, 10, 30, 2, 1, 0, 3, 30, 10, 20}) +
         reals({0, 0, 0, 2, 0, 0, 0, 3, 0}) + "\n$EndNodes\n$Elements\n" +
         ints({1, 1, 1, 1, 2, 1, 2, 1, 1, 10, 20, 30}) + "\n$EndElements\n";
}

TEST_CASE("The census of a lattice is what counting gives", "[serial]") {
  Reading reading;
  auto census = reading.use(Lattice{.cells = Cells::mixed, .count = {4, 2}}).domain().local;
  const auto count = [&](Shape shape) { return census.shapes[static_cast<int>(shape)]; };
  CHECK(std::array{census.vertices, census.edges, count(Shape::triangle),
                   count(Shape::quadrilateral)} == std::array<std::int64_t, 4>{15, 26, 8, 4});
  CHECK(census.spacing == Approx(0.25));
  census = reading.use(Lattice{.cells = Cells::hexahedra, .jitter = 0.2}).domain().local;
  CHECK(std::array{census.vertices, census.edges, count(Shape::quadrilateral),
                   count(Shape::hexahedron)} == std::array<std::int64_t, 4>{125, 300, 240, 64});
  census = reading.use(Lattice{.cells = Cells::tetrahedra}).domain().local;
  CHECK(std::array{census.vertices, census.edges, count(Shape::triangle),
                   count(Shape::tetrahedron)} ==
        std::array<std::int64_t, 4>{125, 300 + 240 + 64, 2 * 240 + 6 * 64, 384});
}

TEST_CASE("Cell order, orientation, unused nodes and encoding change nothing", "[serial]") {
  std::mt19937 random(3);
  Reading reading;
  for (const Cells cells : all_cell_kinds) {
    TestMesh mesh = make_mesh({.cells = cells, .region = nonlocal_left, .jitter = 0.2});
    const domain::Domain clean = reading.use(mesh).domain();
    CHECK(clean.nonlocal.volume == Approx(0.5).epsilon(1e-13));
    CHECK(clean.local.volume == Approx(0.5).epsilon(1e-13));
    CHECK(clean.notices.empty());

    const std::string text = mesh.text();
    std::string wide = "\xFF\xFE";
    for (const char c : text) wide += {c, '\0'};
    for (const auto& variant : {"\xEF\xBB\xBF" + with_replaced(text, "\n", "\r\n"), wide,
                                "$Comments\n$Nodes\n$EndComments\n" + text})
      CHECK(reading.text(variant).domain().digest == clean.digest);

    std::shuffle(mesh.cells.begin() + 1, mesh.cells.end(), random);  // the first fixes the tags
    for (auto& cell : mesh.cells) {
      auto& nodes = cell.nodes;
      if (random() % 2 == 0) std::ranges::reverse(nodes);
      if (random() % 2 == 0)
        std::rotate(nodes.begin(), nodes.begin() + nodes.size() / 2, nodes.end());
    }
    mesh.nodes.push_back({7, 8, 9});
    CHECK(reading.use(mesh).domain().digest == clean.digest);
    mesh.nodes[0].x -= 1e-9;
    CHECK(reading.use(mesh).domain().digest != clean.digest);
  }
}

TEST_CASE("Every form that Gmsh saves gives the same domain", "[serial]") {
  Reading reading;
  const std::string geo =
      write_file(reading.scratch / "two groups.geo",
                 "h = 0.25;\nInclude \"" + source_file("meshes/strip.geo") +
                     "\";\nPhysical Surface(\"All of it\", 5) = {Surface{:}};\n",
                 MPI_COMM_SELF);
  reading.problem.all_regions.exact = 1.0;
  reading.problem.regions["all_of_it"].capacity = 2.0;
  for (const std::string options :
       {"-format msh22 -order 2", "-format msh22 -bin -save_parametric",
        "-format msh41 -save_all -save_parametric", "-format msh41 -bin -order 3"}) {
    INFO(options);
    reading.problem.mesh = reading.gmsh(geo, "-2 " + options);
    const domain::Domain domain = reading.domain();
    REQUIRE(domain.regions.size() == 3);
    CHECK(domain.regions[0].name == "nonlocal");
    CHECK(domain.regions[0].cells == 32);
    CHECK(domain.regions[1].capacity({}) == 2);
    CHECK(domain.nonlocal.vertices == 9 * 13);
    CHECK(domain.local.volume == Approx(1));
    CHECK(domain.boundary_names == std::vector<std::string>{"outer"});
    CHECK(domain.notices.size() == (options.find("order") == std::string::npos ? 0 : 1));
  }
  const std::string strip = source_file("meshes/strip.geo");
  for (const auto& [options, cause] :
       {std::pair{"-format msh22 -save_all", "Mesh.SaveAll"}, {"-format msh40", "MSH 4.0"}}) {
    reading.problem.mesh = reading.gmsh(strip, std::string("-2 ") + options);
    CHECK_THAT(reading.refusal(), Contains(cause));
  }
}

TEST_CASE("Binary files of either byte order, with 32-bit sizes, are read", "[serial]") {
  for (const bool swapped : {false, true}) {
    const domain::Domain domain = Reading().text(narrow_binary_file(swapped)).domain();
    CHECK(domain.regions.at(0).name == "7");
    CHECK(domain.local.volume == 3);
  }
}

TEST_CASE("Flat and periodic meshes are read with a notice", "[serial]") {
  Reading reading;
  const auto flat = reading.use(Lattice{}).domain().digest;
  reading.use(Lattice{.map = [](Point x) { return x + Point{0, 0, 2.5}; }});
  CHECK(reading.domain().digest == flat);
  CHECK_THAT(reading.notices(), Contains("z = 2.5"));
  CHECK_THAT(reading.text(make_mesh({}).text() + "$Periodic\n0\n$EndPeriodic\n").notices(),
             Contains("Periodicity is ignored"));
}

TEST_CASE("A file that is no sound mesh is refused with its cause", "[serial]") {
  Reading reading;
  CHECK_THAT(reading.refusal(), Contains("-mesh FILE"));
  CHECK_THAT(reading.shipped("absent").refusal(), Contains("absent.msh: No such file"));
  reading.problem.mesh = source_file("meshes/disk.geo");
  CHECK_THAT(reading.refusal(), Contains("gmsh -2"));

  const std::string text = make_mesh({}).text();
  const std::vector<std::pair<std::string, std::string>> faults{
      {"", "empty"},
      {"solid part\n", "not a Gmsh mesh"},
      {text.substr(0, text.size() - 40), "truncated"},
      {text.substr(0, text.find("$Elements")), "truncated"},
      {text + text, "a second $Nodes"},
      {with_replaced(text, "\n2 0.25 0", "\n2 0,25 0"), "line 12: \"0,25\" has a comma"},
      {with_replaced(text, "\n2 0.25 0", "\n2 nan 0"), "line 12: a node has the coordinate nan"},
      {with_replaced(text, "\n2 0.25 0", "\n1 0.25 0"), "node 1 twice"},
      {with_replaced(text, "\n2 0.25 0", "\n99 0.25 0"), "uses node 2"},
      {with_replaced(text, "$Nodes\n25", "$Nodes\n99999999999"), "more than the file holds"},
      {with_replaced(text, "\n1 2 2 1 2", "\n1 34 2 1 2"), "cell type 34"}};
  for (const auto& [content, cause] : faults)
    CHECK_THAT(reading.text(content).refusal(), Contains(cause) && Contains("a mesh.msh"));
}

TEST_CASE("Unsound cells are refused with their place", "[serial]") {
  const auto refusal = [](Cells cells, const std::function<void(TestMesh&)>& spoil) {
    TestMesh mesh = make_mesh({.cells = cells});
    spoil(mesh);
    return Reading().use(mesh).refusal();
  };
  const Cells triangles = Cells::triangles;
  CHECK_THAT(refusal(triangles,
                     [](TestMesh& m) {
                       m.nodes[6] = {0.125, 0};
                     }),
             Contains("(0.125, 0) is degenerate"));
  CHECK_THAT(refusal(triangles,
                     [](TestMesh& m) {
                       m.nodes[6] = {0.6, 0.3};
                     }),
             Contains("inverted"));
  CHECK_THAT(refusal(Cells::tetrahedra, [](TestMesh& m) { m.nodes[31].x = 0.6; }),
             Contains("inverted"));
  CHECK_THAT(refusal(Cells::quadrilaterals,
                     [](TestMesh& m) {
                       m.nodes[6] = {0.1, 0.1};
                     }),
             Contains("not convex"));
  CHECK_THAT(refusal(Cells::hexahedra,
                     [](TestMesh& m) {
                       m.nodes[31] = {0.1, 0.1, 0.1};
                     }),
             Contains("not convex"));
  CHECK_THAT(refusal(triangles,
                     [](TestMesh& m) {
                       m.cells.push_back({{0, 6, 2}, "local"});
                     }),
             Contains("3 cells share the facet at (0.125, 0.125)"));
  CHECK_THAT(refusal(triangles,
                     [](TestMesh& m) {
                       m.facets.push_back({{1, 5}, "wire"});
                     }),
             Contains("wire, at (0.125, 0.125), is no cell's edge"));
  CHECK_THAT(refusal(triangles, [](TestMesh& m) { m.nodes[6].z = 0.1; }), Contains("surface mesh"));
  CHECK_THAT(refusal(triangles, [](TestMesh& m) { m.cells.clear(); }),
             Contains("no 2D or 3D cells"));
  for (const Cells cells : all_cell_kinds) {
    const TestMesh inside = make_mesh({cells, {1, 1, 1}, {0.3, 0.3, 0.3}, {0.6, 0.6, 0.6}});
    CHECK_THAT(refusal(cells, [&](TestMesh& m) { m.append(inside); }), Contains("overlap at"));
  }
}

TEST_CASE("A mutated mesh gives a domain or a one-line InputError", "[serial]") {
  const auto small = [](Cells cells) {
    return make_mesh({.cells = cells, .count = {2, 2, 1}, .region = nonlocal_left}).text();
  };
  const std::array originals{small(Cells::mixed), small(Cells::tetrahedra), small(Cells::hexahedra),
                             narrow_binary_file(false),
                             content_of(source_file("meshes/strip.msh"))};
  const std::array<std::string, 8> words{"0", "7", "-", " ", "\n", "e30", "4294967295", "\xFF"};
  std::mt19937 random(11);
  Reading reading;
  reading.problem.all_regions.exact = 1.0;
  int accepted = 0;
  constexpr int trials = 2000;
  for (int trial = 0; trial < trials; ++trial) {
    std::string text = originals[trial % originals.size()];
    for (auto changes = 1 + random() % 2; changes > 0; --changes)
      text.replace(random() % text.size(), random() % 3, words[random() % words.size()]);
    const std::string outcome = reading.text(text).refusal();
    accepted += outcome == "accepted" ? 1 : 0;
    REQUIRE(outcome.find('\n') == std::string::npos);
  }
  CHECK(accepted > 0);  // so the later steps are tried too
  CHECK(accepted < trials / 2);
}

}  // namespace
}  // namespace ltn::test
