#include <sstream>
#include "support/catch.hpp"

#include "problem/validate.hpp"
#include "support/files.hpp"
#include "support/requests.hpp"

namespace ltn::test {
namespace {

using problem::Problem;

/// A request for a mesh and the words of `line`.
options::Request typed(const std::string& line) {
  std::vector<std::string> words{"-mesh", "a.msh"};
  std::istringstream stream(line);
  for (std::string word; stream >> word;) words.push_back(word);
  return requested(words);
}

}  // namespace

TEST_CASE("Each option sets its part of the problem", "[serial]") {
  const Problem p =
      typed(
          "-local_mesh b.msh -refine 1 -nonlocal_refine 2 -local_refine 3 -horizon 4*h -kernel "
          "Inverse "
          "-stencil GMLS -order 2 -coupling explicit -transmission gradient -beta AUTO -beta_mesh "
          "c.msh "
          "-beta_scan 0,5,1d1 -final_time 2 -dt delta -collar_value z -output out/a -output_every "
          "4 "
          "-probes -1,.5 -report r.json -checkpoint c.h5 -checkpoint_every 5 -checkpoint_seconds "
          "1.5 "
          "-restart c.h5 -dry_run -quiet yes -memory_limit_mb 1e3 -steady false -model nonlocal "
          "-conductivity 6 -capacity 7 -source -sin(x) -exact -x -initial -pi -boundary_type robin "
          "-boundary_value -nx -boundary_coefficient t")
          .problem;
  const problem::Scales scales{0.5, 3};
  CHECK((p.mesh == "a.msh" && p.local_mesh == "b.msh" && p.beta_mesh == "c.msh"));
  CHECK((p.refine == 1 && p.nonlocal_refine == 2 && p.local_refine == 3 && p.order == 2));
  CHECK((p.kernel == problem::Kernel::inverse && p.stencil == problem::Stencil::gmls));
  CHECK((p.coupling == problem::Coupling::lagged &&
         p.transmission == problem::Transmission::gradient));
  CHECK((p.horizon.value()(scales) == 2 && p.final_time(scales) == 2 && p.dt.value()(scales) == 3));
  CHECK((!p.beta && !p.steady && p.dry_run && p.output.quiet && p.memory_limit_mb == 1000));
  CHECK(p.beta_scan == std::vector<double>{0, 5, 10});
  CHECK(p.output.probes == std::vector<double>{-1, 0.5});
  CHECK((p.output.prefix == "out/a" && p.output.every == 4 && p.output.report == "r.json"));
  CHECK((p.output.checkpoint == "c.h5" && p.restart == "c.h5"));
  CHECK((p.output.checkpoint_every == 5 && p.output.checkpoint_seconds == 1.5));
  CHECK(p.all_regions.model == problem::Model::nonlocal);
  CHECK(p.all_regions.conductivity.value()(scales) == 6);
  CHECK(p.all_regions.capacity.value()(scales) == 7);
  CHECK(sampled(p.all_regions.source.value()) == -std::sin(2));
  CHECK(sampled(p.all_regions.exact.value()) == -2);
  CHECK(sampled(p.all_regions.initial.value()) == -std::acos(-1));
  CHECK(sampled(p.collar_value.value()) == 5);
  CHECK(p.other_boundaries.type == problem::BoundaryType::robin);
  CHECK(sampled(p.other_boundaries.value.value()) == -0.6);
  CHECK(sampled(p.other_boundaries.coefficient.value()) == 7);
  CHECK(p.options.at("source") == "-sin(x)");
  CHECK(p.warnings.empty());
}

TEST_CASE("Region and boundary names may hold any word", "[serial]") {
  const Problem p =
      typed(
          "-Region_Heat_Source_source 1 -region_Träger-1_model collar -region_7_capacity 2 "
          "-boundary_value_type convection -boundary_type_value 3 -boundary_ksp_type flux")
          .problem;
  CHECK(sampled(p.regions.at("heat_source").source.value()) == 1);
  CHECK(p.regions.at("träger_1").model == problem::Model::collar);
  CHECK(p.regions.at("7").capacity.value()({}) == 2);
  CHECK(p.boundaries.at("value").type == problem::BoundaryType::convection);
  CHECK(sampled(p.boundaries.at("type").value.value()) == 3);
  CHECK(p.boundaries.at("ksp").type == problem::BoundaryType::flux);
}

TEST_CASE("Options may be typed in other common ways", "[serial]") {
  const Problem p =
      typed(
          "--final-time=3 –refine 2 -REFINE 4 -dt -h -source “x” -prefix_push region_a_ "
          "-exact -y -prefix_pop -exact -t")
          .problem;
  CHECK((p.final_time({}) == 3 && p.refine == 4 && p.dt->text() == "-h"));
  CHECK(sampled(p.all_regions.source.value()) == 2);
  CHECK(sampled(p.regions.at("a").exact.value()) == -3);
  CHECK(sampled(p.all_regions.exact.value()) == -7);
  CHECK(typed("-nonsense -help").help);
  CHECK(requested({"--version"}).version);
}

TEST_CASE("PETSc's options are passed on, but its step and end are the problem's", "[serial]") {
  const auto request = typed(
      "-ts_dt 0.5 -dt 2 -final_time 9 -ts_final_time 3 -KSP_rtol 1 -ksp_rtol 1e-9 "
      "-log_view -eps_target -2 -fieldsplit_local_pc_type lu -help_petsc");
  CHECK(request.petsc_options ==
        std::vector<options::PetscOption>{{"-eps_target", "-2"},
                                          {"-fieldsplit_local_pc_type", "lu"},
                                          {"-help", ""},
                                          {"-ksp_rtol", "1e-9"},
                                          {"-log_view", ""}});
  CHECK((request.problem.dt.value()({}) == 0.5 && request.problem.final_time({}) == 3));
  CHECK(request.problem.warnings == std::vector<std::string>{"-dt is overridden by -ts_dt 0.5."});

  const auto is_unused = [] {
    return std::ranges::count(options::unused_petsc_options(), "-ksp_unheard") == 1;
  };
  petsc::check(PetscOptionsSetValue(nullptr, "-ksp_unheard", "1"));
  CHECK(is_unused());
  PetscBool found = PETSC_FALSE;
  petsc::check(PetscOptionsHasName(nullptr, nullptr, "-ksp_unheard", &found));
  CHECK_FALSE(is_unused());
  petsc::check(PetscOptionsClearValue(nullptr, "-ksp_unheard"));
}

TEST_CASE("A bad option is refused with its cause", "[serial]") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"-horizion 1", "nearest valid one is -horizon;"},
      {"-options_fil a", "is -options_file;"},
      {"-region_a_b_conductivty 1", "is -region_a_b_conductivity;"},
      {"-regoin_a_source 1", "is -region_a_source;"},
      {"-boundary_left flux", "is -boundary_left_type;"},
      {"-logview", "is -log_view;"},
      {"-banana", "Unknown option -banana"},
      {"-source -dt 1", "-source has no value"},
      {"-output", "-output has no value"},
      {"-source 2 + x", "Stray word \"+\""},
      {"-steady b.msh", "neither true nor false"},
      {"-kernel gauss", "conical or fractional"},
      {"-refine 1.5", "whole number"},
      {"-output_every 1.000", "whole number"},
      {"-refine 1e12", "too large"},
      {"-refine -1", "0 or more"},
      {"-order 3", "1 or 2"},
      {"-dt 0,1", "decimal comma"},
      {"-dt 0", "-dt 0 is out of range"},
      {"-ts_dt -1", "-ts_dt -1 is out of range"},
      {"-final_time -1", "zero or a positive"},
      {"-horizon 0", "positive"},
      {"-beta -1", "positive"},
      {"-region_a_capacity 1-1", "-region_a_capacity 0"},
      {"-capacity t", "t is not allowed"},
      {"-conductivity_xy x", "x is not allowed"},
      {"-boundary_type robin -boundary_a_coefficient -1", "positive"},
      {"-boundary_a_coefficient 1", "unless -boundary_a_type is convection"},
      {"-memory_limit_mb nan", "not a number"},
      {"-probes 0.5", "two for each probe"},
      {"-probes 0,5;0,5", "commas between all"},
      {"-probes 0,05", "with a point"},
      {"-beta_scan 0,1,0,2", "0 twice"},
      {"-prefix_pop", "needs a -prefix_push"},
      {"-options_file no.opts", "no.opts: No such file"},
      {"-coupling explicit -steady", "cannot do -steady"},
      {"-coupling explicit -ts_type bdf", "backward Euler"},
      {"-coupling explicit -ts_adapt_type basic", "fixed"},
      {"-output_every 2", "no effect without -output"},
      {"-checkpoint_seconds 2", "no effect without -checkpoint"},
      {"-steady -final_time 1", "-final_time has no effect"},
      {"-steady -ts_dt 1", "-ts_dt has no effect"},
      {"-steady -restart c.h5", "-restart has no effect"},
      {"-beta_mesh c.msh", "without -coupling explicit"},
      {"-coupling explicit -beta 1 -beta_mesh c.msh", "when -beta is given"},
      {"-boundary_a_type flux -boundary_a_coefficient 1", "convection or robin"},
      {"-report ./a.msh", "overwrite a.msh"},
      {"-output o -checkpoint b/../o.h5", "would overwrite"},
      {"-output o -restart o.h5", "file of -restart"},
      {"-output out/", "is a folder"}};
  for (const auto& entry : cases) {
    INFO(entry.first);
    CHECK_THAT(refusal([&] { typed(entry.first); }), Contains(entry.second));
  }
  CHECK_THAT(refusal([] { requested({}); }), Contains("No mesh"));
  CHECK_THAT(refusal([] { requested({"a.opts"}); }), Contains("-options_file FILE"));
}

