#include "support/reading.hpp"

namespace ltn::test {
namespace {

using problem::BoundaryType;
using problem::Model;
using Kind = domain::Patch::Kind;

double value_at(const problem::Field& field, Point x = {}) {
  double value = 0;
  field.evaluate({std::span(&x, 1), {}, 0, {}}, std::span(&value, 1));
  return value;
}

const domain::Patch& patch_named(const domain::Domain& domain, const std::string& name,
                                 const std::string& region) {
  for (const domain::Patch& patch : domain.patches)
    for (const int index : patch.names)
      if (domain.boundary_names[index] == name &&
          domain.regions[domain.zones[patch.zone].region].name == region)
        return patch;
  throw std::out_of_range(name);
}

/// Regions "Stähl A" (tag 1) and "b" (tag 2), left and right, with boundaries "Top" and "rest".
TestMesh two_plates() {
  return make_mesh({.region = [](Point x) { return x.x < 0.5 ? "Stähl A" : "b"; },
                    .boundary = [](Point x) { return x.y == 1 ? "Top" : "rest"; }});
}

void add_to_group(std::vector<TestMesh::Element>& elements, const std::string& group) {
  for (std::size_t i = elements.size(); i-- > 0;) elements.push_back({elements[i].nodes, group});
}

TEST_CASE("Every rank gets the layout with its callables, or the same error") {
  problem::Problem problem;
  problem.mesh = source_file("meshes/strip.msh");
  problem.regions["nonlocal"].exact = [](Point x) { return x.x; };
  problem.regions["2"].exact = [](Point x) { return 2 * x.x; };
  problem.boundaries["outer"].type = BoundaryType::dirichlet;
  const domain::CoarseMesh unrefined = domain::read_coarse_mesh(MPI_COMM_WORLD, problem);
  const domain::Domain& domain = unrefined.domain;
  CHECK(petsc::sum(MPI_COMM_WORLD, std::ssize(unrefined.local.cells)) == 200);
  CHECK(domain.digest == domain::read_coarse_mesh(MPI_COMM_SELF, problem).domain.digest);
  CHECK(domain.coupled);
  CHECK(domain.gap == 0);
  CHECK(domain.diameter == Approx(3));
  CHECK(domain.nonlocal.spacing == Approx(0.1));
  REQUIRE(domain.bodies.size() == 1);
  CHECK(domain.bodies[0].collar_thickness == Approx(0.4));
  CHECK(domain.bodies[0].extent == Approx(1));
  CHECK(domain.components.size() == 1);
  CHECK(domain.regions.at(2).volume == Approx(1.4 * 1.8 - 1));
  CHECK(value_at(domain.regions[2].collar_value, {3, 0}) == 3);
  CHECK(value_at(domain.regions[1].initial, {3, 0}) == 6);
  CHECK(value_at(patch_named(domain, "outer", "local").value, {3, 0}) == 6);

  problem.boundaries["outre"].value = 1.0;
  CHECK_THROWS_WITH(domain::read_coarse_mesh(MPI_COMM_WORLD, problem),
                    Contains("Did you mean outer?"));
}

TEST_CASE("The shipped meshes have their shapes", "[serial]") {
  const double pi = std::acos(-1);
  const std::vector<std::tuple<std::string, double, double, std::size_t>> meshes{
      {"disk", pi, 16, 1},
      {"disk_alone", pi, 0, 1},
      {"cross", 3, 16, 1},
      {"cross_alone", 3, 0, 1},
      {"square", 2.52, 0, 1},
      {"nafems_t4", 0, 0.6, 3},
      {"cracked_plate", 0.255, 0.999, 4},
      {"inclusions", 1e-9 * (pi * (18.432 + 17.34) + 57.6), 1.28e-6, 3}};
  for (const auto& [name, nonlocal, whole, boundaries] : meshes) {
    Reading reading;
    reading.problem.all_regions.exact = 0.0;
    const domain::Domain domain = reading.shipped(name).domain();
    INFO(name);
    CHECK(domain.nonlocal.volume == Approx(nonlocal).epsilon(0.02));  // curves are faceted
    CHECK(domain.local.volume == Approx(whole > 0 ? whole - domain.nonlocal.volume : 0));
    CHECK(domain.boundary_names.size() == boundaries);
    CHECK(domain.notices.empty());
  }
}

TEST_CASE("Regions take their settings by name or tag", "[serial]") {
  Reading reading;
  auto& regions = reading.problem.regions;
  reading.problem.all_regions.conductivity = 5.0;
  regions["STÄHL a"].model = Model::nonlocal;
  regions["2"].conductivity = 7.0;
  const domain::Domain domain = reading.use(two_plates()).domain();
  CHECK(domain.regions.at(0).name == "st_hl_a");
  CHECK(domain.regions[0].conductivity({}) == 5);
  CHECK(domain.regions.at(1).conductivity({}) == 7);
  CHECK(domain.regions[1].initial.is_zero());
  CHECK(domain.coupled);

  SECTION("a mistyped name") {
    regions["stahl_a"].source = 1.0;
    CHECK_THAT(reading.refusal(), Contains("Did you mean st_hl_a?"));
  }
  SECTION("an exact solution for some") {
    regions["b"].exact = 1.0;
    CHECK_THAT(reading.refusal(), Contains("-region_st_hl_a_exact"));
  }
  SECTION("each material is a body") {
    regions["b"].model = Model::nonlocal;
    CHECK(reading.domain().bodies.size() == 2);
    CHECK(reading.domain().bodies_touch);
    regions["2"].conductivity = [](const problem::Scales& scales) { return 5 * scales.h; };
    CHECK(reading.domain().bodies.size() == 2);
    regions["2"].conductivity = 5.0;
    CHECK(reading.domain().bodies.size() == 1);
  }
  SECTION("cells in two groups") {
    TestMesh mesh = two_plates();
    add_to_group(mesh.cells, "all");
    regions["all"].capacity = 3.0;
    CHECK(reading.use(mesh).domain().regions.at(1).name == "b");
    CHECK(reading.domain().regions[1].capacity({}) == 3);
    CHECK(reading.domain().digest == domain.digest);
    regions["all"].conductivity = 3.0;
    CHECK_THAT(reading.refusal(), Contains("-region_all_conductivity disagree"));
    mesh = make_mesh({});
    add_to_group(mesh.cells, "nonlocal");
    CHECK_THAT(Reading().use(mesh).refusal(), Contains("models disagree"));
  }
  SECTION("names that options cannot tell apart") {
    regions = {{"a_b", {}}};
    reading.use(Lattice{.region = [](Point x) { return x.x < 0.5 ? "a b" : "a-b"; }});
    CHECK_THAT(reading.refusal(), Contains("Use a tag number"));
  }
}

TEST_CASE("Boundaries take their conditions, or say what is missing", "[serial]") {
  Reading reading;
  TestMesh mesh = two_plates();
  reading.use(mesh);
  auto& top = reading.problem.boundaries["top"];
  const auto anchored = [&] { return reading.domain().components.at(0).anchored; };
  top.value = 4.0;
  CHECK(patch_named(reading.domain(), "top", "b").type == BoundaryType::flux);
  CHECK_FALSE(anchored());

  SECTION("the type of all others") {
    reading.problem.other_boundaries.type = BoundaryType::dirichlet;
    CHECK_THAT(reading.refusal(), Contains("Give -boundary_value"));
    reading.problem.all_regions.exact = 9.0;
    const domain::Domain domain = reading.domain();
    CHECK(patch_named(domain, "top", "b").type == BoundaryType::dirichlet);
    CHECK(value_at(patch_named(domain, "top", "b").value) == 4);
    CHECK(value_at(patch_named(domain, "rest", "b").value) == 9);
    CHECK(anchored());
  }
  SECTION("coefficients") {
    top.coefficient = 2.0;
    CHECK_THAT(reading.refusal(), Contains("-boundary_top_coefficient has no effect"));
    top.type = BoundaryType::convection;
    CHECK(anchored());
    top.coefficient = 0.0;
    CHECK_FALSE(anchored());
    top.coefficient.reset();
    CHECK_THAT(reading.refusal(), Contains("Give -boundary_top_coefficient"));
  }
  SECTION("facets in two groups") {
    add_to_group(mesh.facets, "all");
    CHECK(patch_named(reading.use(mesh).domain(), "top", "b").names.size() == 2);
    reading.problem.boundaries["all"].value = 4.0;
    CHECK(reading.refusal() == "accepted");
    reading.problem.boundaries["all"].value = 5.0;
    CHECK_THAT(reading.refusal(), Contains("all and top disagree"));
  }
  SECTION("a group between cells") {
    mesh.facets.push_back({{2, 7}, "gamma"});
    reading.problem.regions["b"].model = Model::nonlocal;
    CHECK(reading.use(mesh).domain().boundary_names.size() == 2);
    reading.problem.boundaries["gamma"].type = BoundaryType::flux;
    CHECK_THAT(reading.refusal(), Contains("no facet on the outer boundary"));
  }
}

TEST_CASE("Collars have a depth and values, and bound local cells too", "[serial]") {
  Reading reading;
  // A collar two cells deep on the left and three below, which ends with the body at x = 1.
  reading.use(
      Lattice{.cells = GENERATE(Cells::triangles, Cells::hexahedra),
              .count = {8, 8, 2},
              .region = [](Point x) { return x.x < 0.25 || x.y < 0.375 ? "collar" : "nonlocal"; },
              .boundary = [](Point x) { return x.x == 0 ? "back" : ""; }});
  CHECK_THAT(reading.refusal(), Contains("Give -collar_value"));
  reading.problem.collar_value = 3.0;
  reading.problem.boundaries["back"].value = 1.0;
  CHECK_THAT(reading.notices(), Contains("back is not used"));
  CHECK(reading.domain().bodies.at(0).collar_thickness == Approx(0.25));
  CHECK(reading.domain().components.at(0).anchored);

  reading.problem.all_regions.model = Model::local;
  const domain::CoarseMesh unrefined = reading.unrefined();
  CHECK(unrefined.nonlocal.cells.empty());
  CHECK(unrefined.domain.bodies.empty());
  CHECK_FALSE(unrefined.domain.coupled);
  CHECK(unrefined.domain.components.at(0).anchored);
  const auto& patches = unrefined.domain.patches;
  const auto fixed = std::ranges::find(patches, BoundaryType::dirichlet, &domain::Patch::type);
  REQUIRE(fixed != patches.end());
  CHECK(value_at(fixed->value) == 3);

  reading.problem.regions["nonlocal"].model = Model::collar;
  CHECK_THAT(reading.refusal(), Contains("touch no other region"));
  reading.problem.regions.clear();
  reading.problem.regions["collar"].model = Model::local;
  CHECK_THAT(reading.refusal(), Contains("-collar_value has no effect"));
}

TEST_CASE("Bodies and components follow shared vertices", "[serial]") {
  Reading reading;
  const auto stripes = [](Point x) { return x.x < 0.25 || x.x > 0.75 ? "nonlocal" : "local"; };
  domain::Domain domain = reading.use(Lattice{.region = stripes}).domain();
  CHECK(domain.bodies.size() == 2);
  CHECK(domain.components.size() == 1);
  for (const domain::Patch& patch : domain.patches)
    CHECK((patch.kind != Kind::interface || patch.body >= 0));

  for (const std::string other : {"local", "nonlocal"}) {
    const auto diagonal = [&](Point x) {
      return (x.x < 0.5) != (x.y < 0.5) ? "" : x.x < 0.5 ? "local" : other;
    };
    domain = reading.use(Lattice{.region = diagonal}).domain();
    CHECK(domain.components.size() == (other == "local" ? 1 : 2));
    CHECK_FALSE(domain.coupled);
  }
}

/// The box from x = `from` to `to`, as one region.
TestMesh slab(Cells cells, int count, double from, double to, const std::string& region,
              double height = 1) {
  return make_mesh({cells,
                    {2, count, count},
                    {from, 0, 0},
                    {to, height, 1},
                    [&](Point) { return region; },
                    [](Point x) { return std::abs(x.x - 0.5) < 0.01 ? "joint" : "outer"; }});
}

TEST_CASE("Free facets that lie against the other side are Γ, at any scale", "[serial]") {
  const auto [first, second] = GENERATE(std::pair{Cells::triangles, Cells::mixed},
                                        std::pair{Cells::tetrahedra, Cells::hexahedra});
  const auto [scale, shift] =
      GENERATE(std::pair{1.0, 0.0}, std::pair{1e-6, 0.0}, std::pair{1.0, 1e7});
  TestMesh left = slab(first, 3, 0, 0.5, "nonlocal");
  TestMesh right = slab(second, 7, 0.5, 1, "local");
  for (TestMesh* mesh : {&left, &right})
    for (Point& x : mesh->nodes)
      x = scale * Point{0.6 * x.x - 0.8 * x.y + shift, 0.8 * x.x + 0.6 * x.y - shift, x.z};
  Reading reading;
  if (GENERATE(false, true)) {
    reading.local(right);
  } else {
    left.append(right);
  }
  domain::CoarseMesh unrefined = reading.use(left).unrefined();
  const double area = std::pow(scale, left.dimension - 1);
  CHECK(area_of_kind(unrefined, unrefined.nonlocal, Kind::interface) == Approx(area));
  CHECK(area_of_kind(unrefined, unrefined.local, Kind::interface) == Approx(area));
  CHECK(unrefined.domain.gap == 0);
  CHECK(unrefined.domain.components.size() == 1);
  CHECK(unrefined.domain.boundary_names == std::vector<std::string>{"outer"});
  CHECK(unrefined.domain.notices.empty());

  reading.problem.boundaries["joint"].type = BoundaryType::flux;
  unrefined = reading.unrefined();
  CHECK_FALSE(unrefined.domain.coupled);
  CHECK(unrefined.domain.components.size() == 2);
}

TEST_CASE("Two facetings of a curve are Γ, and their gap is the sagitta", "[serial]") {
  const auto ring = [](int count, double inner, double outer, const std::string& region) {
    return make_mesh({.count = {2, count},
                      .low = {inner, 0},
                      .high = {outer, 2},
                      .region = [&](Point) { return region; },
                      .map =
                          [](Point x) {
                            return x.x * Point{std::cos(x.y), std::sin(x.y)};
                          }});
  };
  for (const auto& [inside, outside] : {std::pair{5, 20}, {20, 5}}) {
    Reading reading;
    reading.use(ring(inside, 0.5, 1, "nonlocal")).local(ring(outside, 1, 1.5, "local"));
    const domain::CoarseMesh unrefined = reading.unrefined();
    CHECK(area_of_kind(unrefined, unrefined.local, Kind::interface) ==
          Approx(2 * outside * std::sin(1.0 / outside)));
    CHECK(unrefined.domain.gap == Approx(1 - std::cos(0.2)).epsilon(0.01));
    CHECK_THAT(reading.local(ring(outside, 1.08, 1.5, "local")).refusal(), Contains("gap"));
    CHECK_THAT(reading.local(ring(outside, 0.92, 1.5, "local")).refusal(), Contains("overlap"));
  }

  Reading reading;
  const std::string ball = source_file("meshes/ball.geo");
  reading.problem.mesh = reading.gmsh(ball, "-3 -setnumber h 0.5");
  reading.problem.local_mesh = reading.gmsh(ball, "-3 -setnumber h 0.35", "finer.msh");
  const domain::CoarseMesh unrefined = reading.unrefined();
  CHECK(area_of_kind(unrefined, unrefined.nonlocal, Kind::outer) == 0);
  CHECK(area_of_kind(unrefined, unrefined.local, Kind::outer) == Approx(54));
  CHECK(unrefined.domain.gap > 0);
}

TEST_CASE("A local mesh replaces the local regions, and must fit", "[serial]") {
  const Cells cells = GENERATE(Cells::triangles, Cells::tetrahedra);
  Reading reading;
  reading.use(Lattice{.cells = cells,
                      .region = [](Point x) { return x.x < 0.5 ? "nonlocal" : "old"; },
                      .boundary = [](Point x) { return x.x == 1 ? "end" : ""; }});
  reading.problem.boundaries["end"].value = 1.0;
  reading.local(make_mesh({.cells = cells, .count = {6, 5, 3}, .region = nonlocal_left}));
  const domain::Domain domain = reading.domain();
  CHECK(domain.regions.size() == 2);
  CHECK(domain.local.volume == Approx(0.5));
  CHECK(domain.nonlocal.volume == Approx(0.5));
  CHECK_THAT(reading.notices(), Contains("end is not used"));

  const auto refusal = [&](const TestMesh& local) { return reading.local(local).refusal(); };
  CHECK_THAT(refusal(slab(cells, 3, 0.501, 1, "local")), Contains("gap") && Contains("(0.5, "));
  CHECK_THAT(refusal(slab(cells, 3, 5, 6, "local")), Contains("gap"));
  CHECK_THAT(refusal(slab(cells, 3, 0.499, 1, "local")), Contains("overlap at"));
  CHECK_THAT(refusal(slab(cells, 3, 0.5, 1, "local", 0.5)), Contains("gap"));
  CHECK_THAT(refusal(slab(cells, 3, 0.5, 1, "local", 0.9)), Contains("partly covered"));
  CHECK_THAT(refusal(slab(cells, 3, 0.5, 1, "nonlocal")), Contains("no local region"));
  const Cells other = cells == Cells::triangles ? Cells::hexahedra : Cells::mixed;
  CHECK_THAT(refusal(slab(other, 3, 0.5, 1, "local")), Contains("2D") && Contains("3D"));
  reading.problem.regions["old"].conductivity = 2.0;
  CHECK_THAT(refusal(slab(cells, 3, 0.5, 1, "local")), Contains("-region_old_... has no effect"));
}

TEST_CASE("A local facet may face only one body", "[serial]") {
  Reading reading;
  reading.use(Lattice{.count = {2, 21}, .high = {0.5, 1}, .region = [](Point x) {
                        return std::abs(x.y - 0.5) < 0.01 ? "" : "nonlocal";
                      }});
  CHECK_THAT(reading.local(slab(Cells::triangles, 1, 0.5, 1, "local")).refusal(),
             Contains("(0.5, 0.5) faces two nonlocal bodies"));
}

TEST_CASE("A crack stays open, also across Γ", "[serial]") {
  const Cells cells = GENERATE(Cells::mixed, Cells::tetrahedra, Cells::hexahedra);
  TestMesh mesh = make_mesh({.cells = cells, .count = {8, 4, 2}, .region = nonlocal_left});
  mesh.crack([](Point x) { return x.y == 0.5 && std::abs(x.x - 0.5) < 0.2; },
             [](Point x) { return x.y > 0.5; });
  Reading reading;
  const domain::CoarseMesh unrefined = reading.use(mesh).unrefined();
  const double outside = mesh.dimension == 2 ? 2 : 3;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    CHECK(area_of_kind(unrefined, *side, Kind::interface) == Approx(1));
    CHECK(area_of_kind(unrefined, *side, Kind::outer) == Approx(outside + 2 * 0.25));
  }
  CHECK(unrefined.domain.nonlocal.spacing == Approx(0.125));
  CHECK_THAT(reading.notices(), Contains("crack of no width"));
}

TEST_CASE("The Crack plugin's crack is one boundary of two faces", "[serial]") {
  Reading reading;
  reading.problem.mesh = reading.gmsh(source_file("meshes/cracked_plate.geo"),
                                      "-2 -setnumber h 0.1 -setnumber width 0");
  const domain::CoarseMesh unrefined = reading.unrefined();
  CHECK(area_of_kind(unrefined, unrefined.nonlocal, Kind::outer) == Approx(1));
  CHECK(patch_named(unrefined.domain, "crack", "nonlocal_patch").type == BoundaryType::flux);
}

TEST_CASE("Parts of one side that were left unjoined are refused", "[serial]") {
  const Cells cells = GENERATE(Cells::triangles, Cells::hexahedra);
  const std::string region = GENERATE("local", "nonlocal");
  for (const int count : {3, 4}) {
    TestMesh mesh = slab(cells, 3, 0, 0.5, region);
    mesh.append(slab(cells, count, 0.5, 1, region));
    Reading reading;
    CHECK_THAT(reading.use(mesh).refusal(), Contains("Coherence") && Contains("at (0.5, "));
    reading.problem.boundaries["joint"].type = BoundaryType::flux;
    CHECK_THAT(reading.notices(), Contains("2 parts"));
  }
  TestMesh mesh = slab(cells, 3, 0, 0.5, region);
  mesh.append(slab(cells, 3, 0.502, 1, "local"));
  CHECK_THAT(Reading().use(mesh).notices(), Contains("a gap of 0.002"));
}

TEST_CASE("Hanging nodes, and doubled nodes between regions, are no cracks", "[serial]") {
  TestMesh mesh = make_mesh({});
  mesh.nodes.push_back({0.125, 0.125});  // on the diagonal of the first square
  mesh.cells[0].nodes = {0, 1, 25};
  mesh.cells.push_back({{1, 6, 25}, "local"});
  CHECK_THAT(Reading().use(mesh).refusal(), Contains("hanging nodes"));

  mesh = two_plates();
  mesh.crack([](Point x) { return x == Point{0.5, 0.5}; }, [](Point x) { return x.x > 0.5; });
  CHECK_THAT(Reading().use(mesh).refusal(), Contains("duplicated nodes"));
}

}  // namespace
}  // namespace ltn::test
