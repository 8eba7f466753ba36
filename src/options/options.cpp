#include "options/options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "options/given.hpp"
#include "options/table.hpp"
#include "petsc/comm.hpp"
#include "problem/validate.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

void broadcast_options(MPI_Comm comm, Gathered& gathered) {
  std::vector<std::string> texts;
  std::vector<int> numbers;
  for (const GivenOption& entry : gathered.entries) {
    texts.insert(texts.end(), {entry.name, entry.value, entry.origin.place});
    numbers.insert(numbers.end(), {entry.origin.source, entry.origin.order});
  }
  petsc::broadcast(comm, texts);
  petsc::broadcast(comm, numbers);
  petsc::broadcast(comm, gathered.files);
  gathered.entries.clear();
  for (std::size_t i = 0; i < numbers.size() / 2; ++i) {
    gathered.entries.push_back(
        {texts[3 * i], texts[3 * i + 1], {texts[3 * i + 2], numbers[2 * i], numbers[2 * i + 1]}});
  }
}

/// A boundary's value means something else once its type has been overridden.
void warn_of_new_types(const std::vector<GivenOption>& entries, const Latest& latest,
                       problem::Problem& problem) {
  for (const GivenOption& old : entries) {
    if (!old.name.starts_with("boundary_") || !old.name.ends_with("_type")) continue;
    const GivenOption& type = latest.at(old.name);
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

Latest latest_options(const std::vector<GivenOption>& entries) {
  Latest latest;
  for (GivenOption entry : entries) {
    // PETSc's older and newer names for the two of its options that are read here.
    if (entry.name == "ts_final_time") entry.name = "ts_max_time";
    if (entry.name == "ts_time_step") entry.name = "ts_dt";
    if (find_option(entry.name).option == nullptr && !is_petsc_option(entry.name)) {
      fail_at(entry.origin.place,
              fmt::format("Unknown option -{}. The nearest valid one is -{}; -help lists them all.",
                          shown(entry.name), nearest_option(shown(entry.name))));
    }
    latest[entry.name] = entry;
  }
  return latest;
}

void pass_to_petsc(const GivenOption& entry, Request& request) {
  // Past these limits, some releases of PETSc fail before their errors can be caught.
  if (request.petsc_options.size() >= 400 || entry.name.size() > 200) {
    fail_at(entry.origin.place, fmt::format("-{} is more than PETSc holds. Give at most 400 of "
                                            "its options, with names of at most 200 characters.",
                                            shown(entry.name)));
  }
  const std::string& value = entry.value;
  if (value.starts_with('-') && !to_number(value.substr(0, value.find(','))) &&
      !lower_case(value).starts_with("-inf")) {
    fail_at(entry.origin.place,
            fmt::format("PETSc would not take \"{}\" as the value of -{}. Correct it.",
                        shown(value), entry.name));
  }
  request.petsc_options.push_back({"-" + entry.name, value});
}

void apply_option(const GivenOption& entry, const Callables& callables, Request& request) {
  const Match match = find_option(entry.name);
  const auto callable = callables.find(entry.value);
  if (callable != callables.end() && (match.option == nullptr || !match.option->is_formula()))
    throw InputError(fmt::format("-{} takes no formula, so it cannot be a callable.", entry.name));
  if (match.option == nullptr || entry.name == "mpiio_hints") return pass_to_petsc(entry, request);
  const Value value{"-" + entry.name, std::string(trimmed(entry.value)), match.owner,
                    callable != callables.end() ? &callable->second : nullptr};
  try {
    if (match.option->set != nullptr) {
      match.option->set(request.problem, value);
    } else if (value.flag()) {
      if (entry.name == "help_petsc") request.petsc_options.push_back({"-help", ""});
      request.help = request.help || entry.name == "help";
      request.version = request.version || entry.name == "version";
    }
  } catch (const InputError& error) {
    fail_at(entry.origin.place, error.what());
  }
}

void drop_outputs_if_asked(const Latest& latest, problem::Output& output) {
  const auto given = latest.find("no_output");
  if (given == latest.end()) return;
  if (!Value{"-no_output", std::string(trimmed(given->second.value)), ""}.flag()) return;
  output.prefix.clear();
  output.every.reset();
  output.checkpoint.clear();
  output.checkpoint_every.reset();
  output.checkpoint_seconds.reset();
}

/// A list is recorded as plain numbers, without the brackets round its points.
std::string recorded_value(const GivenOption& entry) {
  std::string value = entry.value;
  const Option* option = find_option(entry.name).option;
  if (option != nullptr && option->is_list())
    std::erase_if(value, [](char c) { return c == '[' || c == ']'; });
  return value;
}

Request request_from(MPI_Comm comm, const Gathered& gathered, const Callables& callables) {
  Request request;
  problem::Problem& problem = request.problem;
  problem.options_files = gathered.files;
  const Latest latest = latest_options(gathered.entries);
  read_tables(comm, latest, problem);
  // An overridden value is read too, since a forgotten dash may have made an option part of it.
  Request discarded;
  discarded.problem.tables = problem.tables;
  for (const GivenOption& entry : gathered.entries) {
    if (find_option(entry.name).option != nullptr) apply_option(entry, callables, discarded);
    discarded.petsc_options.clear();
  }
  // In alphabetical order, -ts_dt and -ts_max_time come after the options that they override.
  for (const auto& [name, entry] : latest) {
    apply_option(entry, callables, request);
    problem.options[name] = recorded_value(entry);
    problem.origins[name] = entry.origin;
  }
  if (request.help || request.version) return {{}, {}, request.help, request.version};
  warn_of_new_types(gathered.entries, latest, problem);
  problem::drop_moot_settings(problem);
  warn_of_surprises(latest, problem);
  drop_outputs_if_asked(latest, problem.output);
  return request;
}

}  // namespace

void set_option(const std::string& name, const std::string& value, const Callables& callables,
                problem::Problem& problem) {
  if (const Option* option = find_option(name).option; option == nullptr || option->set == nullptr)
    throw InputError(fmt::format("Unknown option -{}. The nearest valid one is -{}.", shown(name),
                                 nearest_option(shown(name))));
  Request request{std::move(problem), {}};
  apply_option({name, value, {}}, callables, request);
  problem = std::move(request.problem);
}

Request read_options(MPI_Comm comm, std::span<const std::string> arguments,
                     const Callables& callables) {
  const double start = MPI_Wtime();
  Gathered gathered;
  petsc::on_root(comm, [&] { gathered = gather_options(arguments); });
  broadcast_options(comm, gathered);
  Request request = request_from(comm, gathered, callables);  // which fails alike on every rank
  if (!request.help && !request.version)
    petsc::on_root(comm, [&] { problem::validate(request.problem); });
  request.problem.reading_seconds = MPI_Wtime() - start;
  return request;
}

}  // namespace ltn::options