TEST_CASE("A problem filled by hand is checked alike", "[serial]") {
  Problem p;
  p.mesh = "a.msh";
  p.dt = [](const problem::Scales& scales) { return scales.h; };
  CHECK_NOTHROW(validate(p));
  p.steady = true;
  CHECK_THAT(refusal([&] { validate(p); }), Contains("-dt has no effect with -steady"));
  p.regions["a"].conductivity = std::nan("");
  CHECK_THAT(refusal([&] { validate(p); }), Contains("-region_a_conductivity nan"));
}

TEST_CASE("Overriding a ready-made file gives warnings, not errors", "[serial]") {
  const Scratch scratch(MPI_COMM_SELF);
  const std::string file =
      saved(scratch / "a.opts",
            "-dt 1\n-checkpoint c.h5\n-horizon 1\n"
            "-boundary_a_type robin -boundary_a_coefficient 2 -boundary_a_value 3\n");
  const std::string base = "-options_file " + file;
  const Problem steady = typed(base + " -steady").problem;
  CHECK((!steady.dt && steady.output.checkpoint.empty()));
  REQUIRE(steady.warnings.size() == 2);
  CHECK(steady.warnings[0] == file + ":1: -dt has no effect with -steady, and is ignored.");

  const Problem flux = typed(base + " -boundary_a_type flux").problem;
  CHECK_FALSE(flux.boundaries.at("a").coefficient);
  REQUIRE(flux.warnings.size() == 2);
  CHECK_THAT(flux.warnings[0], Contains("-boundary_a_value 3 was given for a robin boundary"));

  const std::string later = " -options_file " + saved(scratch / "b.opts", "-steady");
  CHECK(typed(base + later).problem.warnings.size() == 2);
  CHECK_THAT(refusal([&] { typed(later + " " + base); }), Contains("a.opts:1: -dt has no effect"));
  CHECK_THAT(refusal([&] { typed(base + " -steady -dt 2"); }), Contains("-dt has no effect"));

  const auto without_cloud = [&](const std::string& more) {
    return no_effect(typed(base + more).problem, "horizon", "when all is local");
  };
  CHECK_THAT(without_cloud(" -model local"),
             Contains("a.opts:3: -horizon has no effect when all is local, and"));
  CHECK_THAT(refusal([&] { without_cloud(" -model local -horizon 2"); }), Contains("Remove it"));
}

