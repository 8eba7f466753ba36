#include "support/files.hpp"

#include <cstdlib>
#include "support/catch.hpp"

#include "support/requests.hpp"

namespace ltn::test {
namespace {

using Options = std::map<std::string, std::string>;

const std::string sample_lines = R"(# A comment, with a quote ' and an accent: é
-mesh "my part.msh"   -refine 2#close
-source -2 * sin(x) -y   # unquoted
-exact 'x + y' -quiet
-region_steel_conductivity = 50
-probes 0.5, 1, 2,3
-output run#1
-ksp_rtol 1e-9 \
)";

const std::string sample_yaml = R"(# A comment: é
$$shared: &metal {conductivity: 1}
mesh: my part.msh
-refine: 2
source: -2 * sin(x) -y
exact: "x + y"
quiet:
region:
  Steel:
    conductivity: 50
    <<: *metal
probes:
- [0.5, 1]
- [2, 3]
output: run#1
ksp: {rtol: 1e-9}
)";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string as_utf16(const std::string& ascii, bool little_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += little_endian ? std::string{c, '\0'} : std::string{'\0', c};
  return bytes;
}

Options options_in(const std::string& path, const std::string& bytes) {
  Options options = requested({"-options_file", saved(path, bytes)}).problem.options;
  options.erase("skip_petscrc");
  if (options.contains("probes")) std::erase(options["probes"], ' ');
  return options;
}

/// Sets an environment variable while it lives.
class Variable {
 public:
  Variable(const char* name, const std::string& value) : name_(name) {
    if (const char* old = std::getenv(name)) old_ = old;
    setenv(name, value.c_str(), 1);
  }
  Variable(const Variable&) = delete;
  Variable& operator=(const Variable&) = delete;
  ~Variable() { old_ ? setenv(name_, old_->c_str(), 1) : unsetenv(name_); }

 private:
  const char* name_;
  std::optional<std::string> old_;
};

}  // namespace

TEST_CASE("An options file means the same however it was saved", "[serial]") {
  const Scratch scratch(MPI_COMM_SELF);
  const Options expected{{"mesh", saved(scratch / "my part.msh", "")},
                         {"refine", "2"},
                         {"source", "-2 * sin(x) -y"},
                         {"exact", "x + y"},
                         {"quiet", ""},
                         {"region_steel_conductivity", "50"},
                         {"probes", "0.5,1,2,3"},
                         {"output", "run#1"},
                         {"ksp_rtol", "1e-9"}};
  const bool is_yaml = GENERATE(false, true);
  const std::string& text = is_yaml ? sample_yaml : sample_lines;
  const std::string ascii = replaced(text, "é", "e");
  for (const std::string& bytes :
       {text, "\xEF\xBB\xBF" + text, replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"),
        replaced(text, "\n", " \t\n\n"), replaced(text, "  ", "\t"), replaced(text, "é", "\xE9"),
        replaced(replaced(text, " \"", " “"), "\"", "”"), replaced(text, "-refine", "–REFINE"),
        replaced(text, " 50", "\u00A050"), text.substr(0, text.size() - 1),
        "\xFF\xFE" + as_utf16(ascii, true), "\xFE\xFF" + as_utf16(ascii, false),
        as_utf16(ascii, true)}) {
    INFO(bytes);
    CHECK(options_in(scratch / (is_yaml ? "a.yaml" : "a.opts"), bytes) == expected);
  }
}

