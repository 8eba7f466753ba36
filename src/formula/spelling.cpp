#include "formula/spelling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "formula/program.hpp"
#include "ltn/petsc/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::formula {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 10> spellings{
    {{"**", "^"},
     {"×", "*"},
     {"·", "*"},
     {"⋅", "*"},
     {"²", "^2 "},
     {"³", "^3 "},
     {"≤", "<="},
     {"≥", ">="},
     {"π", " pi "},
     {"δ", " delta "}}};

std::string respelled(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto other = std::ranges::find_if(
        spellings, [&](const auto& spelling) { return text.starts_with(spelling.first); });
    if (other != spellings.end()) {
      result += other->second;
      text.remove_prefix(other->first.size());
    } else if (const std::size_t length = space_length(text) + dash_length(text)) {
      result += dash_length(text) > 0 ? '-' : ' ';
      text.remove_prefix(length);
    } else {
      result += text.front();
      text.remove_prefix(1);
    }
  }
  return result;
}

template <class Names>
bool has_name(const Names& names, std::string_view name) {
  return std::ranges::find(names, name) != std::ranges::end(names);
}

[[noreturn]] void refuse_comma() {
  throw InputError("it seems to have a decimal comma. Write decimals with a point, as in 0.5.");
}

/// Copies a formula token by token, and checks each against the one before.
class Speller {
 public:
  Speller(std::string_view text, const std::vector<std::string>& variables, const Tables& tables)
      : rest_(text), variables_(variables), tables_(tables) {}

  std::string run() {
    while (!rest_.empty()) {
      if (rest_.front() == ' ') {
        rest_.remove_prefix(1);
      } else if (const std::size_t length = number_length(rest_)) {
        number(take(length));
      } else if (const std::string_view word = leading_identifier(rest_); !word.empty()) {
        name(take(word.size()));
      } else {
        symbol();
      }
    }
    if (!groups_.empty()) throw InputError("a bracket is left open. Add the missing \")\".");
    return result_;
  }

 private:
  struct Group {
    int commas = 0;
    bool comma_between_digits = false;
    std::string table;  // whose arguments these are
  };

  std::string_view take(std::size_t length) {
    const std::string_view token = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return token;
  }

  void expect_operand(std::string_view token) const {
    if (!after_operand_) return;
    throw InputError(
        fmt::format("an operator is missing before \"{}\". Write products with *.", shown(token)));
  }

  void number(std::string_view token) {
    expect_operand(token);
    const auto value = to_number(token);
    if (!value) throw InputError(fmt::format("{} is out of range. Correct it.", shown(token)));
    if (!groups_.empty() && rest_.size() > 1 && rest_[0] == ',' && is_digit(rest_[1]) &&
        std::ranges::all_of(token, is_digit)) {
      groups_.back().comma_between_digits = true;
    }
    result_ += fmt::format("{}", *value);
    after_operand_ = true;
  }

  void name(std::string_view token) {
    expect_operand(token);
    // T, H and E usually stand for something else than t, h and e, such as the temperature.
    std::string word = is_one_of(token, {"T", "H", "E"}) ? std::string(token) : lower_case(token);
    if (word == "T" && has_name(variables_, "u")) word = "u";
    const std::size_t next = rest_.find_first_not_of(' ');
    const bool called = next != std::string_view::npos && rest_[next] == '(';
    const bool is_table = tables_.contains(word) && (called || !has_name(variables_, word));
    const bool is_function = is_table || has_name(function_names(), word);
    if (is_function && !called) {
      throw InputError(fmt::format("{0} is a function. Write {0}(...).", word));
    }
    if (!is_function && !is_one_of(word, {"pi", "e"}) && !has_name(variables_, word)) {
      refuse_name(token, called);
    }
    if (is_table) called_table_ = word;
    result_ += is_table ? table_function : word;
    after_operand_ = !is_function;
  }

  [[noreturn]] void refuse_name(std::string_view token, bool called) const {
    if (called && !is_formula_name(token)) {
      std::vector<std::string> known = function_names();
      for (const auto& [word, table] : tables_) known.push_back(word);
      throw InputError(fmt::format("there is no function {}. The nearest is {}.", shown(token),
                                   nearest(lower_case(token), known)));
    }
    std::vector<std::string> allowed = variables_;
    allowed.emplace_back("pi");
    throw InputError(fmt::format(
        "{} is {}. Use only {}.", shown(token),
        has_name(variable_names, token) && token != "r" ? "not allowed in this option" : "unknown",
        listed(allowed, "and")));
  }

  void symbol() {
    const bool is_pair = is_one_of(rest_.substr(0, 2), {"<=", ">=", "==", "!=", "&&", "||"});
    const std::string_view from_here = rest_;
    const std::string_view token = take(is_pair ? 2 : 1);
    if (token == "(") {
      expect_operand(token);
      groups_.push_back({0, false, std::exchange(called_table_, "")});
    } else if (token == ")") {
      close_group();
    } else if (token == ",") {
      if (groups_.empty()) refuse_comma();
      ++groups_.back().commas;
    } else if (token == "=") {
      throw InputError("it has an assignment. Give only the right side, or compare with ==.");
    } else if (!is_pair && token.find_first_of("+-*/^<>?:") == std::string_view::npos) {
      throw InputError(fmt::format(
          "it cannot be read from \"{}\" on. Use numbers, names, round brackets and + - * / ^.",
          shown(from_here)));
    }
    // Later releases of muParser refuse a plus sign before a function.
    const bool idle_sign = token == "+" && !after_operand_ && !result_.ends_with('-');
    if (!idle_sign) result_ += token;
    after_operand_ = token == ")";
  }

  void close_group() {
    if (groups_.empty()) throw InputError("a \")\" closes nothing. Remove it, or add the \"(\".");
    // max(0,5) is plain enough, but max(0,5, x) would drop a decimal comma in silence.
    if (groups_.back().commas > 1 && groups_.back().comma_between_digits) refuse_comma();
    if (const auto table = tables_.find(groups_.back().table); table != tables_.end()) {
      if (groups_.back().commas + 1 != table->second.arguments())
        throw InputError(
            fmt::format("the table {} has {} columns, so it takes {} values, and is given {}. "
                        "Correct the call, "
                        "or the table's separators and decimal marks.",
                        table->first, table->second.arguments() + 1, table->second.arguments(),
                        groups_.back().commas + 1));
      result_ += fmt::format(",{}", std::distance(tables_.begin(), table));
    }
    groups_.pop_back();
  }

  std::string_view rest_;
  const std::vector<std::string>& variables_;
  const Tables& tables_;
  std::string result_, called_table_;
  std::vector<Group> groups_;
  bool after_operand_ = false;
};

}  // namespace

bool is_formula_name(std::string_view name) {
  const std::string word = lower_case(name);
  return is_one_of(word, {"pi", "e"}) ||
         has_name(std::span(variable_names).first(reserved_variables), word) ||
         has_name(function_names(), word);
}

std::string plain_formula(std::string_view text, const std::vector<std::string>& variables,
                          const Tables& tables) {
  return Speller(respelled(text), variables, tables).run();
}

}  // namespace ltn::formula
