#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/requests.hpp"

namespace ltn::test {
namespace {

problem::Problem with_crack(const std::string& points) {
  return requested({"-mesh", "a.msh", "-options_string_yaml", "crack_a_points: " + points}).problem;
}

}  // namespace

TEST_CASE("A list of points means the same however it is written", "[serial]") {
  const std::string text =
      GENERATE("0.3,0.5,1.7,-1", "[0.3, 0.5, 1.7, -1]", "[[0.3, 0.5], [1.7, -1]]",
               "[[0.3,0.5,0],[1.7,-1,0]]", "[[0.3, 0.5, 1.7, -1]]", "(0.3, 0.5, 0) (1.7, -1, 0)",
               "[(0.3, 0.5, 0), (1.7, -1, 0)]", "0.3,0.5 1.7,-1", "0.3 0.5 0, 1.7 -1 0",
               "0.3,0.5,0; 1.7,-1,0;", "0.3 0.5 1.7 -1", "\n- 0.3, 0.5, 0\n- 1.7, -1, 0",
               "|\n  0.3\t0.5\t0\n  1.7\t-1\t0\n", "|\n  0.3,0.5,\n  1.7,-1,\n");
  CAPTURE(text);
  const problem::Problem problem = with_crack(text);
  CHECK(problem.cracks.at("a").points == std::vector{0.3, 0.5, 1.7, -1.0});
  CHECK(problem.warnings.empty());
}

TEST_CASE("What is unclear in a list of points is named", "[serial]") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>({
      {"[[0.3,0.5,0],[1.7,0.5,2]]", "z = 2 at point 2"},
      {"[[0.3,0.5],[1.7,0.5,0],[1]]", "3 coordinates for point 2"},
      {"[[0,1,2,3],[5,5,6,6]]", "4 coordinates for point 1"},
      {"0,3 0,5 1,7 0,5", "decimal commas"},
      {"0,3;0,5;1,7;0,5", "decimal commas"},
      {"0.3,0.5,1.7 0.5", "lack a comma"},
      {"0.3,,0.5,1.7,0.5", "where a number belongs"},
  }));
  CHECK_THAT(refusal([text = text] { with_crack(text); }), Contains(cause));
}

TEST_CASE("A plain list that may have a z for each point gives a warning", "[serial]") {
  CHECK_THAT(with_crack("0.3,0.5,0,1.7,0.5,0").warnings.at(0), Contains("every third number"));
  CHECK(with_crack("[[0.3,0.5],[0,1.7],[0.5,0]]").warnings.empty());
}

TEST_CASE("Probes keep the coordinates that they were given") {
  const std::string plate = shipped_mesh("plate") + "-final_time 0 -initial x+10*y -probes ";
  CHECK_THAT(report_of(plate + "[[0.3,0.5,0],[0.7,0.25,0]]").probes,
             Catch::Matchers::Approx(std::vector{5.3, 3.2}));
  CHECK_THAT(refusal([&] { report_of(plate + "[[0.3,0.5,0.5],[0.7,0.5,0.5]]"); }),
             Contains("off the plane"));
  CHECK_THAT(
      refusal([] { report_of(shipped_mesh("track") + "-dry_run -probes [[0,0],[0,0],[0,0]]"); }),
      Contains("2 coordinates for each point"));
}

}  // namespace ltn::test
