#include "domain/domain.hpp"
#include "support/cases.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("A crack between warped faces is tight") {
  const double warp = GENERATE(0.0, 0.01, 0.2);
  const Scratch folder;
  TestMesh mesh = make_mesh(
      {.cells = Cells::hexahedra, .count = {6, 6, 6}, .region = [](Point) { return "nonlocal"; }});
  mesh.crack([](Point x) { return std::abs(x.z - 0.5) < 1e-9; }, [](Point x) { return x.z > 0.5; });
  mesh.name_boundary([](Point x) { return x.z < 0.01 ? "cold" : x.z > 0.99 ? "hot" : "rest"; });
  for (Point& x : mesh.nodes) x.z += warp * x.x * x.y;
  const io::Report report = report_of("-mesh " + write_file(folder / "m.msh", mesh.text()) +
                                      " -steady -boundary_rest_type flux -boundary_type dirichlet "
                                      "-boundary_hot_value 1 -boundary_cold_value 0");
  CHECK(report.heat_flow.at("cold") == Approx(0).margin(1e-6));
}

TEST_CASE("A crack whose mouth is closed is warned of") {
  const bool open = GENERATE(false, true);
  const Scratch folder;
  TestMesh mesh = make_mesh({.count = {8, 8, 1}});
  mesh.crack([&](Point x) { return x.y == 0.5 && x.x < 0.5 && (open || x.x > 0); },
             [](Point x) { return x.y > 0.5; });
  mesh.name_boundary([](Point) { return "outer"; });
  const auto warnings =
      domain::read_coarse_mesh(MPI_COMM_WORLD,
                               problem_from("-mesh " + write_file(folder / "m.msh", mesh.text())))
          .domain.warnings;
  REQUIRE(warnings.size() == (open ? 0 : 1));
  if (!open) CHECK_THAT(warnings[0], Contains("(0, 0.5)") && Contains("OpenBoundaryPhysicalGroup"));
}

TEST_CASE("Names in any script are told apart") {
  const Scratch folder;
  const std::string options =
      "-mesh " +
      write_mesh(folder / "m.msh",
                 {.region = [](Point x) { return x.x < 0.25 ? "Медь" : "Мель"; }}) +
      " -dt 1 ";
  CHECK(report_of(options + "-region_Медь_source 1").heat->supplied == Approx(0.25));
  CHECK(report_of(options + "-region_мель_source 1").heat->supplied == Approx(0.75));
  CHECK_THROWS_WITH(report_of(options + "-region_Вода_source 1"), Contains("there is no region"));
}

TEST_CASE("A mesh may have bare carriage returns") {
  const Scratch folder;
  std::string text = make_mesh({}).text();
  std::ranges::replace(text, '\n', '\r');
  CHECK(error_of("-mesh " + write_file(folder / "m.msh", text) + linear_2d + patch_test) < 1e-9);
}