TEST_CASE("The manual lists the options and defaults of the help", "[serial]") {
  using Entry = std::array<std::string, 2>;
  std::vector<Entry> in_help;
  std::istringstream help(options::help_text());
  for (std::string line; std::getline(help, line);) {
    if (!line.starts_with("  -")) continue;
    const std::string usage = line.substr(2, line.find("  ", 2) - 2);
    if (usage.size() + 2 == line.size()) std::getline(help, line);
    const std::size_t open = line.rfind(" [");
    in_help.push_back(
        {usage, line.ends_with(']') ? line.substr(open + 2, line.size() - open - 3) : ""});
  }
  std::vector<Entry> in_manual;
  std::ifstream manual(source_file("docs/options.md"));
  for (std::string line; std::getline(manual, line) && line != "## Formulas";) {
    if (!line.starts_with("| `-")) continue;
    std::erase_if(line, [](char c) { return c == '`' || c == '\\'; });
    const std::size_t first = line.find(" | ");
    const std::size_t second = line.find(" | ", first + 1);
    in_manual.push_back({line.substr(2, first - 2),
                         line.substr(first + 3, std::max(second, first + 3) - first - 3)});
  }
  CHECK(in_help.size() > 40);
  CHECK(in_manual == in_help);
}

}  // namespace ltn::test
