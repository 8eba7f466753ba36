#include "support/catch.hpp"

#include "io/console.hpp"
#include "io/history_file.hpp"
#include "io/paths.hpp"
#include "io/probes.hpp"
#include "io/sample.hpp"
#include "support/files.hpp"

namespace ltn::test::io {
namespace {

using ltn::io::Console;
using ltn::io::HistoryFile;
using ltn::io::probe_header;
using ltn::io::Progress;
using ltn::io::Report;

std::ptrdiff_t entries_below(const std::string& folder) {
  return std::distance(std::filesystem::recursive_directory_iterator(folder), {});
}

TEST_CASE("Output paths are checked without harm") {
  const Scratch scratch;
  overwrite(scratch / "old.json", "kept");
  problem::Problem problem;
  problem.output.prefix = scratch / "a/b/run";
  problem.output.report = scratch / "old.json";
  problem.output.checkpoint = problem.restart = scratch / "c/saved";
  const auto check = [&] { ltn::io::check_outputs(MPI_COMM_WORLD, problem); };
  std::ptrdiff_t folders = 0;

  SECTION("folders are made") {
    check();
    folders = 3;
  }
  SECTION("but not in a dry run") {
    problem.dry_run = true;
    check();
  }
  SECTION("a file in place of a folder") {
    problem.output.checkpoint = scratch / "old.json/saved";
    REQUIRE_THAT(refusal(check), Contains("old.json/saved") && Contains("Not a directory"));
  }
  SECTION("a folder in place of a file") {
    problem.output.report = scratch / ".";
    REQUIRE_THAT(refusal(check), Contains("Is a directory"));
    problem.output.prefix = scratch / "a/";
    REQUIRE_THAT(refusal(check), Contains("a/run"));
  }
  SECTION("two uses of one file") {
    problem.output.report = scratch / "a/./b/run.h5";
    REQUIRE_THAT(refusal(check), Contains("-report and -output both use"));
    problem.output.report = scratch / "a";
    REQUIRE_THAT(refusal(check), Contains("-report and -output both use"));
    problem.output.report = problem.mesh = scratch / "old.json";
    REQUIRE_THAT(refusal(check), Contains("-report and -mesh both use"));
  }
  REQUIRE(entries_below(scratch / "") == 1 + folders);
  REQUIRE(contents(scratch / "old.json") == "kept");
}

TEST_CASE("The probe history") {
  const Scratch scratch;
  const std::string prefix = scratch / "run";
  const std::string path = prefix + ".probes.csv";
  const std::vector<Point> probes{{0.5, 0.25}, {-1, 2}};
  const std::string start = "time,u(0.5 0.25),u(-1 2)\n0,1,2\n";
  const auto resume = [&](double time) {
    return HistoryFile(MPI_COMM_WORLD, prefix + ".probes.csv", probe_header(probes, 2), time);
  };

  SECTION("has every digit, and each line as soon as it is written") {
    HistoryFile file(MPI_COMM_WORLD, prefix + ".probes.csv", probe_header(probes, 2));
    file.write(0, std::array{1.0, 2.0});
    file.write(0.1 + 0.2, std::array{1.0 / 3, 1e-300});
    const std::string text = start + "0.30000000000000004,0.3333333333333333,1e-300\n";
    REQUIRE(contents(path) == text);
    REQUIRE_THAT(refusal_with_size_limit(text.size() + 2,
                                         [&] {
                                           file.write(1, std::array{1.0, 2.0});
                                         }),
                 Contains("run.probes.csv"));
    REQUIRE(contents(path) == text);
  }
  SECTION("goes on from a checkpoint") {
    const std::string rest =
        GENERATE("", "1,3,4\n", "1,3,4\n2,5,6\n3,7,8\n", "1,3,4\n2,5", "1,3,4.12");
    overwrite(path, start + rest);
    HistoryFile file = resume(1);
    file.write(1, std::array{3.0, 4.0});
    file.write(2, std::array{9.0, 9.0});
    REQUIRE(contents(path) == start + "1,3,4\n2,9,9\n");
  }
  SECTION("starts anew when it is missing or its header is torn") {
    if (GENERATE(false, true)) overwrite(path, "time,u(0.");
    resume(0).write(0, std::array{1.0, 2.0});
    REQUIRE(contents(path) == start);
  }
  SECTION("of other probes is refused and kept") {
    overwrite(path, start);
    REQUIRE_THAT(refusal([&] {
                   HistoryFile::check_resumable(MPI_COMM_WORLD, prefix + ".probes.csv",
                                                probe_header(probes, 3));
                 }),
                 Contains("not the history that this run writes"));
    REQUIRE(contents(path) == start);
    overwrite(path, start + "oops\n1,3,4\n");
    REQUIRE_THAT(refusal([&] { resume(1); }), Contains("Line 3"));
  }
}

Report full_report() {
  Report report;
  report.status = Report::Status::stopped;
  report.version = "1.2";
  report.options = {{"mesh", "a\"\xff"}};
  report.h = 0.5;
  report.horizon = 1.5;
  report.beta = 0;
  report.steps = 1200;
  report.time = 2.5;
  report.spectral_radius = 0.75;
  report.beta_scan = {{0.5, 1.25}};
  report.unknowns = {3, 5'000'000'000};
  report.nonzeros = 7;
  report.error = {Report::Norms{0.25, 0.125}, Report::Norms{1.5, 2.5}};
  report.range = Report::Range{-1.5, 3.5};
  report.probes = {0.1};
  report.heat_flow = {{"top", -4.5}};
  report.iterations = Report::Iterations{2.5, 4};
  report.seconds = {1, 2, 3, 4, 5, 60, 7, 100};
  report.memory_mb = 64.5;
  report.parallel = {{"halo", 12}, {"share", 0.5}};
  return report;
}

std::string without_spaces(std::string text) {
  std::erase_if(text, [](char letter) { return letter == ' ' || letter == '\n'; });
  return text;
}

TEST_CASE("The report has the documented keys, and leaves out those that do not apply") {
  const Scratch scratch;
  ltn::io::write_report(MPI_COMM_WORLD, scratch / "report", full_report());
  const std::string text = contents(scratch / "report");
  REQUIRE(without_spaces(text) == without_spaces(R"({
    "status": "stopped", "version": "1.2", "ranks": 1, "dimension": 2,
    "options": {"mesh": "a\"�"}, "h": 0.5, "horizon": 1.5, "beta": 0.0, "steps": 1200, "time": 2.5,
    "spectral_radius": 0.75, "beta_scan": [[0.5, 1.25]],
    "unknowns": {"nonlocal": 3, "local": 5000000000}, "nonzeros": 7,
    "error": {"nonlocal": {"max": 0.25, "l2": 0.125}, "local": {"max": 1.5, "l2": 2.5}},
    "range": {"min": -1.5, "max": 3.5}, "probes": [0.1], "heat_flow": {"top": -4.5},
    "iterations": {"mean": 2.5, "max": 4},
    "seconds": {"mesh": 1.0, "neighbours": 2.0, "weights": 3.0, "assembly": 4.0, "beta": 5.0,
                "solve": 60.0, "output": 7.0, "total": 100.0},
    "memory_mb": 64.5, "parallel": {"halo": 12, "share": 0.5}})"));
  REQUIRE_THAT(ltn::io::to_json({}), !Contains("null") && !Contains("error") && !Contains("[]"));
  REQUIRE_THAT(refusal_with_size_limit(
                   10, [&] { ltn::io::write_report(MPI_COMM_WORLD, scratch / "report", {}); }),
               Contains("Cannot write"));
  REQUIRE(contents(scratch / "report") == text);
}

/// What this rank prints on standard output and standard error.
std::array<std::string, 2> printed(bool quiet, const std::function<void(Console&)>& work) {
  const Scratch scratch(MPI_COMM_SELF);
  std::FILE* out = std::fopen((scratch / "out").c_str(), "w");
  std::FILE* err = std::fopen((scratch / "err").c_str(), "w");
  const petsc::Finally close_both([&] { return std::fclose(out) + std::fclose(err); });
  Console console(MPI_COMM_WORLD, quiet, out, err);
  work(console);
  return {contents(scratch / "out"), contents(scratch / "err")};
}

TEST_CASE("Only rank 0 prints, and when quiet only warnings") {
  const bool quiet = GENERATE(false, true);
  const auto text = printed(quiet, [](Console& console) {
    console.line("a");
    console.status("not in a file");
    console.notice("b");
    console.warning("c");
  });
  const bool root = petsc::rank(MPI_COMM_WORLD) == 0;
  REQUIRE(text[0] == (root && !quiet ? "a\nNote: b\n" : ""));
  REQUIRE(text[1] == (root ? "Warning: c\n" : ""));
}

TEST_CASE("A log gets a few lines of progress, with the time left", "[serial]") {
  const std::string log = printed(false, [](Console& console) {
    const Progress::Clock::time_point began;
    Progress progress(console, 1000, 2000, began);
    for (int step = 1001; step <= 2000; ++step)
      progress.update(step, step, began + std::chrono::seconds(step - 1000));
  })[0];
  REQUIRE(std::ranges::count(log, '\n') == 10);
  REQUIRE_THAT(log, Contains("  step 1,500, t = 1500 (75%), 8 min 20 s left\n"));
  REQUIRE(ltn::io::format_duration(59.7) == "1 min 00 s");
  REQUIRE(ltn::io::format_duration(7190) == "2 h 00 min");
  REQUIRE(ltn::io::format_count(-123456) == "-123,456");
}

TEST_CASE("A long step shows that it is at work", "[serial]") {
  const std::string log = printed(false, [](Console& console) {
    const Progress::Clock::time_point began;
    Progress progress(console, 5, 6, began);
    for (int solve = 1; solve <= 300; ++solve) progress.pulse(began + std::chrono::seconds(solve));
  })[0];
  REQUIRE(std::ranges::count(log, '\n') == 2);
  REQUIRE_THAT(log, Contains("from t = 5: 240 solves"));
}

TEST_CASE("Results are printed for people", "[serial]") {
  const std::string text =
      printed(false, [](Console& console) { ltn::io::print_results(console, full_report()); })[0];
  for (const char* part :
       {"Stopped at t = 2.5 after 1,200 steps", "1.250000  unstable", "-1.5 to 3.5",
        "max 2.500e-01, L2 1.250e-01", "-4.5 through top", "solve 60%"})
    REQUIRE_THAT(text, Contains(part));
}

}  // namespace
}  // namespace ltn::test::io
