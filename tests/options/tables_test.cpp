#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/requests.hpp"

namespace ltn::test {
namespace {

/// The problem whose table k is this text, with a source that calls it.
problem::Problem with_table(const std::string& text, const std::string& call = "k(x)",
                            std::vector<std::string> words = {}) {
  const Scratch scratch(MPI_COMM_SELF);
  words.insert(words.end(),
               {"-mesh", "a.msh", "-table_k", saved(scratch / "k.csv", text), "-source", call});
  return requested(words).problem;
}

/// Whether k is 50 at 20, 45.5 at 100, and 30 at 600.
bool is_the_steel(const problem::Problem& problem) {
  const problem::Table& k = problem.tables.at("k");
  return k.arguments() == 1 && k(0) == 50 && k(60) == 47.75 && k(350) == 37.75 && k(700) == 30;
}

}  // namespace

TEST_CASE("A table means the same however it was saved", "[serial]") {
  const std::string text = GENERATE(
      "20,50\n100,45.5\n600,30", "600,30\n100,45.5\n20,50\n", "T;k\r\n20;50\r\n100;45,5\r\n600;30",
      "\xEF\xBB\xBFsep=;\nSteel, 304\n\nT;k\n°C;W/(m K)\n20;50\n;\n100;45,5\n600;30\n;\n",
      "304 stainless\n2024-01-05\nT,304 steel\n20,50\n100,45.5\n600,30\nSource: tests, at 1 bar\n",
      "2024-01-05,12:30\nT,k\nDate,05.01.2024\n20,50\n100,45.5\n600,30",
      "Density,7850\nT,k\n20,50\n100,45.5\nT,k\n100,45.5\nliquid\n600,30\n",
      "# made by hand\n#NOTE! in K\n####\n#10,99\n  20  50 # cold\n 100  45,5\n 600  30\n",
      "| T | k |\n|---|---|\n| 20 | 50 |\n| 100 | 45.5 |\n| 600 | 30 |\n",
      ",,\n,T,k,\n,20,50,\n,100,\"45,5\",\n,600,30,\n", ",T,k\n0,20,50\n1,100,45.5\n2,600,30\n",
      ",0,1\n0,20,50\n1,100,45.5\n2,600,30\n", "No.,T,k\n1,20,50\n2,100,45.5\n3,600,30\n",
      "20,50,measured; twice\n100,45.5\n600,30,\"lot #3, hot\"\n",
      "steel,20,50\nsteel,100,45.5\nsteel,600,30\n", "T,k,c\n20,50,440\n100,45.5,\n600,30,#N/A\n",
      "T (K)\tc\tConductivity K (W/m K)\n20\t440\t50\n100\t480\t45.5\n600\t760\t30\n",
      "# T,c,k\n20,440,50\n100,480,45.5\n600,760,30\n");
  CAPTURE(text);
  const problem::Problem problem = with_table(text);
  CHECK(is_the_steel(problem));
  CHECK(problem.warnings.empty());
}

TEST_CASE("What is unclear in a table is named", "[serial]") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>({
      {"20,50\n#REF!,45\n600,30", ":2: \"#REF!\""},
      {"T;k\n#NV;50\n100;45\n600;30", ":2: \"#NV\""},
      {"20,50\n100,45\n#N/A,#N/A", ":3: \"#N/A\""},
      {"20,50\n#####,45\n600,30", ":2: \"#####\""},
      {"20,50\n100,#DIV/0!\n600,30", ":2: \"#DIV/0!\""},
      {"T,k\n20 (RT),50*\n100,45\n600,30", ":2: \"20 (RT)\""},
      {"T,k\nRT,50*\n100,45\n600,30", ":2: \"RT\""},
      {"20 °C,50 W/mK\n100,45\n600,30", ":1: \"20 °C\""},
      {"20,50\n100,45\n>600,n/a", ":3: \">600\""},
      {"20;50\n100,45\n600,30", "the first, in line 1, has 1"},
      {"T,k\n20,50\n100,\n600,30", ":3: column 2 is empty"},
      {"20,50\n100,45,5\n600,30", ":2: this row has 3 values"},
      {"T,k\n20,50,1\n100,45,5\n600,30,2", "commas may be decimal"},
      {"0,1\n20,50\n100,45", ":1: \"0,1\" may be the heading"},
      {"0,1\n0.0,1.4\n100.0,1.5", ":1: \"0,1\" may be the heading"},
      {"20,50\n600,30\n100,45", ":3: the table is out of order"},
      {"20,50\n20,45\n20,40\n600,30", ":3: 20 has a third value"},
      {"a,b,c\n1,20,50\n2,100,45\n3,600,30", "count the rows"},
      {"x,t,k,error\n5,0,1,0\n5,1,2,0\n6,0,3,0\n6,1,4,0", "arguments of a grid"},
      {"T,k dry,k wet\n20,50,60\n100,45,55", "Both column 2 (k dry) and column 3"},
      {"k (W/m K),T\n50,20\n45,100", "column 1 (k (W/m K)) has its name"},
      {"20\t1,250\n100\t1,300", "decimals or thousands"},
  }));
  CHECK_THAT(refusal([text = text] { with_table(text); }), Contains("k.csv") && Contains(cause));
}

