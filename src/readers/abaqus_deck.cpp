#include "readers/abaqus_deck.hpp"

#include <fmt/format.h>

#include <charconv>
#include <filesystem>

#include "ltn/petsc/error.hpp"
#include "readers/gmsh_scanner.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

std::string squeezed(std::string_view text) {
  std::string result = lower_case(text);
  std::erase_if(result, [](char c) { return c == ' ' || c == '\t'; });
  return result;
}

}  // namespace

std::vector<std::string_view> DeckLine::fields() const {
  std::vector<std::string_view> result;
  std::size_t start = 0;
  bool in_quotes = false;
  for (std::size_t k = 0; k <= text.size(); ++k) {
    if (k < text.size() && text[k] == '"') in_quotes = !in_quotes;
    if (k < text.size() && (text[k] != ',' || in_quotes)) continue;
    result.push_back(trimmed(text.substr(start, k - start)));
    start = k + 1;
  }
  while (!result.empty() && result.back().empty()) result.pop_back();
  return result;
}

long DeckLine::whole(std::string_view field) const {
  long value = 0;
  const auto [end, error] = std::from_chars(field.begin(), field.end(), value);
  if (error != std::errc() || end != field.end())
    refuse(fmt::format("\"{}\" is not a whole number. Correct it.", printable(field)));
  return value;
}

double DeckLine::real(std::string_view field) const {
  std::string digits(field.substr(field.starts_with('+') ? 1 : 0));
  std::ranges::replace_if(
      digits, [](char c) { return c == 'd' || c == 'D'; }, 'e');
  double value = 0;
  const char* last = digits.data() + digits.size();
  const auto [end, error] = std::from_chars(digits.data(), last, value);
  if (!field.empty() && (error != std::errc() || end != last))
    refuse(fmt::format("\"{}\" is not a number. Correct it.", printable(field)));
  return value;
}

void DeckLine::refuse(const std::string& cause_and_cure) const {
  throw InputError(fmt::format("{}, line {}: {}", *path, number, cause_and_cure));
}

std::string Card::value(std::string_view name) const {
  const auto found = parameters.find(name);
  return found == parameters.end() ? "" : lower_case(found->second);
}

void Deck::add_card(const DeckLine& head, std::string_view text, int depth) {
  const std::vector<std::string_view> fields = DeckLine{text}.fields();
  Card card{squeezed(fields[0].substr(1)), {}, head, {}};
  for (std::size_t k = 1; k < fields.size(); ++k) {
    const std::size_t equals = std::min(fields[k].find('='), fields[k].size());
    card.parameters[squeezed(fields[k].substr(0, equals))] =
        unquoted(trimmed(fields[k].substr(std::min(equals + 1, fields[k].size()))));
  }
  const bool includes =
      card.has("input") && is_one_of(card.keyword, {"include", "node", "element", "nset", "elset"});
  std::string name = includes ? card.parameters["input"] : "";
  if (card.keyword != "include") cards_.push_back(std::move(card));
  if (!includes) return;
  if (depth > 20) head.refuse("the files include each other without end. Remove one *INCLUDE.");
  std::ranges::replace(name, '\\', '/');
  for (const std::string* beside : {head.path, static_cast<const std::string*>(&paths_[0])}) {
    const std::filesystem::path path = std::filesystem::path(*beside).parent_path() / name;
    if (std::error_code error; std::filesystem::exists(path, error))
      return include(path.string(), depth + 1);
  }
  head.refuse(fmt::format("{} is not there. Put it beside this file.", shown(name)));
}

void Deck::include(const std::string& path, int depth) {
  const std::string* own = &paths_.emplace_back(path);
  std::string_view rest = texts_.emplace_back(read_text_file(path, "", {"mesh", 100'000}));
  int number = 0;
  const auto next = [&] {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    return DeckLine{trimmed(line), own, ++number};
  };
  while (!rest.empty()) {
    const DeckLine line = next();
    if (line.text.empty() || line.text.starts_with("**")) continue;
    if (!line.text.starts_with('*')) {
      if (!cards_.empty()) cards_.back().lines.push_back(line);
      continue;
    }
    // After a comma the parameters may go on, but some programs end every keyword with one.
    std::string text(line.text);
    while (text.ends_with(',') && !rest.starts_with('*') &&
           rest.substr(0, rest.find('\n')).find('=') != std::string_view::npos)
      text += next().text;
    add_card(line, text, depth);
  }
}

}  // namespace ltn::readers
