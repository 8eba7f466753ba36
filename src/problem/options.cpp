#include "ltn/problem/options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ltn/petsc/comm.hpp"
#include "ltn/problem/validate.hpp"
#include "settings.hpp"
#include "table.hpp"
#include "text.hpp"

namespace ltn::problem {
namespace {

using Latest = std::map<std::string, Setting>;

void broadcast_settings(MPI_Comm comm, Gathered& gathered) {
  std::vector<std::string> texts;
  std::vector<int> numbers;
  for (const Setting& setting : gathered.settings) {
    texts.insert(texts.end(), {setting.name, setting.value, setting.origin.place});
    numbers.insert(numbers.end(), {setting.origin.source, setting.origin.order});
  }
  petsc::broadcast(comm, texts);
  petsc::broadcast(comm, numbers);
  petsc::broadcast(comm, gathered.files);
  gathered.settings.clear();
  for (std::size_t i = 0; i < numbers.size() / 2; ++i) {
    gathered.settings.push_back(
        {texts[3 * i], texts[3 * i + 1], {texts[3 * i + 2], numbers[2 * i], numbers[2 * i + 1]}});
  }
}

/// A boundary's value means something else once its type has been overridden.
void warn_of_new_types(const std::vector<Setting>& settings, const Latest& latest,
                       Problem& problem) {
  for (const Setting& old : settings) {
    if (!old.name.starts_with("boundary_") || !old.name.ends_with("_type")) continue;
    const Setting& type = latest.at(old.name);
    const auto value = latest.find(old.name.substr(0, old.name.size() - 4) + "value");
    if (value == latest.end() || value->second.origin.source != old.origin.source ||
        type.origin.source == old.origin.source ||
        lower_case(type.value) == lower_case(old.value)) {
      continue;
    }
    problem.warnings.push_back(
        fmt::format("-{} {} was given for a {} boundary, and now serves a {} one. Give it again if "
                    "it should change.",
                    value->first, shown(value->second.value), shown(old.value), shown(type.value)));
  }
}

Latest latest_settings(const std::vector<Setting>& settings) {
  Latest latest;
  for (Setting setting : settings) {
    // PETSc's older and newer names for the two of its options that are read here.
    if (setting.name == "ts_final_time") setting.name = "ts_max_time";
    if (setting.name == "ts_time_step") setting.name = "ts_dt";
    if (find_option(setting.name).option == nullptr && !is_petsc_option(setting.name)) {
      fail_at(setting.origin.place,
              fmt::format("Unknown option -{}. The nearest valid one is -{}; -help lists them all.",
                          shown(setting.name), nearest_option(shown(setting.name))));
    }
    latest[setting.name] = setting;
  }
  return latest;
}

void pass_to_petsc(const Setting& setting, Request& request) {
  // Past these limits, some releases of PETSc fail before their errors can be caught.
  if (request.petsc_options.size() >= 400 || setting.name.size() > 200) {
    fail_at(setting.origin.place, fmt::format("-{} is more than PETSc holds. Give at most 400 of "
                                              "its options, with names of at most 200 characters.",
                                              shown(setting.name)));
  }
  const std::string& value = setting.value;
  if (value.starts_with('-') && !to_number(value.substr(0, value.find(','))) &&
      !lower_case(value).starts_with("-inf")) {
    fail_at(setting.origin.place,
            fmt::format("PETSc would not take \"{}\" as the value of -{}. Correct it.",
                        shown(value), setting.name));
  }
  request.petsc_options.push_back({"-" + setting.name, value});
}

void apply_setting(const Setting& setting, Request& request) {
  const Match match = find_option(setting.name);
  if (match.option == nullptr) return pass_to_petsc(setting, request);
  const Value value{"-" + setting.name, std::string(trimmed(setting.value)), match.owner};
  try {
    if (match.option->set != nullptr) {
      match.option->set(request.problem, value);
    } else if (value.flag()) {
      if (setting.name == "help_petsc") request.petsc_options.push_back({"-help", ""});
      request.help = request.help || setting.name == "help";
      request.version = request.version || setting.name == "version";
    }
  } catch (const InputError& error) {
    fail_at(setting.origin.place, error.what());
  }
}

void drop_outputs_if_asked(const Latest& latest, Output& output) {
  const auto given = latest.find("no_output");
  if (given == latest.end()) return;
  if (!Value{"-no_output", std::string(trimmed(given->second.value)), ""}.flag()) return;
  output.prefix.clear();
  output.every.reset();
  output.checkpoint.clear();
  output.checkpoint_every.reset();
  output.checkpoint_seconds.reset();
}

Request request_from(const Gathered& gathered) {
  Request request;
  Problem& problem = request.problem;
  problem.options_files = gathered.files;
  const Latest latest = latest_settings(gathered.settings);
  // An overridden value is read too, since a forgotten dash may have made an option part of it.
  for (const Setting& setting : gathered.settings) {
    Request discarded;
    if (find_option(setting.name).option != nullptr) apply_setting(setting, discarded);
  }
  // In alphabetical order, -ts_dt and -ts_max_time come after the options that they override.
  for (const auto& [name, setting] : latest) {
    apply_setting(setting, request);
    problem.options[name] = setting.value;
    problem.origins[name] = setting.origin;
  }
  if (request.help || request.version) return {{}, {}, request.help, request.version};
  warn_of_new_types(gathered.settings, latest, problem);
  drop_moot_settings(problem);
  warn_of_surprises(problem);
  drop_outputs_if_asked(latest, problem.output);
  return request;
}

}  // namespace

Request read_options(MPI_Comm comm, std::span<const std::string> arguments) {
  Gathered gathered;
  petsc::on_root(comm, [&] { gathered = gather_settings(arguments); });
  broadcast_settings(comm, gathered);
  Request request = request_from(gathered);  // the same input fails alike on every rank
  if (!request.help && !request.version) petsc::on_root(comm, [&] { validate(request.problem); });
  return request;
}

}  // namespace ltn::problem
