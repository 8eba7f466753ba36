#include <fmt/format.h>

#include <utility>

#include "formula/spelling.hpp"
#include "options/given.hpp"
#include "options/table.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

/// What follows the one or two dashes of `word`, if that begins with a letter; else empty.
std::string_view after_dashes(std::string_view word) {
  if (dash_length(word) == 0) return {};
  word.remove_prefix(dash_length(word));
  word.remove_prefix(dash_length(word));
  return !word.empty() && is_letter(word[0]) ? word : "";
}

/// Tells -sin(x), -x and -pi from options.
bool begins_formula(std::string_view word) {
  const std::string_view name = leading_identifier(after_dashes(word));
  if (name.starts_with("region_") || name.starts_with("boundary_")) return false;
  return formula::is_formula_name(name) || after_dashes(word).find_first_of("(*/^+") == name.size();
}

/// Sorts words into the names and the values of settings.
class Pairing {
 public:
  std::vector<GivenOption> take() { return std::move(entries_); }

  /// The words that follow belong to no earlier option.
  void begin_line(std::string place) {
    place_ = std::move(place);
    open_ = false;
  }

  bool reads_path() const { return open_ && option_ != nullptr && option_->is_path(); }

  bool is_name(std::string_view word) const {
    const std::string_view name = after_dashes(word);
    if (name.empty() || is_one_of(lower_case(name), {"inf", "infinity"})) return false;
    return !(open_ && option_ != nullptr && option_->is_formula() && begins_formula(word));
  }

  void add_name(std::string_view word) {
    const std::string name = option_name(after_dashes(word));
    entries_.push_back({name, "", {place_}});
    option_ = find_option(prefix() + name).option;
    open_ = true;
    has_value_ = false;
    if (name == "prefix_pop" && !prefixes_.empty()) prefixes_.pop_back();
  }

  void add_value(std::string_view word) {
    if (!open_ || has_value_) refuse_stray(word);
    entries_.back().value = word;
    has_value_ = true;
    if (entries_.back().name == "prefix_push") prefixes_.push_back(prefix() + option_name(word));
  }

  /// In a file, spaces do not end a value that is checked as a whole later.
  void add_or_join(std::string_view gap, std::string_view word) {
    if (open_ && has_value_ && option_ != nullptr &&
        (option_->is_formula() || option_->is_list() || option_->is_input())) {
      entries_.back().value.append(gap).append(word);
    } else {
      add_value(word);
    }
  }

 private:
  /// Prefixes are applied later, but they decide here which kind of value an option takes.
  std::string prefix() const { return prefixes_.empty() ? "" : prefixes_.back(); }

  [[noreturn]] void refuse_stray(std::string_view word) const {
    if (!open_) {
      fail_at(place_, fmt::format("\"{}\" is no option. {}", shown(word),
                                  place_.empty() ? "Write each as -name value, such as -mesh FILE "
                                                   "or -options_file FILE."
                                                 : "Write each as -name value on one line, and "
                                                   "begin comments with #."));
    }
    fail_at(place_,
            fmt::format("Stray word \"{}\" after -{} {}. Remove it, give it a dash if it is "
                        "an option, or put the whole value in straight quotes.",
                        shown(word), shown(entries_.back().name), shown(entries_.back().value)));
  }

  std::vector<GivenOption> entries_;
  std::vector<std::string> prefixes_;
  std::string place_;
  const Option* option_ = nullptr;
  bool open_ = false;
  bool has_value_ = false;
};

/// The length of the quoted word that `text` begins with, quotes included; 0 if there is none.
std::size_t quoted_length(std::string_view text, const std::string& place) {
  const auto quote_length =
      double_quote_length(text) > 0 ? double_quote_length : single_quote_length;
  if (quote_length(text) == 0) return 0;
  for (std::size_t end = quote_length(text); end < text.size(); ++end) {
    if (const std::size_t length = quote_length(text.substr(end))) return end + length;
  }
  fail_at(place,
          fmt::format("The quote in {} is not closed. Close it on the same line.", shown(text)));
}

/// The word that `text` begins with, which ends at a space or at any of `stops`.
std::string_view plain_word(std::string_view text, std::string_view stops) {
  std::size_t end = 0;
  while (end < text.size() && space_length(text.substr(end)) == 0 &&
         stops.find(text[end]) == std::string_view::npos) {
    ++end;
  }
  return text.substr(0, end);
}

void read_line(std::string_view line, const std::string& place, Pairing& pairing) {
  pairing.begin_line(place);
  line = trimmed(line);
  if (line.starts_with('%') || line.starts_with('!')) return;  // PETSc's older comments
  while (true) {
    const std::string_view with_gap = line;
    while (const std::size_t length = space_length(line)) line.remove_prefix(length);
    const std::string_view gap = with_gap.substr(0, with_gap.size() - line.size());
    if (line.empty() || line.starts_with('#') || line == "\\") return;
    std::size_t length = quoted_length(line, place);
    if (length > 0) {
      pairing.add_or_join(gap, unquoted(line.substr(0, length)));
    } else if (const std::string_view name = plain_word(line, "#="); pairing.is_name(name)) {
      pairing.add_name(name);
      length = name.size();
      const std::size_t next = line.find_first_not_of(" \t", length);
      if (next != std::string_view::npos && line[next] == '=') length = next + 1;
    } else {
      const std::string_view word = plain_word(line, pairing.reads_path() ? "" : "#");
      pairing.add_or_join(gap, word);
      length = word.size();
    }
    line.remove_prefix(length);
  }
}

}  // namespace

std::vector<GivenOption> options_in_arguments(std::span<const std::string> arguments) {
  Pairing pairing;
  for (const std::string& argument : arguments) {
    // A job script saved on Windows leaves a carriage return on its last word.
    const std::string_view word = trimmed(argument);
    if (word.empty() && !argument.empty()) continue;
    const std::size_t equals = word.find('=');
    if (pairing.is_name(word)) {
      pairing.add_name(word.substr(0, equals));
      if (equals != std::string_view::npos) pairing.add_value(unquoted(word.substr(equals + 1)));
    } else {
      pairing.add_value(unquoted(word));
    }
  }
  return pairing.take();
}

std::vector<GivenOption> options_in_lines(std::string_view text, const std::string& label) {
  Pairing pairing;
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    read_line(line, fmt::format("{}:{}", label, ++number), pairing);
  }
  return pairing.take();
}

}  // namespace ltn::options
