#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "ltn/problem/names.hpp"
#include "settings.hpp"
#include "table.hpp"
#include "text.hpp"

namespace ltn::problem {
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

  void add_source(std::vector<Setting> settings, const std::string& file, bool typed = false) {
    const int source = typed ? 0 : ++sources_;
    const std::size_t outer_prefixes = prefixes_.size();
    for (Setting& setting : settings) {
      setting.origin.source = source;
      setting.origin.order = ++count_;
      if (count_ > 100'000)
        fail_at(setting.origin.place, "There are too many options. Give fewer.");
      if (setting.name == "prefix_pop") {
        pop_prefix(setting, outer_prefixes);
      } else {
        add(std::move(setting), file);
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
    const std::string text = read_text_file(path, place);
    is_yaml = is_yaml || is_one_of(lower_case(fs::path(path).extension().string()),
                                   {".yaml", ".yml", ".json"});
    gathered_.files.push_back(path);
    open_files_.push_back(path);
    add_source((is_yaml ? settings_in_yaml : settings_in_lines)(text, shown(path)), path);
    open_files_.pop_back();
  }

 private:
  std::string prefix() const { return prefixes_.empty() ? "" : prefixes_.back(); }

  void pop_prefix(const Setting& setting, std::size_t outer_prefixes) {
    if (prefixes_.size() == outer_prefixes || !setting.value.empty()) {
      fail_at(
          setting.origin.place,
          "-prefix_pop takes no value and needs a -prefix_push before it. Correct or remove it.");
    }
    prefixes_.pop_back();
  }

  void add(Setting setting, const std::string& file) {
    const std::string& place = setting.origin.place;
    std::string& value = setting.value;
    if (!is_one_of(setting.name,
                   {"prefix_push", "options_file", "options_file_yaml", "options_string_yaml"})) {
      setting.name.insert(0, prefix());
    }
    if (value.find('\0') != std::string::npos) {
      fail_at(place,
              fmt::format("The value of -{} has a zero byte. Remove it.", shown(setting.name)));
    }
    if (const Option* option = find_option(setting.name).option) {
      if (!option->is_flag() && trimmed(value).empty()) {
        fail_at(place, fmt::format("-{0} has no value. Write -{0} {1}.", shown(setting.name),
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
                    setting.name, shown(value)));
      }
    }
    if (setting.name == "prefix_push") {
      prefixes_.push_back(prefix() + option_name(value));
    } else if (setting.name == "options_file" || setting.name == "options_file_yaml") {
      add_file(value, setting.name == "options_file_yaml", place);
    } else if (setting.name == "options_string_yaml") {
      if (!place.empty())
        fail_at(place,
                "-options_string_yaml is for the command line. Use -options_file_yaml here.");
      add_source(settings_in_yaml(value, "-options_string_yaml"), "", true);
    } else {
      gathered_.settings.push_back(std::move(setting));
    }
  }

  Gathered gathered_;
  std::vector<std::string> prefixes_;
  std::vector<std::string> open_files_;
  int sources_ = 0;
  int count_ = 0;
};

}  // namespace

Gathered gather_settings(std::span<const std::string> arguments) {
  std::vector<Setting> typed = settings_in_arguments(arguments);
  bool skip_start_up_files = false;
  for (const Setting& setting : typed) {
    // These two must work whatever else is wrong.
    if (is_one_of(setting.name, {"help", "h"}) && lower_case(setting.value) != "false")
      return {{{"help", "", {}}}, {}};
    if (setting.name == "version" && setting.value.empty()) return {{setting}, {}};
    if (setting.name == "skip_petscrc")
      skip_start_up_files = Value{"-skip_petscrc", setting.value, ""}.flag();
  }
  Gathering gathering;
  for (const std::string& path :
       {environment("HOME") + "/.petscrc", std::string(".petscrc"), std::string("petscrc")}) {
    if (!skip_start_up_files && is_present(path)) gathering.add_file(path, false, "");
  }
  gathering.add_source(settings_in_lines(environment("PETSC_OPTIONS"), "PETSC_OPTIONS"), "");
  gathering.add_source(settings_in_yaml(environment("PETSC_OPTIONS_YAML"), "PETSC_OPTIONS_YAML"),
                       "");
  gathering.add_source(std::move(typed), "", true);
  return gathering.take();
}

}  // namespace ltn::problem