TEST_CASE("A fault in a file is named by its line", "[serial]") {
  const Scratch scratch(MPI_COMM_SELF);
  const std::vector<std::array<std::string, 3>> cases{
      {"a.opts", "refine 2", "is no option"},
      {"a.opts", "-dt\n-refine 1", "-dt has no value"},
      {"a.opts", "-dt 1 refine 2\n-dt 2", "operator is missing"},
      {"a.opts", "-mesh a.msh refine 2\n-mesh b.msh", "stray words"},
      {"a.opts", "-ksp_type gmres cg", "Stray word \"cg\""},
      {"a.opts", "-output my run", "Stray word \"run\""},
      {"a.opts", "-dt 0.1 seconds", "operator is missing"},
      {"a.opts", "-source \"x + y", "not closed"},
      {"a.opts", "-refin 2", "-refine;"},
      {"a.opts", "-dt 0", "positive"},
      {"a.opts", "-options_file a.opts", "includes itself"},
      {"a.opts", "-report " + scratch / "a.opts", "would overwrite"},
      {"a.yaml", "dt: 0,5", "decimal comma"},
      {"a.yaml", "source: x < 0 ? 1 : 2", "formulas in quotes"},
      {"a.yaml", "dt:", "-dt has no value"},
      {"a.yaml", "region: &a {b: *a}", "repeats itself"},
      {"a.yaml", "probes: [1, {a: 2}]", "plain value"},
      {"a.yaml", R"(output: "a\0b")", "zero byte"},
      {"a.yaml", "dt: " + std::string(5000, '['), "nests too deeply"}};
  for (const auto& entry : cases) {
    const std::string first = entry[0] == "a.opts" ? "-mesh a.msh\n" : "mesh: a.msh\n";
    CHECK_THAT(refusal([&] { options_in(scratch / entry[0], first + entry[1]); }),
               Contains(entry[0] + ":2: ") && Contains(entry[2]));
  }
  CHECK_THAT(refusal([&] { options_in(scratch / "a.yaml", "-mesh a.msh"); }),
             Contains("name: value"));
  CHECK_THAT(refusal([&] { options_in(scratch / "a.opts", std::string("PK\3\4\0\0", 6)); }),
             Contains("not plain text"));
  CHECK_THAT(refusal([&] {
               requested({"-options_file", scratch / ""});
             }),
             Contains("Is a directory"));
}

TEST_CASE("Later sources override earlier ones, and only rank 0 reads them") {
  const Scratch scratch;
  const bool is_root = petsc::rank(MPI_COMM_WORLD) == 0;
  if (is_root) {
    std::filesystem::create_directory(scratch / "options");
    saved(scratch / "part.msh", "");
    saved(scratch / ".petscrc", "-order 2 -refine 1 -local_refine 1 -nonlocal_refine 1 -dt 1");
    saved(scratch / "options/a.opts",
          "-dt 3 -nonlocal_refine 3\n-options_file_yaml b.txt\n-mesh part.msh");
    saved(scratch / "options/b.txt", "nonlocal_refine: 4\nmesh: other.msh\noutput: ~/out");
  }
  const Variable home("HOME", is_root ? scratch / "." : "");
  const Variable options("PETSC_OPTIONS", is_root ? "-refine 2 -local_refine 2" : "-nonsense");
  std::vector<std::string> arguments{"-local_refine",
                                     "5",
                                     "-dt",
                                     "5",
                                     "-options_file",
                                     scratch / "options/a.opts",
                                     "-options_string_yaml",
                                     "{final_time: 6}"};
  const problem::Problem p = options::read_options(MPI_COMM_WORLD, arguments).problem;
  CHECK((p.order == 2 && p.refine == 2 && p.local_refine == 5 && p.nonlocal_refine == 4));
  CHECK((p.dt.value()({}) == 3 && p.final_time({}) == 6));
  CHECK(p.mesh == scratch / "part.msh");
  CHECK(p.output.prefix == scratch / "./out");
  CHECK(p.origins.at("mesh").place == scratch / "options/a.opts:3");

  arguments[5] = scratch / "missing.opts";
  CHECK_THAT(refusal([&] { options::read_options(MPI_COMM_WORLD, arguments); }),
             Contains("missing.opts"));
}

TEST_CASE("Mutated options give a problem or one line of refusal", "[serial]") {
  const Scratch scratch(MPI_COMM_SELF);
  const std::vector<std::string> pieces{"\n",
                                        " ",
                                        "-",
                                        "\"",
                                        "#",
                                        ":",
                                        "[",
                                        "{",
                                        ",",
                                        "=",
                                        "\t",
                                        "–",
                                        "“",
                                        "_",
                                        "*metal",
                                        "-prefix_push ",
                                        "-prefix_pop ",
                                        "-steady ",
                                        "-options_file ",
                                        "\xFF\xFE",
                                        "---\n"};
  saved(scratch / "my part.msh", "");
  std::mt19937 random(3);
  int accepted = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::vector<std::string> words{"-mesh", "a.msh", "-exact", "-x", "--probes=1,2", "-ksp_view"};
    std::string text;
    if (trial % 3 == 0) {
      std::string& word = words[random() % words.size()];
      text = word = mutated(word, pieces, random);
    } else {
      text = mutated(trial % 3 == 1 ? sample_lines : sample_yaml, pieces, random);
      words = {"-options_file", saved(scratch / (trial % 3 == 1 ? "a.opts" : "a.yaml"), text)};
    }
    const std::string message = refusal([&] {
      requested(words);
      ++accepted;
    });
    INFO(text);
    REQUIRE(message.find('\n') == std::string::npos);
  }
  CHECK(accepted > 200);
}

}  // namespace ltn::test
