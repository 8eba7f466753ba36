#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "options/given.hpp"
#include "options/table.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

namespace fs = std::filesystem;

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool is_present(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

/// Finds an input that `file` names. If it is nowhere, its reader will say so under the given name.
std::string located(const std::string& path, const std::string& file) {
  if (file.empty() || is_present(path)) return path;
  std::string portable = path;
  std::ranges::replace(portable, '\\', '/');
  const fs::path folder = fs::path(file).parent_path();
  for (const fs::path& base : {fs::path(), folder, folder / ".."}) {
    const fs::path candidate = base / portable;
    if (!is_present(candidate)) continue;
    // The shorter form leads elsewhere if the folder is a link.
    std::error_code ignored;
    const fs::path shorter = candidate.lexically_normal();
    return fs::equivalent(shorter, candidate, ignored) ? shorter : candidate;
  }
  return path;
}

/// Follows the options that name files or change prefixes, and collects all others.
class Gathering {
 public:
  Gathered take() { return std::move(gathered_); }

  void add_source(std::vector<GivenOption> entries, const std::string& file, bool typed = false) {
    const int source = typed ? 0 : ++sources_;
    const std::size_t outer_prefixes = prefixes_.size();
    for (GivenOption& entry : entries) {
      entry.origin.source = source;
      entry.origin.order = ++count_;
      if (count_ > 100'000) fail_at(entry.origin.place, "There are too many options. Give fewer.");
      if (entry.name == "prefix_pop") {
        pop_prefix(entry, outer_prefixes);
      } else {
        add(std::move(entry), file);
      }
    }
    prefixes_.resize(outer_prefixes);
  }

  void add_file(const std::string& path, bool is_yaml, const std::string& place) {
    std::error_code ignored;
    const auto is_same = [&](const std::string& open) {
      return fs::equivalent(open, path, ignored);
    };
    if (std::ranges::any_of(open_files_, is_same)) {
      fail_at(place,
              fmt::format("The options file {} includes itself. Remove this line.", shown(path)));
    }
    const std::string text = read_text_file(path, place, {"options file", 1});
    is_yaml = is_yaml || is_one_of(lower_case(fs::path(path).extension().string()),
                                   {".yaml", ".yml", ".json"});
    gathered_.files.push_back(path);
    open_files_.push_back(path);
    add_source((is_yaml ? options_in_yaml : options_in_lines)(text, shown(path)), path);
    open_files_.pop_back();
  }

 private:
  std::string prefix() const { return prefixes_.empty() ? "" : prefixes_.back(); }

  void pop_prefix(const GivenOption& entry, std::size_t outer_prefixes) {
    if (prefixes_.size() == outer_prefixes || !entry.value.empty()) {
      fail_at(
          entry.origin.place,
          "-prefix_pop takes no value and needs a -prefix_push before it. Correct or remove it.");
    }
    prefixes_.pop_back();
  }

  void add(GivenOption entry, const std::string& file) {
    const std::string& place = entry.origin.place;
    std::string& value = entry.value;
    if (!is_one_of(entry.name,
                   {"prefix_push", "options_file", "options_file_yaml", "options_string_yaml"})) {
      entry.name.insert(0, prefix());
    }
    if (value.find('\0') != std::string::npos) {
      fail_at(place,
              fmt::format("The value of -{} has a zero byte. Remove it.", shown(entry.name)));
    }
    if (const Option* option = find_option(entry.name).option) {
      if (!option->is_flag() && trimmed(value).empty()) {
        fail_at(place, fmt::format("-{0} has no value. Write -{0} {1}.", shown(entry.name),
                                   option->argument));
      }
      if (option->is_path() && value.starts_with("~/") && !environment("HOME").empty()) {
        value.replace(0, 1, environment("HOME"));
      }
      if (option->is_input()) value = located(value, file);
      // Stray words in a file pass for part of a path, which a later option may then override.
      if (option->is_input() && !file.empty() && value.find_first_of(" \t") != std::string::npos &&
          !is_present(value)) {
        fail_at(place,
                fmt::format(
                    "-{} \"{}\" does not exist. Correct the path, or remove stray words after it.",
                    entry.name, shown(value)));
      }
    }
    if (entry.name == "prefix_push") {
      prefixes_.push_back(prefix() + option_name(value));
    } else if (entry.name == "options_file" || entry.name == "options_file_yaml") {
      add_file(value, entry.name == "options_file_yaml", place);
    } else if (entry.name == "options_string_yaml") {
      if (!place.empty())
        fail_at(place,
                "-options_string_yaml is for the command line. Use -options_file_yaml here.");
      add_source(options_in_yaml(value, "-options_string_yaml"), "", true);
    } else {
      gathered_.entries.push_back(std::move(entry));
    }
  }

  Gathered gathered_;
  std::vector<std::string> prefixes_;
  std::vector<std::string> open_files_;
  int sources_ = 0;
  int count_ = 0;
};

}  // namespace

Gathered gather_options(std::span<const std::string> arguments) {
  std::vector<GivenOption> typed = options_in_arguments(arguments);
  bool skip_start_up_files = false;
  for (const GivenOption& entry : typed) {
    // These two must work whatever else is wrong.
    if (is_one_of(entry.name, {"help", "h"}) && lower_case(entry.value) != "false")
      return {{{"help", "", {}}}, {}};
    if (entry.name == "version" && entry.value.empty()) return {{entry}, {}};
    if (entry.name == "skip_petscrc")
      skip_start_up_files = Value{"-skip_petscrc", entry.value, ""}.flag();
  }
  Gathering gathering;
  for (const std::string& path :
       {environment("HOME") + "/.petscrc", std::string(".petscrc"), std::string("petscrc")}) {
    if (!skip_start_up_files && is_present(path)) gathering.add_file(path, false, "");
  }
  gathering.add_source(options_in_lines(environment("PETSC_OPTIONS"), "PETSC_OPTIONS"), "");
  gathering.add_source(options_in_yaml(environment("PETSC_OPTIONS_YAML"), "PETSC_OPTIONS_YAML"),
                       "");
  gathering.add_source(std::move(typed), "", true);
  return gathering.take();
}

}  // namespace ltn::options