TEST_CASE("The columns of a table can be chosen, and a guess is told", "[serial]") {
  const std::string text =
      "rho,T (°C),cp,lambda\n7900,20,440,50\n7800,100,480,45.5\n7700,600,760,30";
  for (const char* columns : {"2,4", "t, Lambda"}) {
    const problem::Problem chosen = with_table(text, "k(x)", {"-table_k_columns", columns});
    CHECK((is_the_steel(chosen) && chosen.warnings.empty()));
  }
  const problem::Problem guessed = with_table("T,a,b\n20,50,1\n100,45.5,2\n600,30,3");
  CHECK(is_the_steel(guessed));
  CHECK_THAT(guessed.warnings.at(0), Contains("column 2 (a)") && Contains("-table_k_columns"));
  CHECK_THAT(with_table("lambda,Temperature\n50,20\n45,100", "k(T)").warnings.at(0),
             Contains("takes T from column 1 (lambda), not from column 2"));
  CHECK(with_table("Time (s),T\n0,20\n60,400", "k(t)").warnings.empty());
  CHECK_THAT(with_table("0,1\n0.5,0.8\n1.0,0.2").warnings.at(0), Contains("pandas"));
  CHECK_THAT(refusal([&] {
               with_table(text, "k(x)", {"-table_k_columns", "T,mu"});
             }),
             Contains("\"mu\" in -table_k_columns"));
  CHECK_THAT(refusal([&] {
               with_table("1,2\n3,4", "k(x)", {"-table_c_columns", "1,2"});
             }),
             Contains("without -table_c."));

  const Scratch scratch(MPI_COMM_SELF);
  const std::string file = saved(scratch / "a.csv", "T,k,cp\n20,50,440\n100,45,480");
  const auto both = [&](const std::string& name) {
    return requested({"-mesh", "a.msh", "-table_k", file, "-table_" + name, file, "-conductivity",
                      "k(T)", "-capacity", "7850*" + name + "(max(T, 0))"});
  };
  CHECK(both("cp").problem.tables.at("cp")(60) == 460);
  CHECK_THAT(refusal([&] { both("c"); }), Contains("both take their values from column 2"));
}

TEST_CASE("A repeated argument makes a step, in either order of the rows", "[serial]") {
  const problem::Table step(
      GENERATE("20,200\n660,210\n660,95\n760,105", "760,105\n660,95\n660,210\n20,200"), "k.csv");
  CHECK(step(340) == 205);
  CHECK(step(660 - 1e-9) == Approx(210));
  CHECK(step(660) == 95);
  CHECK(step(710) == 100);
  CHECK(std::ranges::equal(step.knots(0), std::array{20, 660, 760}));
}

TEST_CASE("Rows that lie on lines or planes are interpolated between those", "[serial]") {
  const auto f = [](double x, double y, double t) { return 100 * x - 7 * y + 0.5 * t; };
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(0, 1);
  std::string grid;
  std::string logs;
  std::string sensors;
  std::string frames;
  for (int t = 0; t < 200; ++t) {
    for (const double x : {0.0, 0.5, 1.0}) {
      if (x < 1 || t < 199) grid += fmt::format("{},{},{}\n", x, t, x * t);
      const double own = t + unit(random);
      logs += fmt::format("{},{},{}\n", own, x, x * own);
    }
    for (const Point at : {Point{0, 0.1}, {0.9, 0}, {1, 0.8}, {0.1, 1}, {0.4, 0.6}}) {
      const double own = t + unit(random);
      sensors += fmt::format("{},{},{},{}\n", at.x, at.y, own, f(at.x, at.y, own));
    }
    for (const double time : {0.0, 100.0, 200.0}) {
      const Point at{unit(random), unit(random)};
      frames += fmt::format("{},{},{},{}\n", at.x, at.y, time, f(at.x, at.y, time));
    }
  }
  const problem::Problem with_gap = with_table(grid, "k(x, t)");
  CHECK_THAT(with_gap.warnings.at(0), Contains("no row for (1, 199)"));
  for (const double x : {0.1, 0.2, 0.3, 0.7}) {
    CHECK(with_gap.tables.at("k")(x, 50.5) == Approx(x * 50.5).epsilon(1e-12));
    CHECK(problem::Table(logs, "")(50.5, x) == Approx(x * 50.5).epsilon(1e-12));
    for (const std::string& text : {sensors, frames})
      CHECK(problem::Table(text, "")(x, 0.4, 30.5) == Approx(f(x, 0.4, 30.5)).epsilon(1e-7));
  }
}

TEST_CASE("The total time of a run includes that of reading its options and tables") {
  problem::Problem problem = problem_from(shipped_mesh("plate") + "-final_time 0");
  CHECK(problem.reading_seconds > 0);
  problem.reading_seconds = 1e6;
  CHECK(simulate(MPI_COMM_WORLD, problem).report.seconds.total > 1e6);
}

TEST_CASE("A mutated table gives numbers or one line of refusal", "[serial]") {
  const std::vector<std::string> pieces{"\n", ",", ";", "#", "\"", " ", "#N/A", "0,1\n", "k", "("};
  std::mt19937 random(4);
  int accepted = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const std::string text =
        mutated("# Steel\n,T,k,c\n0,20,50,1\n1,20,45.5,2\n2,600,30,3\nEnd\n", pieces, random);
    INFO(text);
    const std::string message = refusal([&] {
      const problem::Problem problem = with_table(text, trial % 2 == 0 ? "k(x)" : "k(x, y)");
      REQUIRE(std::isfinite(sampled(problem.all_regions.source.value())));
      ++accepted;
    });
    REQUIRE(message.find('\n') == std::string::npos);
  }
  CHECK(accepted > 100);
}

}  // namespace ltn::test
